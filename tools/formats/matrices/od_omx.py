"""Read a matrix of an Open Matrix (OMX) file.

Such a file is HDF5, with matrices under /data and lists of zones, the lookups, under /lookup.
"""

import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.messages import some_of
from sumopool.tools.formats.tables.text import AS_WESTERN

from .od_matrix import MOST_ZONES, OdMatrix, check_zone_count

_log = logging.getLogger(__name__)

_BLOCK_CELLS = 4_000_000  # read at once: 32 MB
_LONGEST_ID_BYTES = 1000  # far over any zone id; bounds the memory that a lookup takes
_MOST_CHUNK_CELLS = MOST_ZONES**2 // 10  # HDF5 unpacks a chunk whole, and this is 320 MB
_LISTED_MATRICES = 30  # in a message; simply chosen


def read_omx(
    path: Path, zone_ids: Sequence[str], name: str | None = None, lookup: str | None = None
) -> OdMatrix:
    """The trips between `zone_ids`.

    The matrix's `name` and its `lookup` are needed only where the file has several that fit.
    """
    import h5py  # type: ignore[import-untyped]

    matrix = OdMatrix(path, zone_ids)
    try:
        with h5py.File(path, "r", locking=False) as file:
            name, cells = _chosen_matrix(path, _datasets(file, "data"), name)
            labels = _labels(matrix, _datasets(file, "lookup"), lookup, len(cells))
            _log.info("%s: matrix %r is taken as trips.", path, name)
            _add_cells(matrix, cells, labels)
    except (OSError, KeyError, RuntimeError) as error:
        remedy = "Copy the file again, or export it with zlib compression"
        raise InputError.at(path, None, f"cannot be read as OMX ({error})", remedy) from None
    return matrix


def _datasets(file: Any, group: str) -> dict[str, Any]:
    """The group's arrays by name, but only those that the file itself stores.

    HDF5 can also point into other files.
    """
    import h5py

    def stored(parent: Any, key: str) -> Any:
        return parent[key] if isinstance(parent.get(key, getlink=True), h5py.HardLink) else None

    members = stored(file, group)
    if not isinstance(members, h5py.Group):
        return {}
    datasets = {}
    for key in members:
        item = stored(members, key)
        if isinstance(item, h5py.Dataset) and not item.is_virtual and not item.external:
            datasets[key] = item
    return datasets


def _chosen_matrix(path: Path, matrices: dict[str, Any], name: str | None) -> tuple[str, Any]:
    if not matrices:
        raise InputError.at(path, None, "there is no matrix under /data", "Name an OMX file")
    if name is None and len(matrices) == 1:
        (name,) = matrices
    if name not in matrices:
        problem = f"there is no matrix {name!r}" if name else f"there are {len(matrices)} matrices"
        remedy = f"Name one of {some_of(list(matrices), _LISTED_MATRICES)} with --matrix"
        raise InputError.at(path, None, problem, remedy)
    cells = matrices[name]
    if cells.ndim != 2 or cells.shape[0] != cells.shape[1] or cells.dtype.kind not in "iuf":
        problem = f"matrix {name!r} is not a square of numbers"
        raise InputError.at(path, None, problem, "Export one for all zones")
    if len(cells) > MOST_ZONES or math.prod(cells.chunks or ()) > _MOST_CHUNK_CELLS:
        problem = f"matrix {name!r} is too large, with {len(cells):,} zones"
        raise InputError.at(path, None, problem, f"Use at most {MOST_ZONES:,} zones")
    return name, cells


def _labels(matrix: OdMatrix, lookups: dict[str, Any], wanted: str | None, size: int) -> list[str]:
    """The zone id of each of the `size` rows."""
    path = matrix.path
    check_zone_count(path, None, size, len(matrix.trips))
    if wanted is not None:
        if wanted not in lookups:
            remedy = f"Its lookups are {list(lookups)}"
            raise InputError.at(path, None, f"there is no lookup {wanted!r}", remedy)
        lookups = {wanted: lookups[wanted]}
    return _best_lookup(matrix, lookups, size) if lookups else _numbered_from_one(matrix, size)


def _numbered_from_one(matrix: OdMatrix, size: int) -> list[str]:
    numbers = [str(number) for number in range(1, size + 1)]
    if size != len(matrix.trips) or not all(number in matrix.zones for number in numbers):
        problem = f"no lookup names the zones, and the net's zones are not 1 to {size}"
        raise InputError.at(matrix.path, None, problem, "Export the matrix with its zone numbers")
    _log.warning("%s has no lookup, so its rows are taken as zones 1 to %d.", matrix.path, size)
    return numbers


def _best_lookup(matrix: OdMatrix, lookups: dict[str, Any], size: int) -> list[str]:
    """Lookups may also hold names or districts, so the one with most of the net's zones wins."""
    path = matrix.path
    fitting = {}
    for key, values in lookups.items():
        if values.shape == (size,) and values.dtype.itemsize <= _LONGEST_ID_BYTES:
            labels = list(map(_as_label, values[:].tolist()))
            if len(set(labels)) == size:
                fitting[key] = labels
    if not fitting:
        problem = f"no lookup names {size} different zones"
        raise InputError.at(path, None, problem, "Export it with its zone numbers")

    zones = {key: tuple(map(matrix.zones.find, labels)) for key, labels in fitting.items()}
    fewest_unknown = min(found.count(None) for found in zones.values())
    best = [key for key in zones if zones[key].count(None) == fewest_unknown]
    if len({zones[key] for key in best}) > 1:
        problem = f"the zones may be in any of the lookups {best}"
        raise InputError.at(path, None, problem, "Name one with --lookup")
    _log.info("%s: lookup %r is taken as the zones.", path, best[0])
    return fitting[best[0]]


def _as_label(value: object) -> str:
    return value.decode(errors=AS_WESTERN).strip() if isinstance(value, bytes) else str(value)


def _add_cells(matrix: OdMatrix, cells: Any, labels: list[str]) -> None:
    block_rows = max(1, _BLOCK_CELLS // max(len(labels), 1))
    for start in range(0, len(labels), block_rows):
        block = slice(start, start + block_rows)
        for origin, row in zip(labels[block], cells[block], strict=True):
            for column in np.flatnonzero(row).tolist():
                matrix.add(None, origin, labels[column], float(row[column]))
