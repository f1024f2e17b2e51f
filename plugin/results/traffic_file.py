"""traffic.npz: what a micro run showed of its roads, from which the engine `model` is calibrated.

It holds plain observations, so that it stays valid when the model's own rules change. Each table is
stored column by column, as `TABLE.COLUMN`, which compresses best. Edges are known by their place
among the net's normal edges.
"""

import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sumopool.controllers.arrays import Table
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.writing import replacing

TRAFFIC_FILE = "traffic.npz"
FORMAT = 1  # raise it when a column goes or changes its meaning

DRIVE = np.dtype(
    [
        ("edge_count", "i4"),  # its rows in the table of passages
        ("start_s", "f8"),
        ("start_m", "f4"),  # where a taxi left a stop; NaN if the drive began otherwise
        ("end_m", "f4"),  # where it came to the next; NaN if the drive ended otherwise
        ("is_taxi", "?"),
        ("acceleration_mps2", "f4"),
        ("deceleration_mps2", "f4"),
        ("imperfection", "f4"),
        ("top_speed_mps", "f4"),
        ("speed_factor", "f4"),
    ]
)
# `seconds` run from the end of the edge before, or from the drive's start, to this edge's end or
# to the drive's.
PASSAGE = np.dtype([("edge", "i4"), ("seconds", "f4")])
# `time_s` is when the taxi wanted to leave.
PULL_OUT = np.dtype([("time_s", "f8"), ("edge", "i4"), ("waited_s", "f4")])
# The share of a stop lane that cars covered, for each edge on which anybody was seen standing.
QUEUE = np.dtype([("time_s", "f8"), ("edge", "i4"), ("occupancy", "f2")])
# The stretch that another car covered between two sightings, as `TurnTimes` takes it.
PROBE = np.dtype(
    [
        ("time_s", "f8"),
        ("edge_count", "i4"),  # its rows in the table of probes' edges
        ("start_m", "f2"),
        ("end_m", "f2"),
        ("seconds", "f4"),
        ("stood_first", "?"),
        ("stood_last", "?"),
    ]
)
PROBE_EDGE = np.dtype([("edge", "i4")])

_TABLES = {
    "drives": DRIVE,
    "passages": PASSAGE,
    "pull_outs": PULL_OUT,
    "queues": QUEUE,
    "probes": PROBE,
    "probe_edges": PROBE_EDGE,
}
_VALUES = {"net_digest": str, "begin_s": float, "end_s": float, "step_s": float, "epoch_s": float}


@dataclass(frozen=True)
class RecordedTraffic:
    """The content of the file. The tables have the columns that stand above."""

    net_digest: str
    begin_s: float
    end_s: float
    step_s: float
    epoch_s: float  # between two readings of the queues and the probes
    drives: Table
    passages: Table
    pull_outs: Table
    queues: Table
    probes: Table
    probe_edges: Table

    @property
    def has_other_cars(self) -> bool:
        """Whether anybody drove besides the taxis."""
        return bool(len(self.probes)) or not self.drives["is_taxi"].all()


def write_traffic(path: Path, traffic: RecordedTraffic) -> None:
    """Write the file, whole or not at all."""
    content: dict[str, Any] = {name: getattr(traffic, name) for name in _VALUES}
    for name, columns in _TABLES.items():
        table = getattr(traffic, name)
        content |= {f"{name}.{column}": table[column] for column in columns.names or ()}
    with replacing(path) as unfinished, unfinished.open("wb") as stream:
        np.savez_compressed(stream, format=FORMAT, **content)


def read_traffic(path: Path) -> RecordedTraffic:
    """Read the file. Raises InputError if it is damaged or of a later format."""
    try:
        with path.open("rb") as stream, np.lib.npyio.NpzFile(stream) as stored:
            if int(stored["format"]) > FORMAT:
                problem = f"format {stored['format']} is too new"
                raise InputError.at(path, None, problem, "Upgrade sumopool")
            content = {name: kind(stored[name]) for name, kind in _VALUES.items()}
            content |= {name: _table(stored, name) for name in _TABLES}
        traffic = RecordedTraffic(**content)
        _check(traffic)
    except (OSError, EOFError, ValueError, TypeError, KeyError, zipfile.BadZipFile, zlib.error):
        raise InputError.at(path, None, "the file is damaged", "Restore it or run again") from None
    return traffic


def _table(stored: Any, name: str) -> Table:
    columns = {column: stored[f"{name}.{column}"] for column in _TABLES[name].names or ()}
    table = np.empty(max(map(len, columns.values())), dtype=_TABLES[name])
    for column, values in columns.items():
        table[column] = values
    return table


def _check(traffic: RecordedTraffic) -> None:
    """Kernels read one table by the counts in another, and check no bounds."""
    for owners, rows in ((traffic.drives, traffic.passages), (traffic.probes, traffic.probe_edges)):
        counts = owners["edge_count"]
        if counts.sum() != len(rows) or (counts < 1).any():
            raise ValueError("the tables do not fit together")
    if not np.isfinite(traffic.passages["seconds"]).all():
        raise ValueError("a time is not finite")
