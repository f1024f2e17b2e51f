"""A folder in which new results are written beside the earlier ones, until they are complete."""

import os
import re
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from .file_listing import MARKER, Listing, files_in

_STAGE = re.compile(r"unfinished-[0-9a-f]{8}")


def new_stage(folder: Path) -> Path:
    """Its name is random, so that it occurs in no file by chance."""
    stage = folder / f"unfinished-{secrets.token_hex(4)}"
    stage.mkdir()
    return stage


def stages_in(folder: Path) -> list[Path]:
    """Those of commands that were cut short, or are still at work."""
    entries = sorted(folder.iterdir()) if folder.is_dir() else []
    return [
        entry for entry in entries if _STAGE.fullmatch(entry.name) and (entry / MARKER).is_file()
    ]


def discard(stage: Path) -> None:
    """Delete what sumopool wrote there. The folder stays if it holds anything else."""
    listing = Listing(stage)
    listing.remove(listing.files())
    (stage / MARKER).unlink()
    with suppress(OSError):
        for parent, _, _ in os.walk(stage, topdown=False):
            Path(parent).rmdir()


def move_up(stage: Path, earlier: Listing) -> None:
    """Move all files into the folder above, which takes over the stage's list."""
    listing = Listing(stage)
    moves = {
        file: stage.parent / file.relative_to(stage)
        for file in files_in(stage)
        if file != stage / MARKER
    }
    for target in moves.values():
        earlier.make_way(target)
    earlier.take_over(listing)
    for file, target in moves.items():
        shutil.move(file, target)
    discard(stage)
