"""Write taxi riders as SUMO persons."""

import re
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Floats, Ints, Table
from sumopool.plugin.files.xml_reading import open_binary
from sumopool.plugin.files.xml_writing import escape, param, write_xml

from .stop_places import Places

_RIDER = np.dtype(
    [
        ("number", "i4"),
        ("depart_s", "f8"),
        ("from_edge", "i4"),
        ("from_pos_m", "f4"),
        ("to_edge", "i4"),
        ("to_pos_m", "f4"),
        ("party", "i2"),
        ("from_zone", "i4"),  # -1 if there is none
        ("to_zone", "i4"),
    ]
)
_BLOCK_ROWS = 100_000
_LONGEST_LINE = 10_000  # far more than four ids need
_WRITTEN_LINE = re.compile(
    rb'(<\?xml version="1.0" encoding="UTF-8"\?>|</?routes>|'
    rb'    <person id="r[\d.]+" depart="[\d.]+" departPos="[\d.]+">'
    rb'(<param key="(from|to)_zone" value="[^"]*"/>)*'
    rb'<ride from="[^"]*" to="[^"]*" arrivalPos="[\d.]+" lines="taxi"( group="r\d+")?/></person>)\r?\n'
)


def rider_table(number: Ints, depart_s: Floats, pick_up: Places, drop_off: Places) -> Table:
    """Requests of one person each, without zones."""
    riders = np.empty(len(number), _RIDER)
    for name, values in zip(
        _RIDER.names or (), (number, depart_s, *pick_up, *drop_off, 1, -1, -1), strict=True
    ):
        riders[name] = values
    return riders


def write_riders(
    path: Path, riders: Table, edge_ids: Sequence[str], zone_ids: Sequence[str] = ()
) -> None:
    """By departure, as SUMO needs them. Request 7 is person r7, and the rest of its party are r7.2, r7.3 and so on."""
    write_xml(path, "routes", _persons(riders, list(map(escape, edge_ids)), zone_ids))


def is_rider_file(path: Path) -> bool:
    """Whether the file holds only lines that `write_riders` writes, so that it is nobody's own work."""
    if not path.is_file():
        return False
    try:
        with open_binary(path) as stream:
            return all(
                map(_WRITTEN_LINE.fullmatch, iter(lambda: stream.readline(_LONGEST_LINE), b""))
            )
    except (OSError, EOFError, zlib.error):
        return False


def _persons(riders: Table, edges: list[str], zone_ids: Sequence[str]) -> Iterator[str]:
    origins, destinations = (
        [*(param(key, zone) for zone in zone_ids), ""] for key in ("from_zone", "to_zone")
    )
    order = np.argsort(riders["depart_s"], kind="stable")
    for start in range(0, len(order), _BLOCK_ROWS):
        for row in riders[order[start : start + _BLOCK_ROWS]].tolist():
            (
                number,
                depart_s,
                from_edge,
                from_pos_m,
                to_edge,
                to_pos_m,
                party,
                from_zone,
                to_zone,
            ) = row
            group = f' group="r{number}"' if party > 1 else ""
            rest = (
                f'depart="{depart_s:.2f}" departPos="{from_pos_m:.2f}">{origins[from_zone]}{destinations[to_zone]}'
                f'<ride from="{edges[from_edge]}" to="{edges[to_edge]}" arrivalPos="{to_pos_m:.2f}"'
                f' lines="taxi"{group}/></person>'
            )
            yield f'<person id="r{number}" {rest}'
            for member in range(2, party + 1):
                yield f'<person id="r{number}.{member}" {rest}'
