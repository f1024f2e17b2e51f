"""Make screenshots and an animation of sumo-gui's frames."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from sumopool.plugin.files.writing import explaining_write_errors, replacing
from sumopool.plugin.results.colours import DUTY_LOOKS, TAXI_LOOKS, WAITING

_PALETTE_SIZE = 64  # colours of a GIF; simply chosen, as a map has few
_NEAR_MISS = 8  # of 255 per channel: Pillow may not tell colours apart that are this close
_WHITE = (255, 255, 255)
_SHORTEST_FRAME_S = 0.02  # browsers slow down anything quicker
_CLOCK_FONT_PX = 18  # chosen by eye
_CLOCK_RIGHT_PX = 76  # from the clock's start to the picture's right edge, which fits h:mm:ss
_CLOCK_TOP_PX = 10  # chosen by eye


class Frame(NamedTuple):
    """A screenshot of sumo-gui, and its simulation time."""

    file: Path
    time_s: float


def with_clock(frame: Frame) -> Image.Image:
    """Load the frame, and write the simulation's time in its corner."""
    with Image.open(frame.file) as raw:
        image = raw.convert("RGB")
    minutes, seconds = divmod(int(frame.time_s), 60)
    hours, minutes = divmod(minutes, 60)
    ImageDraw.Draw(image).text(
        (image.width - _CLOCK_RIGHT_PX, _CLOCK_TOP_PX),
        f"{hours}:{minutes:02}:{seconds:02}",
        fill="black",
        font=ImageFont.load_default(_CLOCK_FONT_PX),
        stroke_width=3,
        stroke_fill="white",
    )
    return image


def save_gif(frames: Sequence[Frame], path: Path, speed: float) -> None:
    """Save the frames as an animation that loops, at `speed` simulated seconds per second."""
    gap_s = (frames[-1].time_s - frames[0].time_s) / max(len(frames) - 1, 1)
    frame_s = max(gap_s / speed, _SHORTEST_FRAME_S)

    # All frames share one palette, so that only what moves is stored again.
    palette = _palette(with_clock(frames[len(frames) // 2]))
    images = (
        with_clock(frame).quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames
    )
    with explaining_write_errors(path, "Choose another --gif"), replacing(path) as unfinished:
        next(images).save(
            unfinished, "GIF", save_all=True, append_images=images, duration=1000 * frame_s, loop=0
        )


def _palette(sample: Image.Image) -> Image.Image:
    """The fleet's exact colours, and the most common ones of the sample."""
    exact = [_WHITE, *(look.rgba[:3] for look in (*TAXI_LOOKS, *DUTY_LOOKS, WAITING))]
    reduced = sample.quantize(_PALETTE_SIZE - len(exact))
    common = np.reshape(reduced.getpalette() or [], (-1, 3))

    # Pillow matches colours coarsely, so a near miss would take the place of an exact colour.
    distances = np.abs(common[:, None] - exact).max(axis=2)  # (common, exact)
    distinct = common[distances.min(axis=1) > _NEAR_MISS]

    palette = Image.new("P", (1, 1))
    palette.putpalette(np.concatenate([exact, distinct]).ravel().tolist())
    return palette
