"""Read where the nodes of a TNTP net lie: from its node file, a table or GeoJSON points."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.geography import geojson
from sumopool.tools.formats.tables.numbers import parse_number
from sumopool.tools.formats.tables.table import Row, Table, name_key, open_table
from sumopool.tools.formats.tables.text import text_lines
from sumopool.tools.formats.tables.workbook import is_workbook

_ID_NAMES = ("node", "nodeid", "id", "n", "nodeno", "nodenumber", "no")
_X_NAMES = ("x", "xcoord", "xcoordinate", "easting", "lon", "lng", "long", "longitude")
_Y_NAMES = ("y", "ycoord", "ycoordinate", "northing", "lat", "latitude")
_TNTP_ROW = re.compile(r"\d+(\.0*)?(\s+[-+]?[\d.]+([eE][-+]?\d+)?){2,}")
_LOOKED_AT = 20  # rows that tell how a file is spelt

_Node = tuple[int | None, float, float, float]  # line, number, x, y


def read_nodes(path: Path, node_count: int) -> Floats:
    """Row n - 1 holds x and y of node n as the file gives them, or NaN if the file lacks the node."""
    xy = np.full((node_count, 2), np.nan)
    for line, number, x, y in (
        _points(path) if path.suffix.lower() in geojson.SUFFIXES else _rows(path)
    ):
        if not (math.isfinite(x) and math.isfinite(y)):
            raise InputError.at(
                path, line, f"node {number:g} lies at {x}, {y}", "Give it two numbers"
            )
        if not (number.is_integer() and 1 <= number <= node_count):
            raise InputError.at(
                path, line, f"the net has no node {number:g}", "Name the node file of this net"
            )
        known = xy[int(number) - 1]
        if not math.isnan(known[0]) and tuple(known) != (x, y):
            raise InputError.at(
                path, line, f"node {number:g} lies in two places", "Keep one of them"
            )
        known[:] = x, y
    return xy


def find_node_file(net_path: Path) -> Path | None:
    """The node file beside a net: City_node.tntp or city_nodes.geojson for City_net.tntp."""
    city = name_key(net_path.name.partition(".")[0]).removesuffix("net")
    for suffix in (".tntp", ".geojson", ".csv", ".xlsx"):
        for path in sorted(net_path.parent.glob(f"*{suffix}")):
            if name_key(path.stem) in (f"{city}node", f"{city}nodes"):
                return path
    return None


def _rows(path: Path) -> Iterator[_Node]:
    table = _tntp_table(path) or open_table(path, _is_header)
    rows = list(table.rows())
    if parse_number(table.header[0]) is not None:
        rows.insert(0, Row(table.header_line, list(table.header)))
    columns = _columns(table)
    for row in rows:
        if not row.cells[0].startswith("~"):
            row.cells[:] = [cell.removesuffix(";").strip() for cell in row.cells]
            number, x, y = (table.number(row, column) for column in columns)
            yield row.line, number, x, y


def _is_header(cells: Sequence[str]) -> bool:
    return any(name_key(cell) in _X_NAMES for cell in cells)


def _tntp_table(path: Path) -> Table | None:
    """The file as a table, if it is spelt like a TNTP net: any white space separates, and ";" ends a row."""
    if is_workbook(path):
        return None
    start = list(islice(_tntp_rows(path), _LOOKED_AT))
    nodes = [row for row in start if _TNTP_ROW.fullmatch(" ".join(row.cells))]
    if not nodes or len(nodes) < len(start) / 2:
        return None
    header = next(
        (row for row in start if row.line < nodes[0].line and _is_header(row.cells)), nodes[0]
    )
    if (
        len({len(row.cells) for row in [header, *nodes]}) > 1
    ):  # an empty cell, so only tabs tell the columns apart
        return None
    return Table(
        path,
        tuple(header.cells),
        header.line,
        "\t",
        decimal_mark=".",
        source=lambda: _tntp_rows(path, header),
    )


def _tntp_rows(path: Path, header: Row | None = None) -> Iterator[Row]:
    """Until the `header` is known, a comment may be it."""
    for line, raw in enumerate(text_lines(path), start=1):
        text, _, comment = raw.partition("~")
        if header is None and not text.strip() and _is_header(comment.split()):
            text = comment
        text = text.strip().removesuffix(";")
        has_long_names = "\t" in text and not text[:1].isdigit()
        cells = [
            cell.strip() for cell in text.split("\t" if has_long_names else None) if cell.strip()
        ]
        if cells:
            yield Row(line, cells)


def _columns(table: Table) -> list[int]:
    named = [table.column(*names) for names in (_ID_NAMES, _X_NAMES, _Y_NAMES)]
    if None not in named:
        return [column for column in named if column is not None]
    if len(table.header) < 3 or named[1] not in (None, 1) or named[2] not in (None, 2):
        raise table.error(
            table.header_line, "cannot tell the columns apart", "Name them node, x and y"
        )
    return [0, 1, 2]


def _points(path: Path) -> Iterator[_Node]:
    for index, (properties, geometry) in enumerate(geojson.read_features(path)[0], start=1):
        by_name = {name_key(name): value for name, value in properties.items()}
        try:
            number = next(float(by_name[name]) for name in _ID_NAMES if name in by_name)
            x, y = map(float, geometry["coordinates"][:2])
        except (StopIteration, KeyError, TypeError, ValueError):
            problem = f"feature {index} is not a point with a node number"
            raise InputError.at(
                path, None, problem, 'Give each node a Point and a property "id"'
            ) from None
        yield None, number, x, y
