"""Play a run in sumo-gui, to watch it or to take pictures."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.output_folder import OutputFolder
from sumopool.plugin.gui.view_settings import WINDOW_OPTIONS, require_screen, write_view
from sumopool.plugin.settings import RunSettings, checked
from sumopool.plugin.sumo.connection import error_types
from sumopool.plugin.sumo.launch import running_sumo
from sumopool.tools.run_data import AnyRun, RunData

from .camera import Camera
from .export import SELECTION_FILE, export_replay
from .pictures import save_gif, stamped
from .playback import Playback
from .screen import some_screen
from .subject import Subject, choose_subject

_WINDOW_FRAME_PX = (40, 260)  # menus and messages around the view
_DEFAULT_FRAMES, _MOST_FRAMES = 100, 2000


def replay(run: AnyRun, *, overwrite: bool = False, **playback: Any) -> None:
    """Show a run in sumo-gui. The keywords are the flags of `sumopool replay`, such as `begin`, `follow` and `gif`."""
    run, chosen = RunData.of(run), checked(Playback, playback, "replay")
    subject = choose_subject(run, chosen)
    with tempfile.TemporaryDirectory(prefix="sumopool-") as scratch:
        if chosen.gif or chosen.screenshots:
            _photograph(run, subject, chosen, Path(scratch), overwrite)
        else:
            _watch(run, subject, chosen, Path(scratch))


@contextmanager
def _gui(run: RunData, scratch: Path, options: dict[str, str]) -> Iterator[Any]:
    config = export_replay(run, scratch / "scenario")
    view = {
        "gui-settings-file": str(write_view(scratch / "view", len(run.records.vehicles))),
        "no-warnings": "true",
        "no-step-log": "true",
    }
    (config.parent / SELECTION_FILE).write_text("")  # the view selects the taxis itself
    with running_sumo(
        config, WINDOW_OPTIONS | view | {"delay": "0"} | options, RunSettings(gui=True)
    ) as api:
        yield api


def _watch(run: RunData, subject: Subject, chosen: Playback, scratch: Path) -> None:
    require_screen("Save pictures with --gif or --screenshots instead")
    with (
        _gui(run, scratch, {}) as api,
        suppress(error_types(api)[1]),
    ):  # closing the window ends the show
        Camera(api, run, subject).play(chosen.speed)


def _photograph(
    run: RunData, subject: Subject, chosen: Playback, scratch: Path, overwrite: bool
) -> None:
    every_s = chosen.every or math.ceil((subject.end_s - subject.begin_s) / _DEFAULT_FRAMES)
    if (count := (subject.end_s - subject.begin_s) / every_s) > _MOST_FRAMES:
        raise InputError(
            f"--every {every_s:g} makes {count:,.0f} pictures. Keep to {_MOST_FRAMES:,}, or set --end."
        )
    if chosen.gif:
        _check_gif(chosen.gif, overwrite)
    width, height = chosen.width + _WINDOW_FRAME_PX[0], chosen.height + _WINDOW_FRAME_PX[1]
    album = chosen.screenshots and OutputFolder(chosen.screenshots, overwrite, (run.folder,))
    if album:
        album.check()
    with (
        some_screen(width, height),
        _gui(run, scratch, {"window-size": f"{width},{height}"}) as api,
    ):
        frames = Camera(api, run, subject).take_frames(
            every_s, (chosen.width, chosen.height), scratch
        )
    if album:
        with album.guarded():
            folder = album.claim()
            for frame, time_s in frames:
                stamped(frame, time_s).save(folder / f"{time_s:06.10g}.png")
        album.finish()
    if chosen.gif:
        save_gif(frames, chosen.gif, chosen.speed)


def _check_gif(path: Path, overwrite: bool) -> None:
    if path.suffix.lower() != ".gif" or path.is_dir():
        raise InputError.at(
            path, None, "this is not the name of a GIF", "Name one, such as replay.gif"
        )
    if path.exists() and not overwrite:
        raise InputError.at(
            path, None, "the file exists", "Choose another --gif, or pass --overwrite"
        )
    if not path.parent.is_dir():
        raise InputError.at(
            path.parent, None, "there is no such folder", "Make it, or choose another --gif"
        )
