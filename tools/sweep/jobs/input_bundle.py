"""The files that travel with a run, so that its worker needs no shared disk.

A file's place is its path within the worker's folder. A place under `inputs/` is named after the
content, so it is the same wherever the user keeps the file.
"""

import hashlib
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.file_listing import MARKER

INPUTS = "inputs"
DIGEST_CHARACTERS = 16  # hexadecimal: short enough to read, and too long to collide by chance

_MAX_FOLDER_GB = 2  # a round limit, since the files are held in memory and sent to every worker


@dataclass(frozen=True)
class InputBundle:
    """Files in memory. `a | b` holds the files of both, and the `main` of `a`."""

    files: dict[str, bytes] = field(default_factory=dict)  # by place
    origins: dict[str, Path] = field(default_factory=dict)  # by place: where the user keeps it
    main: str = ""  # the place of the file or folder to name in a setting

    def __or__(self, other: "InputBundle") -> "InputBundle":
        return InputBundle(self.files | other.files, self.origins | other.origins, self.main)

    @cached_property
    def digest(self) -> str:
        """A hash of the files' places and contents."""
        digest = hashlib.sha256()
        for place, content in sorted(self.files.items()):
            digest.update(f"{place}\0{len(content)}\0".encode(errors="surrogateescape"))
            digest.update(content)
        return digest.hexdigest()[:DIGEST_CHARACTERS]


def pack_at_places(paths: dict[str, Path]) -> InputBundle:
    """Bundle files at the places that are their keys."""
    files = {place: _read_bytes(path) for place, path in paths.items()}
    return InputBundle(files, origins=paths)


def pack_content(origin: Path, content: bytes) -> InputBundle:
    """Bundle `content` as an input, in place of the file `origin`."""
    name = re.sub(r"[^\w.-]", "_", origin.name)  # SUMO splits its lists of files at commas
    digest = InputBundle({name: content}).digest
    place = f"{INPUTS}/{digest}/{name}"
    return InputBundle({place: content}, origins={place: origin}, main=place)


def pack_path(path: Path) -> InputBundle:
    """Bundle a file, or a folder with all that it holds, as an input."""
    if path.name == "plan.json":  # stands for its whole folder
        path = path.parent
    if not path.is_dir():
        return pack_content(path, _read_bytes(path))

    paths = {file.relative_to(path).as_posix(): file for file in _files_in(path)}
    if sum(file.stat().st_size for file in paths.values()) > _MAX_FOLDER_GB * 2**30:
        problem = f"over {_MAX_FOLDER_GB} GB would go to every worker"
        remedy = "Name a folder with only the files that the study needs"
        raise InputError.at(path, None, problem, remedy)

    contents = pack_at_places(paths)
    place = f"{INPUTS}/{contents.digest}"
    files = {f"{place}/{name}": content for name, content in contents.files.items()}
    return InputBundle(files, origins={place: path}, main=place)


def _read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        problem = f"cannot be read ({error.strerror})"
        raise InputError.at(path, None, problem, "Check the path") from None


def _files_in(folder: Path) -> list[Path]:
    """Leave out hidden files, and sumopool's outputs: the sweep's own may be among them."""
    entries = [entry for entry in folder.iterdir() if not entry.name.startswith(".")]
    files = [entry for entry in entries if entry.is_file()]
    for entry in entries:
        if entry.is_dir() and not (entry / MARKER).exists():
            files += _files_in(entry)
    return files
