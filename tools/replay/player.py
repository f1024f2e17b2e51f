"""Play a run in sumo-gui, to watch it or to take pictures."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sumopool.plugin.errors import InputError
from sumopool.plugin.events import DutyGiven
from sumopool.plugin.files.output_folder import OutputFolder
from sumopool.plugin.gui.view_settings import WINDOW_OPTIONS, require_screen, write_view
from sumopool.plugin.settings import RunSettings, checked
from sumopool.plugin.sumo.connection import error_types
from sumopool.plugin.sumo.launch import running_sumo
from sumopool.tools.run_data import AnyRun, RunData

from .camera import Camera
from .export import SELECTION_FILE, export_replay
from .pictures import Frame, save_gif, with_clock
from .playback import Playback
from .screen import some_screen
from .subject import Subject, choose_subject

_WINDOW_SIDES_PX = 10  # what sumo-gui's window usually needs beside the view, as measured
_WINDOW_BARS_PX = 215  # likewise for its menus and messages, above and below the view
_SCREEN_ROOM_PX = 200  # around the window, in case other fonts make it larger
_DEFAULT_FRAMES = 100  # simply chosen
_MAX_FRAMES = 2000  # a round limit, which refuses a mistyped --every before it fills the disk


def replay(run: AnyRun, *, overwrite: bool = False, **playback: Any) -> None:
    """Show a run in sumo-gui, or save pictures of it.

    Parameters
    ----------
    run
        A run folder, or the result of a run.
    overwrite
        Whether to replace an earlier animation or earlier screenshots.
    **playback
        The fields of `Playback`, such as `begin`, `follow` and `gif`. With `gif` or `screenshots`
        no screen is needed, if Xvfb is installed.

    Raises
    ------
    InputError
        If a setting is wrong, the run cannot be exported, or there is no screen.
    """
    run = RunData.of(run)
    chosen = checked(Playback, playback, "replay")
    subject = choose_subject(run, chosen)
    with tempfile.TemporaryDirectory(prefix="sumopool-") as scratch:
        if chosen.gif or chosen.screenshots:
            _save_pictures(run, subject, chosen, Path(scratch), overwrite)
        else:
            _watch(run, subject, chosen, Path(scratch))


def _export(run: RunData, scratch: Path) -> Path:
    """Export the run into `scratch`, and return its .sumocfg."""
    config = export_replay(run, scratch / "scenario")
    (config.parent / SELECTION_FILE).write_text("")  # the view selects the taxis itself
    return config


@contextmanager
def _running_gui(
    run: RunData, config: Path, scratch: Path, more_options: dict[str, str]
) -> Iterator[Any]:
    """Yield the TraCI connection of a sumo-gui that has loaded the run's export."""
    has_duties = any(isinstance(event, DutyGiven) for event in run.events)
    view = write_view(scratch / "view", len(run.records.vehicles), has_duties=has_duties)
    options = {
        **WINDOW_OPTIONS,
        "gui-settings-file": str(view),
        "no-warnings": "true",
        "no-step-log": "true",
        "delay": "0",  # the camera sets the pace
        **more_options,
    }
    with running_sumo(config, options, RunSettings(gui=True)) as api:
        yield api


def _watch(run: RunData, subject: Subject, chosen: Playback, scratch: Path) -> None:
    require_screen("Save pictures with --gif or --screenshots instead")
    with _running_gui(run, _export(run, scratch), scratch, {}) as api:
        _, connection_lost = error_types(api)
        with suppress(connection_lost):  # the user has closed the window
            Camera(api, run, subject).play(chosen.speed)


def _save_pictures(
    run: RunData, subject: Subject, chosen: Playback, scratch: Path, overwrite: bool
) -> None:
    # Everything is checked first, since taking the pictures is slow.
    every_s = _time_between_frames_s(subject, chosen)
    if chosen.gif:
        _check_gif(chosen.gif, overwrite)
    output = None
    if chosen.screenshots:
        output = OutputFolder(chosen.screenshots, overwrite, inputs=(run.folder,))
        output.check()

    frames = _take_frames(run, subject, every_s, (chosen.width, chosen.height), scratch)
    if output:
        _save_screenshots(frames, output)
    if chosen.gif:
        save_gif(frames, chosen.gif, chosen.speed)


def _take_frames(
    run: RunData, subject: Subject, every_s: float, size_px: tuple[int, int], scratch: Path
) -> list[Frame]:
    """Take the pictures in a window whose view has their very size.

    sumo-gui resizes any other view for each picture. Now and then its window resizes it back at
    the same moment, and that picture comes out stretched.
    """
    config = _export(run, scratch)
    width_px, height_px = size_px
    window_width = width_px + _WINDOW_SIDES_PX
    window_height = height_px + _WINDOW_BARS_PX
    with some_screen(window_width + _SCREEN_ROOM_PX, window_height + _SCREEN_ROOM_PX):
        window = {"window-size": f"{window_width},{window_height}"}
        with _running_gui(run, config, scratch, window) as api:
            camera = Camera(api, run, subject)
            view_width, view_height = camera.view_size_px(scratch)
            if (view_width, view_height) == size_px:
                return camera.take_frames(every_s, size_px, scratch)

        window_width += width_px - view_width
        window_height += height_px - view_height
        window = {"window-size": f"{window_width},{window_height}"}
        with _running_gui(run, config, scratch, window) as api:
            return Camera(api, run, subject).take_frames(every_s, size_px, scratch)


def _time_between_frames_s(subject: Subject, chosen: Playback) -> float:
    span_s = subject.end_s - subject.begin_s
    every_s = chosen.every or math.ceil(span_s / _DEFAULT_FRAMES)
    count = span_s / every_s
    if count > _MAX_FRAMES:
        raise InputError(
            f"--every {every_s:g} makes {count:,.0f} pictures. "
            f"Keep to {_MAX_FRAMES:,}, or set --end."
        )
    return every_s


def _save_screenshots(frames: list[Frame], output: OutputFolder) -> None:
    with output.guarded():
        folder = output.claim()
        for frame in frames:
            with_clock(frame).save(folder / f"{frame.time_s:06.10g}.png")
    output.finish()


def _check_gif(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() != ".gif" or path.is_dir():
        remedy = "Name one, such as replay.gif"
        raise InputError.at(path, None, "this is not the name of a GIF", remedy)
    if path.exists() and not overwrite:
        remedy = "Choose another --gif, or pass --overwrite"
        raise InputError.at(path, None, "the file exists", remedy)
    if not path.parent.is_dir():
        remedy = "Make it, or choose another --gif"
        raise InputError.at(path.parent, None, "there is no such folder", remedy)
