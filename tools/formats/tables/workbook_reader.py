"""The program that `workbook.read_sheets` starts. It prints a workbook as lines of JSON, in bounded memory.

An object begins a sheet. Each list that follows is a row: its number, then its cells.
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

_MOST_MEMORY_BYTES = 2 << 30  # enough for a full sheet of a million rows and 20 columns
_FORMULA_OR_ERROR = re.compile(rb"[<:]f[ >/]|t=.e[\"']")
_PLACE = re.compile(r"([A-Z]+)(\d+)")
_BLOCK_BYTES = 1 << 20

_Cells = dict[int, dict[int, str]]  # by row and column, counted from 0


def _print_workbook(path: str) -> None:
    with open(path, "rb") as stream:  # noqa: PTH123 - given a name, the library would trust its suffix
        workbook = CalamineWorkbook.from_filelike(stream)
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            print(
                json.dumps(
                    {"name": about.name, "is_visible": about.visible == SheetVisibleEnum.Visible}
                )
            )
            for row in _rows(
                workbook.get_sheet_by_name(about.name), _cells_without_value(path, about.name)
            ):
                print(json.dumps(row))


def _rows(sheet: CalamineSheet, without_value: _Cells) -> Iterator[list[Any]]:
    """A cell that is merged over several rows holds for each of them."""
    merged_down = defaultdict(list)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        merged_down[top].append((left, bottom))
    carried: dict[
        int, tuple[int, Any]
    ] = {}  # by column: the last row of the merged cell, and its value
    for index, row in _all_rows(sheet, max(without_value, default=-1)):
        cells = [cell if type(cell) is float else _plain(cell) for cell in row]
        _put(cells, without_value.get(index, {}))
        while cells and cells[-1] == "":
            cells.pop()
        if not cells:
            continue
        if merged_down:
            carried = {column: merged for column, merged in carried.items() if merged[0] >= index}
            _put(cells, {column: value for column, (_, value) in carried.items()})
            starting = [
                (left, bottom) for left, bottom in merged_down.get(index, []) if left < len(cells)
            ]
            carried |= {
                left: (bottom, cells[left]) for left, bottom in starting if cells[left] != ""
            }
        yield [index + 1, *cells]


def _put(cells: list[Any], values: dict[int, Any]) -> None:
    for column, value in values.items():
        cells.extend([""] * (column + 1 - len(cells)))
        cells[column] = value


def _all_rows(sheet: CalamineSheet, last_index: int) -> Iterator[tuple[int, list[Any]]]:
    """From cell A1, and at least down to `last_index`."""
    index = -1
    if sheet.start is not None:
        margin = [""] * sheet.start[1]
        for index, row in enumerate(sheet.iter_rows()):
            yield index, margin + row if row.count("") < len(row) else []
    for below in range(index + 1, last_index + 1):
        yield below, []


def _plain(cell: object) -> str | float:
    if isinstance(cell, datetime.timedelta):  # a time that counts on past 24:00
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return cell
    return str(cell).strip()


def _cells_without_value(path: str, sheet_name: str) -> _Cells:
    """The errors of an .xlsx sheet, and its formulas that were never computed. The library gives them as empty."""
    cells: _Cells = defaultdict(dict)
    if not zipfile.is_zipfile(path):
        return cells
    with zipfile.ZipFile(path) as archive:
        part = _sheet_part(archive, sheet_name)
        if part is None or not _has_formula_or_error(archive, part):
            return cells
        for _, row in etree.iterparse(archive.open(part), tag="{*}row", resolve_entities=False):
            for cell in row:
                place = _PLACE.fullmatch(cell.get("r", ""))
                if place and (text := _missing_value(cell)):
                    cells[int(place[2]) - 1][_column_index(place[1])] = text
            row.clear()
    return cells


def _missing_value(cell: Any) -> str | None:
    if cell.get("t") == "e":
        return cell.findtext("{*}v") or "#ERROR"
    formula = cell.find("{*}f")
    if (
        formula is not None
        and not cell.findtext("{*}v")
        and cell.get("t") not in ("str", "inlineStr")
    ):
        return f"={formula.text or ''}"
    return None


def _sheet_part(archive: zipfile.ZipFile, sheet_name: str) -> str | None:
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
            block = block[-8:] + more
            if _FORMULA_OR_ERROR.search(block):
                return True
    return False


def _column_index(letters: str) -> int:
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
