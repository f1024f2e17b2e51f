"""Claim an output folder without destroying what the user keeps there."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from .errors import InputError

MARKER = ".sumopool"


def claim_folder(folder: Path, overwrite: bool = False, inputs: tuple[Path, ...] = ()) -> Path:
    """Create `folder`, empty. With `overwrite`, empty one that sumopool made, unless it holds any of `inputs`."""
    try:
        if folder.exists() and any(folder.iterdir()):
            _empty(folder, overwrite, inputs)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / MARKER).write_text("sumopool wrote this folder, and --overwrite empties it.\n")
    except OSError as error:
        raise InputError.at(folder, None, f"cannot be written ({error.strerror})", "Choose another --out") from None
    return folder


@dataclass
class OutputFolder:
    """A folder that is claimed as late as possible, and only once."""

    path: Path
    overwrite: bool = False
    inputs: tuple[Path, ...] = ()
    _is_claimed: bool = False

    def claim(self, *more_inputs: Path) -> Path:
        if not self._is_claimed:
            claim_folder(self.path, self.overwrite, self.inputs + more_inputs)
            self._is_claimed = True
        return self.path.absolute()

    def give_up(self) -> None:
        """Empty the folder again, so that a start that failed does not block the next."""
        if self._is_claimed:
            _empty(self.path, overwrite=True, inputs=())


def _empty(folder: Path, overwrite: bool, inputs: tuple[Path, ...]) -> None:
    entries = [entry for entry in folder.iterdir() if entry.name != MARKER]
    if not entries:
        return
    if not (folder / MARKER).exists():
        raise InputError.at(folder, None, "the folder holds files that sumopool did not write", "Choose another --out")
    if not overwrite:
        raise InputError.at(folder, None, "the folder is not empty", "Choose another --out, or pass --overwrite")
    for path in inputs:
        if path.resolve().is_relative_to(folder.resolve()):
            raise InputError.at(folder, None, f"the folder holds the input {path}", "Choose another --out")
    for entry in entries:
        if entry.is_dir() and not entry.is_symlink():
            shutil.rmtree(entry)
        else:
            entry.unlink()
