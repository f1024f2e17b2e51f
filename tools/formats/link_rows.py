"""What the tables with a row for each link have in common."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from sumopool.tools.formats.messages import some_of
from sumopool.tools.formats.tables.csv_rows import Row
from sumopool.tools.formats.tables.table import Table, name_key, open_table

LINK_NAMES = ("link", "linkid", "edge", "edgeid", "id")
"""The names of the links' column as `name_key` gives them, the most telling first."""


def open_link_table(path: Path, link_ids: Sequence[str]) -> Table:
    """The table that begins with a name for the links' column, or else with a link."""
    link_of = _link_of(link_ids)

    def begins_table(cells: Sequence[str]) -> bool:
        has_names = any(name_key(cell) in LINK_NAMES for cell in cells)
        return len(cells) > 1 and (cells[0] in link_of or has_names)

    return open_table(path, begins_table)


def link_rows(
    table: Table, rows: Iterable[Row], column: int, link_ids: Sequence[str]
) -> Iterator[tuple[int, Row]]:
    """Each row with the index of the link in its `column`. No link may be unknown or repeated."""
    link_of = _link_of(link_ids)
    seen = set()
    for row in rows:
        name = unicodedata.normalize("NFC", row.cells[column])
        if name not in link_of:
            remedy = f"Use its links: {some_of(link_ids)}"
            raise table.error(row.line, f"link {name!r} is not in the net", remedy)
        if name in seen:
            raise table.error(row.line, f"link {name!r} appears twice", "Keep one row")
        seen.add(name)
        yield link_of[name], row


def _link_of(link_ids: Sequence[str]) -> dict[str, int]:
    return {unicodedata.normalize("NFC", name): link for link, name in enumerate(link_ids)}
