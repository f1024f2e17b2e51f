"""The program that `workbook.read_sheets` starts. It prints a workbook in bounded memory.

Each line is JSON. An object begins a sheet, and each list that follows is a row: its number, then
its cells.
"""

import datetime
import json
import re
import sys
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from lxml import etree
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MOST_MEMORY_BYTES = 2 * 1024**3  # enough for a full sheet of a million rows and 20 columns
_FORMULA_OR_ERROR = re.compile(rb"[<:]f[ >/]|t=.e[\"']")  # <f> or t="e" in a sheet's XML
_CELL_NAME = re.compile(r"(?P<column>[A-Z]+)(?P<row>\d+)")
_BLOCK_BYTES = 1024**2  # searched at once; simply chosen
_OVERLAP_BYTES = 8  # longer than a match, which may straddle two blocks

_Cells = dict[int, dict[int, str]]  # by row and column, counted from 0


def _print_workbook(path: str) -> None:
    # Given a name instead of a stream, the library would trust its suffix.
    with open(path, "rb") as stream:  # noqa: PTH123
        workbook = CalamineWorkbook.from_filelike(stream)
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        is_visible = about.visible == SheetVisibleEnum.Visible
        print(json.dumps({"name": about.name, "is_visible": is_visible}))
        sheet = workbook.get_sheet_by_name(about.name)
        for row in _rows(sheet, _cells_without_value(path, about.name)):
            print(json.dumps(row))


class _MergedCells:
    """Repeats a cell that is merged over several rows in each of them."""

    def __init__(self, sheet: CalamineSheet) -> None:
        # By first row: the column and the last row of each merged cell.
        self._starting = defaultdict(list)
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
            self._starting[top].append((left, bottom))
        # By column: the last row and the value of the merged cell that began above.
        self._open: dict[int, tuple[int, Any]] = {}

    def fill(self, index: int, cells: list[Any]) -> None:
        """Complete the row of that index. The rows must come from top to bottom."""
        for column, (bottom, value) in list(self._open.items()):
            if bottom >= index:
                _put(cells, {column: value})
            else:
                del self._open[column]
        for column, bottom in self._starting.get(index, []):
            if column < len(cells) and cells[column] != "":
                self._open[column] = (bottom, cells[column])


def _rows(sheet: CalamineSheet, without_value: _Cells) -> Iterator[list[Any]]:
    """Each row with content: its number, then its cells up to the last that is not empty."""
    merged = _MergedCells(sheet)
    for index, row in _all_rows(sheet, max(without_value, default=-1)):
        cells = [cell if type(cell) is float else _plain(cell) for cell in row]
        _put(cells, without_value.get(index, {}))
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            merged.fill(index, cells)
            yield [index + 1, *cells]


def _put(cells: list[Any], values: dict[int, Any]) -> None:
    """Set cells by their column, and widen the row where it is too short."""
    for column, value in values.items():
        cells.extend([""] * (column + 1 - len(cells)))
        cells[column] = value


def _all_rows(sheet: CalamineSheet, last_index: int) -> Iterator[tuple[int, list[Any]]]:
    """Each row with its index, from cell A1 and at least down to `last_index`."""
    index = -1
    if sheet.start is not None:
        margin = [""] * sheet.start[1]
        for index, row in enumerate(sheet.iter_rows()):
            yield index, margin + row if row.count("") < len(row) else []
    for below in range(index + 1, last_index + 1):
        yield below, []


def _plain(cell: object) -> str | float:
    """The cell as JSON can hold it."""
    if isinstance(cell, datetime.timedelta):  # a time that counts on past 24:00
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    return str(cell).strip()


def _cells_without_value(path: str, sheet_name: str) -> _Cells:
    """The errors of an .xlsx sheet, and its formulas that were never computed.

    The library gives them as empty, which would count as 0.
    """
    cells: _Cells = defaultdict(dict)
    if not zipfile.is_zipfile(path):
        return cells
    with zipfile.ZipFile(path) as archive:
        part = _sheet_part(archive, sheet_name)
        if part is None or not _has_formula_or_error(archive, part):
            return cells
        for _, row in etree.iterparse(archive.open(part), tag="{*}row", resolve_entities=False):
            for cell in row:
                name = _CELL_NAME.fullmatch(cell.get("r", ""))
                text = _missing_value(cell)
                if name and text:
                    cells[int(name["row"]) - 1][_column_index(name["column"])] = text
            row.clear()
    return cells


def _missing_value(cell: Any) -> str | None:
    """What stands in a <c> element in place of a value: an error, or a formula without a result."""
    value = cell.findtext("{*}v")
    if cell.get("t") == "e":
        return value or "#ERROR"
    formula = cell.find("{*}f")
    is_text = cell.get("t") in ("str", "inlineStr")  # its result may rightly be empty
    if formula is not None and not value and not is_text:
        return f"={formula.text or ''}"
    return None


def _sheet_part(archive: zipfile.ZipFile, sheet_name: str) -> str | None:
    """The name of the archive's member that holds the sheet; None if it is no .xlsx file."""
    if "xl/workbook.xml" not in archive.namelist():
        return None
    parser = etree.XMLParser(resolve_entities=False)
    sheets = etree.parse(archive.open("xl/workbook.xml"), parser).iter("{*}sheet")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == sheet_name)
    link_id = next(value for key, value in sheet.items() if str(key).endswith("}id"))
    links = etree.parse(archive.open("xl/_rels/workbook.xml.rels"), parser).getroot()
    target = next(link.get("Target", "") for link in links if link.get("Id") == link_id)
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _has_formula_or_error(archive: zipfile.ZipFile, part: str) -> bool:
    """Far quicker than parsing a sheet that has neither."""
    with archive.open(part) as stream:
        block = b""
        while more := stream.read(_BLOCK_BYTES):
            block = block[-_OVERLAP_BYTES:] + more
            if _FORMULA_OR_ERROR.search(block):
                return True
    return False


def _column_index(letters: str) -> int:
    """0 for column A, and 26 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _limit_memory() -> None:
    if sys.platform == "linux":  # the others lack this limit, or do not enforce it
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        if soft == resource.RLIM_INFINITY or soft > _MOST_MEMORY_BYTES:
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY_BYTES, hard))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


if __name__ == "__main__":
    _limit_memory()
    _print_workbook(sys.argv[1])
