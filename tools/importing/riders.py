"""Write taxi riders as SUMO persons."""

import re
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sumopool.controllers.arrays import Floats, Ints, Table
from sumopool.plugin.files.xml_reading import open_binary
from sumopool.plugin.files.xml_writing import escape, param, write_xml

from .stop_places import Places

_RIDER = np.dtype(
    [
        ("number", "i4"),  # of the request, from which the persons' ids are made
        ("depart_s", "f8"),
        ("from_edge", "i4"),
        ("from_pos_m", "f4"),
        ("to_edge", "i4"),
        ("to_pos_m", "f4"),
        ("party", "i2"),  # the number of persons
        ("from_zone", "i4"),
        ("to_zone", "i4"),
    ]
)
_NO_ZONE = -1  # in place of a zone's index
_BLOCK_ROWS = 100_000  # turned into Python objects at once, which bounds the memory
_LONGEST_LINE = 10_000  # bytes; far more than four ids need
_WRITTEN_LINE = re.compile(
    rb'(<\?xml version="1.0" encoding="UTF-8"\?>|</?routes>|'
    rb'    <person id="r[\d.]+" depart="[\d.]+" departPos="[\d.]+">'
    rb'(<param key="(from|to)_zone" value="[^"]*"/>)*'
    rb'<ride from="[^"]*" to="[^"]*" arrivalPos="[\d.]+" lines="taxi"'
    rb'( group="r\d+")?/></person>)\r?\n'
)


def rider_table(number: Ints, depart_s: Floats, pick_up: Places, drop_off: Places) -> Table:
    """A record for each request, of one person and without zones.

    Callers may then set "party", and "from_zone" and "to_zone" to the indices of zones.
    """
    riders = np.empty(len(number), _RIDER)
    riders["number"] = number
    riders["depart_s"] = depart_s
    riders["from_edge"] = pick_up.edge
    riders["from_pos_m"] = pick_up.pos_m
    riders["to_edge"] = drop_off.edge
    riders["to_pos_m"] = drop_off.pos_m
    riders["party"] = 1
    riders["from_zone"] = _NO_ZONE
    riders["to_zone"] = _NO_ZONE
    return riders


def write_riders(
    path: Path,
    riders: Table,
    edge_ids: Sequence[str],
    zone_ids: Sequence[str] = (),
    prefix: str = "r",
) -> None:
    """Write a `rider_table` as a route file, in order of departure, as SUMO needs it.

    With the usual `prefix`, request 7 is person r7, and the rest of its party are r7.2, r7.3 and
    so on.
    """
    write_xml(path, "routes", _persons(riders, edge_ids, zone_ids, prefix))


def is_rider_file(path: Path) -> bool:
    """Whether the file has only lines that `write_riders` writes, and so is nobody's own work."""
    if not path.is_file():
        return False
    try:
        with open_binary(path) as stream:
            lines = iter(lambda: stream.readline(_LONGEST_LINE), b"")
            return all(map(_WRITTEN_LINE.fullmatch, lines))
    except (OSError, EOFError, zlib.error):
        return False


def _persons(
    riders: Table, edge_ids: Sequence[str], zone_ids: Sequence[str], prefix: str
) -> Iterator[str]:
    """The <person> elements. There may be millions, so each id is escaped only once."""
    edges = list(map(escape, edge_ids))
    origins = _zone_params("from_zone", zone_ids)
    destinations = _zone_params("to_zone", zone_ids)
    for row in _by_departure(riders):
        number, depart_s, from_edge, from_pos_m, to_edge, to_pos_m, party, from_zone, to_zone = row
        group = f' group="{prefix}{number}"' if party > 1 else ""
        after_id = (
            f'depart="{depart_s:.2f}" departPos="{from_pos_m:.2f}">'
            f"{origins[from_zone]}{destinations[to_zone]}"
            f'<ride from="{edges[from_edge]}" to="{edges[to_edge]}" arrivalPos="{to_pos_m:.2f}"'
            f' lines="taxi"{group}/></person>'
        )
        yield f'<person id="{prefix}{number}" {after_id}'
        for member in range(2, party + 1):
            yield f'<person id="{prefix}{number}.{member}" {after_id}'


def _zone_params(key: str, zone_ids: Sequence[str]) -> dict[int, str]:
    """The <param> element for each zone's index."""
    return {_NO_ZONE: ""} | {index: param(key, zone) for index, zone in enumerate(zone_ids)}


def _by_departure(riders: Table) -> Iterator[tuple[Any, ...]]:
    order = np.argsort(riders["depart_s"], kind="stable")
    for start in range(0, len(order), _BLOCK_ROWS):
        yield from riders[order[start : start + _BLOCK_ROWS]].tolist()
