"""Make screenshots and an animation of sumo-gui's frames."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from sumopool.plugin.files.writing import explaining_write_errors, replacing
from sumopool.plugin.results.colours import TAXI_LOOKS, WAITING

_COLOURS, _NEAR_MISS = 64, 8
_WHITE = (255, 255, 255)
_SHORTEST_FRAME_S = 0.02  # browsers slow down anything quicker


def stamped(frame: Path, time_s: float) -> Image.Image:
    """The frame with the simulation's clock in its corner."""
    with Image.open(frame) as raw:
        image = raw.convert("RGB")
    minutes, seconds = divmod(int(time_s), 60)
    clock, font = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}", ImageFont.load_default(18)
    ImageDraw.Draw(image).text(
        (image.width - 76, 10), clock, "black", font, stroke_width=3, stroke_fill="white"
    )
    return image


def save_gif(frames: Sequence[tuple[Path, float]], path: Path, speed: float) -> None:
    """All frames share one palette with the fleet's exact colours, so that only what moves is stored again."""
    frame_s = max(
        (frames[-1][1] - frames[0][1]) / max(len(frames) - 1, 1) / speed, _SHORTEST_FRAME_S
    )
    palette = _palette(stamped(*frames[len(frames) // 2]))
    images = (
        stamped(*frame).quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames
    )
    with explaining_write_errors(path, "Choose another --gif"), replacing(path) as unfinished:
        next(images).save(
            unfinished, "GIF", save_all=True, append_images=images, duration=1000 * frame_s, loop=0
        )


def _palette(sample: Image.Image) -> Image.Image:
    exact = [_WHITE, *(look.rgba[:3] for look in (*TAXI_LOOKS, WAITING))]
    common = np.reshape(sample.quantize(_COLOURS - len(exact)).getpalette() or [], (-1, 3))
    # Pillow matches colours coarsely, so a near miss would take the place of an exact colour.
    distinct = common[np.abs(common[:, None] - exact).max(axis=2).min(axis=1) > _NEAR_MISS]
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.concatenate([exact, distinct]).ravel().tolist())
    return palette
