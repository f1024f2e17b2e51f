"""The list that an output folder keeps of the files that sumopool wrote. No other file is ever deleted or replaced."""

import hashlib
import itertools
import json
import logging
import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from sumopool.plugin.errors import InputError

from .unlisted_folders import known_files

_logger = logging.getLogger(__name__)

MARKER = ".sumopool"
WHOLE_FOLDER = "."

_HEADING = "sumopool wrote the files below, and --overwrite replaces only these."
_KEPT = "kept"
_NEVER_WRITTEN = "-"  # in place of a digest; no content matches it
_DIGITS = 16  # enough to notice any edit


class Listing:
    """Each line of the marker has a name and the digest of its content, and a later line wins.

    A name without a digest is reserved: that file or folder is being written, so whatever it holds is sumopool's.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._marker = folder / MARKER
        lines = (
            self._marker.read_text("utf-8", "replace").splitlines()
            if self._marker.is_file()
            else []
        )
        self._has_list = lines[:1] == [_HEADING]
        self._digests: dict[str, str | None] = {}
        if self._has_list:
            self._digests = dict(_entries(lines[1:]))
        elif self._marker.is_file():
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
        return any(
            self._digests.get(str(place), "") is None
            for place in (name, *PurePosixPath(name).parents)
        )

    def reserve(self, names: Iterable[str]) -> None:
        """Announce files or folders before they are written, so that a crash leaves none of them unlisted."""
        self._append(dict.fromkeys(names))

    def add(self, files: Iterable[Path]) -> None:
        """List files as they are now."""
        self._append({self._name(file): _digest(file) for file in files})

    def seal(self, spared: Collection[Path] = ()) -> None:
        """End all reservations, so that what comes later is the user's. So are the resolved paths in `spared`."""
        files = {
            self._name(file): file
            for file in self.files()
            if not spared or file.resolve() not in spared
        }
        self._digests = {
            name: self._digests.get(name) or _digest(file) for name, file in files.items()
        }
        self._save()

    def take_over(self, other: "Listing") -> None:
        """List just what another folder listed, whose files have moved here."""
        self._digests = dict(other._digests)
        self._save()

    def remove(self, files: Iterable[Path]) -> None:
        """Delete those that sumopool owns, and set the others aside. Folders that this empties go too."""
        for file in files:
            if self.owns(file):
                file.unlink()
            else:
                self._set_aside(file)
            with suppress(OSError):
                for parent in file.relative_to(self.folder).parents[:-1]:
                    (self.folder / parent).rmdir()

    def make_way(self, file: Path) -> None:
        """Set aside whatever of the user's stands where the file is to go."""
        for parent in file.relative_to(self.folder).parents[:-1]:
            if os.path.lexists(self.folder / parent) and not (self.folder / parent).is_dir():
                self._set_aside(self.folder / parent)
        if os.path.lexists(file) and not self.owns(file):
            self._set_aside(file)
        file.parent.mkdir(parents=True, exist_ok=True)

    @contextmanager
    def writing(self, *names: str) -> Iterator[None]:
        """Around code that writes these files in place."""
        files = [self.folder / name for name in names]
        for file in files:
            self.make_way(file)
        self.reserve(names)
        try:
            yield
        finally:
            self._append(
                {
                    self._name(file): _digest(file) if file.is_file() else _NEVER_WRITTEN
                    for file in files
                }
            )

    def _set_aside(self, path: Path) -> None:
        shelves = (
            self.folder / (_KEPT if number == 1 else f"{_KEPT}-{number}")
            for number in itertools.count(1)
        )
        places = (shelf / self._name(path) for shelf in shelves if not shelf.is_file())
        place = next(place for place in places if not os.path.lexists(place))
        place.parent.mkdir(parents=True, exist_ok=True)
        path.rename(place)
        _logger.warning("%s is not as sumopool wrote it, so it was moved to %s.", path, place)

    def _name(self, file: Path) -> str:
        return file.relative_to(self.folder).as_posix()

    def _append(self, digests: dict[str, str | None]) -> None:
        self._digests |= digests
        if not self._has_list:
            self._save()
            return
        with self._marker.open("a", encoding="utf-8") as stream:
            stream.write(_lines(digests))

    def _save(self) -> None:
        unfinished = self._marker.with_name(f"{MARKER}.part")
        unfinished.write_text(_HEADING + _lines(self._digests), encoding="utf-8")
        unfinished.replace(self._marker)
        self._has_list = True


def files_in(folder: Path) -> list[Path]:
    """All files below a folder, without following links."""
    return [Path(parent, name) for parent, _, names in os.walk(folder) for name in sorted(names)]


def note_rewritten(files: Iterable[Path]) -> None:
    """Tell each folder that lists one of the files that sumopool itself has changed it."""
    files_below: dict[Path, list[Path]] = defaultdict(list)
    for file in map(Path.absolute, files):
        for folder in file.parents:
            files_below[folder].append(file)
    for folder, below in files_below.items():
        with suppress(OSError):  # at worst, that folder will take the files for the user's
            listing = Listing(folder)
            if listed := list(filter(listing.names, below)):
                listing.add(listed)


@contextmanager
def writing_into(folder: Path, *names: str) -> Iterator[None]:
    """Around code that adds these files to a finished folder, or writes them again."""
    if not (folder / MARKER).is_file():
        yield
        return
    try:
        with Listing(folder).writing(*names):
            yield
    except OSError as error:
        raise InputError.at(
            folder, None, f"cannot be written ({error.strerror})", "Copy it elsewhere"
        ) from None
    note_rewritten(folder / name for name in names)


def _digest(file: Path) -> str | None:
    """None for the marker of an inner folder, which changes whenever that folder does."""
    if file.name == MARKER:
        return None
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()[:_DIGITS]


def _lines(digests: dict[str, str | None]) -> str:
    """Each starts with its line break, so that a line that was cut short cannot spoil the next."""
    return "".join(f"\n{json.dumps(entry)}" for entry in digests.items())


def _entries(lines: Iterable[str]) -> Iterator[tuple[str, str | None]]:
    for line in lines:
        with suppress(ValueError, TypeError):
            name, digest = json.loads(line)
            if not Path(name).anchor and ".." not in Path(name).parts:
                yield name, digest
