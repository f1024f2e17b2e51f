"""Read a matrix of an Open Matrix file: HDF5, with matrices under /data and lists of zones under /lookup."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.messages import some_of

from .od_matrix import MOST_ZONES, OdMatrix, check_zone_count

_log = logging.getLogger(__name__)

_BLOCK_CELLS = 4_000_000  # read at once: 32 MB
_LONGEST_ID_BYTES = 1000


def read_omx(
    path: Path, zone_ids: Sequence[str], name: str | None = None, lookup: str | None = None
) -> OdMatrix:
    """`name` and `lookup` are needed only where the file has several that fit."""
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
    """Only what the file itself stores; HDF5 can also point into other files."""
    import h5py

    def stored(parent: Any, key: str) -> Any:
        return parent[key] if isinstance(parent.get(key, getlink=True), h5py.HardLink) else None

    members = stored(file, group)
    found = (
        {key: stored(members, key) for key in members} if isinstance(members, h5py.Group) else {}
    )
    datasets = {key: item for key, item in found.items() if isinstance(item, h5py.Dataset)}
    return {key: item for key, item in datasets.items() if not (item.is_virtual or item.external)}


def _chosen_matrix(path: Path, matrices: dict[str, Any], name: str | None) -> tuple[str, Any]:
    if not matrices:
        raise InputError.at(path, None, "there is no matrix under /data", "Name an OMX file")
    if name is None and len(matrices) == 1:
        (name,) = matrices
    if name not in matrices:
        problem = f"there is no matrix {name!r}" if name else f"there are {len(matrices)} matrices"
        raise InputError.at(
            path, None, problem, f"Name one of {some_of(list(matrices), 30)} with --matrix"
        )
    cells = matrices[name]
    if cells.ndim != 2 or cells.shape[0] != cells.shape[1] or cells.dtype.kind not in "iuf":
        raise InputError.at(
            path, None, f"matrix {name!r} is not a square of numbers", "Export one for all zones"
        )
    if len(cells) > MOST_ZONES or math.prod(cells.chunks or ()) > MOST_ZONES**2 // 10:
        problem = f"matrix {name!r} is too large, with {len(cells):,} zones"
        raise InputError.at(path, None, problem, f"Use at most {MOST_ZONES:,} zones")
    return name, cells


def _labels(matrix: OdMatrix, lookups: dict[str, Any], wanted: str | None, size: int) -> list[str]:
    """The zone of each row. Lookups may also hold names or districts, so the one with most of the net's zones wins."""
    path = matrix.path
    check_zone_count(path, None, size, len(matrix.trips))
    if wanted is not None and wanted not in lookups:
        raise InputError.at(
            path, None, f"there is no lookup {wanted!r}", f"Its lookups are {list(lookups)}"
        )
    if not lookups:
        numbers = [str(number) for number in range(1, size + 1)]
        if size != len(matrix.trips) or None in map(matrix.zone, numbers):
            problem = f"no lookup names the zones, and the net's zones are not 1 to {size}"
            raise InputError.at(path, None, problem, "Export the matrix with its zone numbers")
        _log.warning("%s has no lookup, so its rows are taken as zones 1 to %d.", path, size)
        return numbers
    fitting = {
        key: list(map(_as_label, values[:].tolist()))
        for key, values in lookups.items()
        if wanted in (None, key)
        and values.shape == (size,)
        and values.dtype.itemsize <= _LONGEST_ID_BYTES
    }
    fitting = {key: labels for key, labels in fitting.items() if len(set(labels)) == size}
    if not fitting:
        raise InputError.at(
            path, None, f"no lookup names {size} different zones", "Export it with its zone numbers"
        )
    zones = {key: tuple(map(matrix.zone, labels)) for key, labels in fitting.items()}
    fewest_unknown = min(known.count(None) for known in zones.values())
    best = [key for key in zones if zones[key].count(None) == fewest_unknown]
    if len({zones[key] for key in best}) > 1:
        raise InputError.at(
            path, None, f"the zones may be in any of the lookups {best}", "Name one with --lookup"
        )
    _log.info("%s: lookup %r is taken as the zones.", path, best[0])
    return fitting[best[0]]


def _as_label(value: object) -> str:
    return value.decode(errors="replace").strip() if isinstance(value, bytes) else str(value)


def _add_cells(matrix: OdMatrix, cells: Any, labels: list[str]) -> None:
    step = max(1, _BLOCK_CELLS // max(len(labels), 1))
    for start in range(0, len(labels), step):
        for origin, row in zip(
            labels[start : start + step], cells[start : start + step], strict=True
        ):
            for column in np.flatnonzero(row).tolist():
                matrix.add(None, origin, labels[column], float(row[column]))
