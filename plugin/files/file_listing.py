"""The list that an output folder keeps of the files that sumopool wrote.

No other file is ever deleted or replaced. The list is in the folder's marker file.
"""

import hashlib
import itertools
import json
import logging
import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from .unlisted_folders import known_files
from .writing import explaining_write_errors, replacing

_logger = logging.getLogger(__name__)

MARKER = ".sumopool"
WHOLE_FOLDER = "."  # the name that reserves all of a folder

_HEADING = "sumopool wrote the files below, and --overwrite replaces only these."
_KEPT_FOLDER = "kept"  # where a file of the user's goes if it is in the way
_NEVER_WRITTEN = "-"  # in place of a digest; no content matches it
_DIGEST_DIGITS = 16  # enough to notice any edit

_Digests = dict[str, str | None]
"""By each file's name within the folder: the digest of its content, or None if it is reserved."""


class Listing:
    """The list of one folder.

    Each line of the marker has a name and the digest of its content, and a later line wins. A name
    without a digest is reserved: that file or folder is being written, so whatever it holds is
    sumopool's.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._marker = folder / MARKER
        self._has_list = False
        self._digests: _Digests = {}
        if not self._marker.is_file():
            return
        lines = self._marker.read_text("utf-8", "replace").splitlines()
        self._has_list = lines[:1] == [_HEADING]
        if self._has_list:
            self._digests = dict(_entries(lines[1:]))
        else:
            self._digests = dict.fromkeys(map(self._name, known_files(folder)))

    def files(self) -> list[Path]:
        """The listed files that exist, edited or not."""
        found: list[Path] = []
        for name, digest in self._digests.items():
            path = self.folder / name
            if digest != _NEVER_WRITTEN and path.is_file():
                found.append(path)
            elif digest is None and not path.is_symlink():
                found += files_in(path)
        return [file for file in dict.fromkeys(found) if file != self._marker]

    def names(self, file: Path) -> bool:
        """Whether the file has a line of its own."""
        return self._name(file) in self._digests

    def owns(self, file: Path) -> bool:
        """Whether sumopool wrote the file, and nobody has changed it since."""
        name = self._name(file)
        if file.is_symlink() or not file.is_file():
            return False
        if digest := self._digests.get(name):
            return digest == _digest(file)
        folders = map(str, PurePosixPath(name).parents)
        return any(map(self._is_reserved, (name, *folders)))

    def reserve(self, names: Iterable[str]) -> None:
        """Announce files or folders before writing them, so that a crash leaves none unlisted."""
        self._append(dict.fromkeys(names))

    def add(self, files: Iterable[Path]) -> None:
        """List files with their present content."""
        self._append({self._name(file): _digest(file) for file in files})

    def seal(self, spared: Collection[Path] = ()) -> None:
        """End all reservations, so that what comes later is the user's.

        So are the files whose resolved paths are in `spared`.
        """
        digests: _Digests = {}
        for file in without_spared(self.files(), spared):
            name = self._name(file)
            digests[name] = self._digests.get(name) or _digest(file)
        self._digests = digests
        self._save()

    def take_over(self, other: "Listing") -> None:
        """List just what another folder listed, whose files have moved here."""
        self._digests = dict(other._digests)
        self._save()

    def remove(self, files: Iterable[Path]) -> None:
        """Delete those that sumopool owns, and set the others aside. Emptied folders go too."""
        for file in files:
            if self.owns(file):
                file.unlink()
            else:
                self._set_aside(file)
            with suppress(OSError):  # at the first folder that still holds something
                for folder in self._folders_around(file):
                    folder.rmdir()

    def make_way(self, file: Path) -> None:
        """Set aside whatever of the user's stands where the file is to go."""
        for folder in self._folders_around(file):
            if os.path.lexists(folder) and not folder.is_dir():
                self._set_aside(folder)
        if os.path.lexists(file) and not self.owns(file):
            self._set_aside(file)
        file.parent.mkdir(parents=True, exist_ok=True)

    @contextmanager
    def writing(self, *names: str) -> Iterator[None]:
        """Around code that writes these files in place. They are listed even if it fails."""
        files = [self.folder / name for name in names]
        for file in files:
            self.make_way(file)
        self.reserve(names)
        try:
            yield
        finally:
            digests = {
                self._name(file): _digest(file) if file.is_file() else _NEVER_WRITTEN
                for file in files
            }
            self._append(digests)

    def _name(self, file: Path) -> str:
        return file.relative_to(self.folder).as_posix()

    def _is_reserved(self, name: str) -> bool:
        return name in self._digests and self._digests[name] is None

    def _folders_around(self, file: Path) -> list[Path]:
        """Those between the file and this folder, the innermost first."""
        return [self.folder / parent for parent in file.relative_to(self.folder).parents[:-1]]

    def _set_aside(self, path: Path) -> None:
        """Move it into kept/, or kept-2/ and so on: the first that has room for its name."""
        for count in itertools.count(1):
            kept = self.folder / (_KEPT_FOLDER if count == 1 else f"{_KEPT_FOLDER}-{count}")
            place = kept / self._name(path)
            if not kept.is_file() and not os.path.lexists(place):
                break
        place.parent.mkdir(parents=True, exist_ok=True)
        path.rename(place)
        _logger.warning("%s is not as sumopool wrote it, so it was moved to %s.", path, place)

    def _append(self, digests: _Digests) -> None:
        self._digests |= digests
        if not self._has_list:
            self._save()
            return
        with self._marker.open("a", encoding="utf-8") as stream:
            stream.write(_lines(digests))

    def _save(self) -> None:
        with replacing(self._marker) as unfinished:
            unfinished.write_text(_HEADING + _lines(self._digests), encoding="utf-8")
        self._has_list = True


def files_in(folder: Path) -> list[Path]:
    """All files below a folder, without following links."""
    return [Path(parent, name) for parent, _, names in os.walk(folder) for name in sorted(names)]


def without_spared(files: list[Path], spared: Collection[Path]) -> list[Path]:
    """The files whose resolved paths are not in `spared`."""
    if not spared:
        return files  # without resolving each
    return [file for file in files if file.resolve() not in spared]


def note_rewritten(files: Iterable[Path]) -> None:
    """Tell each folder that lists one of the files that sumopool itself has changed it."""
    files_below: dict[Path, list[Path]] = defaultdict(list)
    for file in map(Path.absolute, files):
        for folder in file.parents:
            files_below[folder].append(file)
    for folder, below in files_below.items():
        with suppress(OSError):  # at worst, that folder will take the files for the user's
            listing = Listing(folder)
            listed = [file for file in below if listing.names(file)]
            if listed:
                listing.add(listed)


@contextmanager
def writing_into(folder: Path, *names: str) -> Iterator[None]:
    """Around code that adds these files to a finished folder, or writes them again."""
    if not (folder / MARKER).is_file():
        yield
        return
    with explaining_write_errors(folder, "Copy it elsewhere"), Listing(folder).writing(*names):
        yield
    note_rewritten(folder / name for name in names)


def _digest(file: Path) -> str | None:
    """None for the marker of an inner folder, which changes whenever that folder does."""
    if file.name == MARKER:
        return None
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:_DIGEST_DIGITS]


def _lines(digests: _Digests) -> str:
    """Each starts with its line break, so that a line that was cut short cannot spoil the next."""
    return "".join(f"\n{json.dumps(entry)}" for entry in digests.items())


def _entries(lines: Iterable[str]) -> Iterator[tuple[str, str | None]]:
    """Damaged lines are left out, and so are names that lead out of the folder."""
    for line in lines:
        with suppress(ValueError, TypeError):
            name, digest = json.loads(line)
            if not Path(name).anchor and ".." not in Path(name).parts:
                yield name, digest
