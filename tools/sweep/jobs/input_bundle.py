"""The files that travel with a run, so that its worker needs no shared disk."""

import hashlib
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.file_listing import MARKER

INPUTS = "inputs"
_MAX_BYTES = 2 * 2**30


@dataclass(frozen=True)
class Parcel:
    """Files by their place in the worker's folder. A place in `inputs/` is named after its content."""

    files: dict[str, bytes] = field(default_factory=dict)
    origins: dict[str, Path] = field(default_factory=dict)  # where the user keeps them
    main: str = ""  # the file or folder to name in a setting

    def __or__(self, other: "Parcel") -> "Parcel":
        return Parcel(self.files | other.files, self.origins | other.origins, self.main)

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256()
        for name, content in sorted(self.files.items()):
            digest.update(f"{name}\0{len(content)}\0".encode(errors="surrogateescape"))
            digest.update(content)
        return digest.hexdigest()[:16]


def as_named(paths: dict[str, Path]) -> Parcel:
    return Parcel({name: read_bytes(path) for name, path in paths.items()}, paths)


def of_content(origin: Path, content: bytes) -> Parcel:
    name = re.sub(r"[^\w.-]", "_", origin.name)  # SUMO splits its lists of files at commas
    place = f"{INPUTS}/{Parcel({name: content}).digest}/{name}"
    return Parcel({place: content}, {place: origin}, place)


def of_path(path: Path) -> Parcel:
    """A file, or a folder with all that it holds."""
    if path.name == "plan.json":
        path = path.parent
    if not path.is_dir():
        return of_content(path, read_bytes(path))
    paths = {file.relative_to(path).as_posix(): file for file in _files_in(path)}
    if sum(file.stat().st_size for file in paths.values()) > _MAX_BYTES:
        remedy = "Name a folder with only the files that the study needs"
        raise InputError.at(
            path, None, f"over {_MAX_BYTES >> 30} GB would go to every worker", remedy
        )
    loose = as_named(paths)
    place = f"{INPUTS}/{loose.digest}"
    return Parcel(
        {f"{place}/{name}": content for name, content in loose.files.items()}, {place: path}, place
    )


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError.at(
            path, None, f"cannot be read ({error.strerror})", "Check the path"
        ) from None


def _files_in(folder: Path) -> list[Path]:
    """Without hidden files, and without sumopool's outputs: the sweep's own may be among them."""
    entries = [entry for entry in folder.iterdir() if not entry.name.startswith(".")]
    inner = [entry for entry in entries if entry.is_dir() and not (entry / MARKER).exists()]
    return [entry for entry in entries if entry.is_file()] + [
        file for entry in inner for file in _files_in(entry)
    ]
