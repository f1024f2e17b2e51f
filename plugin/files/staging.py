"""Stages: folders within an output folder, which hold new results until they are complete."""

import os
import re
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from .file_listing import MARKER, Listing, files_in

_STAGE = re.compile(r"unfinished-[0-9a-f]{8}")


def new_stage(folder: Path) -> Path:
    """Make an empty stage. Its name is random, so that it occurs in no file by chance."""
    stage = folder / f"unfinished-{secrets.token_hex(4)}"
    stage.mkdir()
    return stage


def stages_in(folder: Path) -> list[Path]:
    """The stages of commands that were cut short, or are still at work."""
    entries = sorted(folder.iterdir()) if folder.is_dir() else []
    return [
        entry for entry in entries if _STAGE.fullmatch(entry.name) and (entry / MARKER).is_file()
    ]


def discard(stage: Path) -> None:
    """Delete what sumopool wrote there. The folder stays if it holds anything else."""
    listing = Listing(stage)
    listing.remove(listing.files())
    (stage / MARKER).unlink()
    with suppress(OSError):  # at the first folder that still holds something
        for parent, _, _ in os.walk(stage, topdown=False):
            Path(parent).rmdir()


def move_up(stage: Path, earlier: Listing) -> None:
    """Move all files into the folder above, whose list `earlier` takes over the stage's."""
    listing = Listing(stage)
    moves = {
        file: stage.parent / file.relative_to(stage)
        for file in files_in(stage)
        if file != stage / MARKER
    }
    for target in moves.values():
        earlier.make_way(target)
    # The list comes first, so that a crash while moving leaves no file unlisted.
    earlier.take_over(listing)
    for file, target in moves.items():
        shutil.move(file, target)
    discard(stage)
