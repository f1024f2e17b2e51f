"""Keep the arrays that were derived from a net in the user's cache folder, for the next run on it.

An entry is a folder of .npy files, named after all that went into them. So none can be stale: a
changed net, or changed code, looks for another name. Whatever fails here only costs time.
"""

import hashlib
import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from sumopool.controllers.arrays import NamedArrays
from sumopool.controllers.kernel_cache import cache_root

FOLDER_VARIABLE = "SUMOPOOL_NET_CACHE"
"""The environment variable that names another folder for the cache, or is `off`."""

_MOST_BYTES = 4 * 2**30  # of all entries; a net of 100,000 edges takes a fifth of it
_WORTH_KEEPING_S = 0.05  # what is derived sooner would only clutter the folder
# A larger file is mapped instead of read. Only the parts that a run uses then take memory, and
# parallel runs share them.
_MAPPED_BYTES = 64 * 2**20
# Linux maps a file in the pieces in which it was written, up to 2 MB each. With pieces that large,
# a run would soon hold all of it.
_PIECE_BYTES = 64 * 2**10
_CHECKSUM_FILE = "checksum"
_ENTRY_NAME = re.compile(r"net-[0-9a-f]{64}(\.[0-9a-f]+)?")  # with an ending while it is written


def cache_folder() -> Path | None:
    """The folder of the entries, or None if the cache is turned off."""
    named = os.environ.get(FOLDER_VARIABLE, "").strip()
    if named.lower() == "off":
        return None
    return Path(named) if named else cache_root() / "nets"


def remembered(inputs: Callable[[], str], derive: Callable[[], NamedArrays]) -> NamedArrays:
    """What `derive` returns, from the cache if that has it.

    `inputs` gives a text that changes with anything that the result depends on, or raises OSError.
    """
    entry = _entry_for(inputs)
    if entry is None:
        return derive()
    with suppress(OSError, ValueError):
        files = list(entry.glob("*.npy"))
        if (entry / _CHECKSUM_FILE).read_bytes() == _checksum(entry, files):
            with suppress(OSError):
                os.utime(entry)  # marks it as used
            return _load(files)

    started_s = time.process_time()
    arrays = derive()
    is_worth_keeping = time.process_time() - started_s >= _WORTH_KEEPING_S
    # A file may have been changed while it was read.
    if is_worth_keeping and _entry_for(inputs) == entry:
        with suppress(OSError, ValueError):
            _store(entry, arrays)
            return _load(_array_files(entry, arrays))  # the large ones need not stay in memory
    return arrays


def file_digest(path: Path) -> str:
    """A digest of the file's bytes."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def array_digest(arrays: Iterable[np.ndarray]) -> str:
    """A digest of the arrays' types, shapes and values."""
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(f"{array.dtype} {array.shape}".encode())
        digest.update(array.tobytes())
    return digest.hexdigest()


@cache
def source_digest(*packages: str) -> str:
    """A digest of the modules of these imported packages. Raises OSError if there are none."""
    folders = [Path(folder) for package in packages for folder in sys.modules[package].__path__]
    files = [file for folder in folders for file in sorted(folder.glob("*.py"))]
    if not files:
        raise FileNotFoundError("sumopool is installed without its source")
    return " ".join(map(file_digest, files))


def _entry_for(inputs: Callable[[], str]) -> Path | None:
    folder = cache_folder()
    if folder is None:
        return None
    try:
        parts = (inputs(), source_digest(__package__), sys.version, np.__version__)
    except OSError:
        return None
    return folder / f"net-{hashlib.sha256(ascii(parts).encode()).hexdigest()}"


def _array_files(folder: Path, names: Iterable[str]) -> list[Path]:
    return [folder / f"{name}.npy" for name in names]


def _checksum(entry: Path, files: list[Path]) -> bytes:
    """Covers the entry's name, so that one which was renamed counts as damaged."""
    digests = sorted((file.name, file_digest(file)) for file in files)
    return hashlib.sha256(ascii((entry.name, digests)).encode()).hexdigest().encode()


def _load(files: list[Path]) -> NamedArrays:
    """Raises OSError if another run has removed them."""
    arrays = {}
    for file in files:
        is_large = file.stat().st_size > _MAPPED_BYTES
        array = np.load(file, mmap_mode="c" if is_large else None, allow_pickle=False)
        arrays[file.stem] = np.asarray(array)
    return arrays


def _store(entry: Path, arrays: NamedArrays) -> None:
    """Another run may read the entry at any time, so it appears only when it is whole."""
    size = sum(array.nbytes for array in arrays.values())
    entry.parent.mkdir(parents=True, exist_ok=True)
    # The run's own outputs may need the disk too.
    if size > min(_MOST_BYTES, shutil.disk_usage(entry.parent).free / 2):
        raise OSError("there is no room for the entry")
    _remove(entry)  # it is damaged, or the same from a run that was quicker
    _make_room(entry.parent, _MOST_BYTES - size)

    unfinished = _under_other_name(entry)
    try:
        unfinished.mkdir()
        files = _array_files(unfinished, arrays)
        for file in files:
            _save(file, arrays[file.stem])
        (unfinished / _CHECKSUM_FILE).write_bytes(_checksum(entry, files))
        unfinished.rename(entry)
    finally:
        shutil.rmtree(unfinished, ignore_errors=True)


def _save(file: Path, array: np.ndarray) -> None:
    """Like `np.save`, in pieces."""
    array = np.ascontiguousarray(array)
    content = array.reshape(-1).view(np.uint8)
    with file.open("wb") as stream:
        npy.write_array_header_1_0(stream, npy.header_data_from_array_1_0(array))
        for start in range(0, len(content), _PIECE_BYTES):
            stream.write(content[start : start + _PIECE_BYTES].data)


def _make_room(folder: Path, most_bytes: int) -> None:
    """Remove the entries that were used longest ago, until the rest take no more than this."""
    entries = []
    for entry in folder.iterdir():
        if _ENTRY_NAME.fullmatch(entry.name):
            with suppress(OSError):  # another run has removed it
                size = sum(file.stat().st_size for file in entry.iterdir())
                entries.append((entry.stat().st_mtime, size, entry))

    total = 0
    for _, size, entry in sorted(entries, reverse=True):
        total += size
        if total > most_bytes:
            _remove(entry)


def _remove(entry: Path) -> None:
    """Renamed first, so that no run finds half of it."""
    removed = _under_other_name(entry)
    with suppress(OSError):
        entry.rename(removed)
    shutil.rmtree(removed, ignore_errors=True)


def _under_other_name(entry: Path) -> Path:
    return entry.with_suffix(f".{secrets.token_hex(8)}")
