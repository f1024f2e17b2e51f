"""Read where the nodes of a TNTP net lie: from its node file, a table or GeoJSON points."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.geography import geojson
from sumopool.tools.formats.tables.csv_rows import Row
from sumopool.tools.formats.tables.numbers import is_number
from sumopool.tools.formats.tables.table import Table, name_key, open_table
from sumopool.tools.formats.tables.text import text_lines
from sumopool.tools.formats.tables.workbook import is_workbook

# Column names as `name_key` gives them, the most telling first.
_ID_NAMES = ("node", "nodeid", "id", "n", "nodeno", "nodenumber", "no")
_X_NAMES = ("x", "xcoord", "xcoordinate", "easting", "lon", "lng", "long", "longitude")
_Y_NAMES = ("y", "ycoord", "ycoordinate", "northing", "lat", "latitude")
# A node's number, and then two numbers or more.
_TNTP_ROW = re.compile(r"\d+(\.0*)?(\s+[-+]?[\d.]+([eE][-+]?\d+)?){2,}")
_LAYOUT_ROWS = 20  # the first rows, which tell how a file is spelt; simply chosen


class _Node(NamedTuple):
    """A node as the file gives it, before any check."""

    line: int | None
    number: float
    x: float
    y: float


def read_nodes(path: Path, node_count: int) -> Floats:
    """The places of the nodes, of shape (node_count, 2), in the file's own coordinates.

    Row n - 1 holds x and y of node n, or NaN if the file lacks the node.
    """
    nodes = _geojson_nodes(path) if path.suffix.lower() in geojson.SUFFIXES else _table_nodes(path)
    xy = np.full((node_count, 2), np.nan)
    for line, number, x, y in nodes:
        if not (math.isfinite(x) and math.isfinite(y)):
            problem = f"node {number:g} lies at {x}, {y}"
            raise InputError.at(path, line, problem, "Give it two numbers")
        if not (number.is_integer() and 1 <= number <= node_count):
            problem = f"the net has no node {number:g}"
            raise InputError.at(path, line, problem, "Name the node file of this net")
        row = int(number) - 1
        if not math.isnan(xy[row, 0]) and tuple(xy[row]) != (x, y):
            problem = f"node {number:g} lies in two places"
            raise InputError.at(path, line, problem, "Keep one of them")
        xy[row] = (x, y)
    return xy


def find_node_file(net_path: Path) -> Path | None:
    """The node file beside a net: City_node.tntp or city_nodes.geojson for City_net.tntp."""
    city = name_key(net_path.name.partition(".")[0]).removesuffix("net")
    for suffix in (".tntp", ".geojson", ".csv", ".xlsx"):
        for path in sorted(net_path.parent.glob(f"*{suffix}")):
            if name_key(path.stem) in (f"{city}node", f"{city}nodes"):
                return path
    return None


def _table_nodes(path: Path) -> Iterator[_Node]:
    table = _tntp_table(path) or open_table(path, _is_header)
    rows = list(table.rows())
    if is_number(table.header[0]):
        rows.insert(0, table.header_row)
    columns = _columns(table)
    for line, cells in rows:
        # Even a table may have TNTP's comments, and its ";" at the end of a row.
        if not cells[0].startswith("~"):
            row = Row(line, [cell.removesuffix(";").strip() for cell in cells])
            number, x, y = (table.number(row, column) for column in columns)
            yield _Node(line, number, x, y)


def _is_header(cells: Sequence[str]) -> bool:
    return any(name_key(cell) in _X_NAMES for cell in cells)


def _tntp_table(path: Path) -> Table | None:
    """The file as a table, if it is spelt like a TNTP net.

    There, any white space separates the cells, and ";" ends a row.
    """
    if is_workbook(path):
        return None
    start = list(islice(_tntp_rows(path, seeks_header=True), _LAYOUT_ROWS))
    nodes = [row for row in start if _TNTP_ROW.fullmatch(" ".join(row.cells))]
    if not nodes or len(nodes) < len(start) / 2:
        return None
    headers = (row for row in start if row.line < nodes[0].line and _is_header(row.cells))
    header = next(headers, nodes[0])
    # Rows of different widths mean empty cells, and then only tabs tell the columns apart.
    if any(len(row.cells) != len(header.cells) for row in nodes):
        return None
    return Table(
        path=path,
        header=tuple(header.cells),
        header_line=header.line,
        all_rows=lambda: _tntp_rows(path, seeks_header=False),
        decimal_mark=".",
    )


def _tntp_rows(path: Path, seeks_header: bool) -> Iterator[Row]:
    """The rows without comments. While the header is sought, a comment like one is a row too."""
    for line, raw in enumerate(text_lines(path), start=1):
        text, _, comment = raw.partition("~")
        if seeks_header and not text.strip() and _is_header(comment.split()):
            text = comment
        text = text.strip().removesuffix(";")
        # Between tabs, a column's name may have several words.
        has_long_names = "\t" in text and not text[:1].isdigit()
        pieces = text.split("\t") if has_long_names else text.split()
        cells = [piece.strip() for piece in pieces if piece.strip()]
        if cells:
            yield Row(line, cells)


def _columns(table: Table) -> tuple[int, int, int]:
    """The columns of the node's number, x and y: by their names, or else the first three."""
    number = table.column(*_ID_NAMES)
    x = table.column(*_X_NAMES)
    y = table.column(*_Y_NAMES)
    if number is not None and x is not None and y is not None:
        return number, x, y
    if len(table.header) < 3 or x not in (None, 1) or y not in (None, 2):
        raise table.header_error("cannot tell the columns apart", "Name them node, x and y")
    return 0, 1, 2


def _geojson_nodes(path: Path) -> Iterator[_Node]:
    features, _ = geojson.read_features(path)
    for index, (properties, geometry) in enumerate(features, start=1):
        by_name = {name_key(name): value for name, value in properties.items()}
        try:
            number = next(float(by_name[name]) for name in _ID_NAMES if name in by_name)
            x, y = map(float, geometry["coordinates"][:2])
        except (StopIteration, KeyError, TypeError, ValueError):
            problem = f"feature {index} is not a point with a node number"
            remedy = 'Give each node a Point and a property "id"'
            raise InputError.at(path, None, problem, remedy) from None
        yield _Node(None, number, x, y)
