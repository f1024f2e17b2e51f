"""Read the sheets of a workbook: .xlsx, .xlsm, .xlsb, .xls or .ods."""

import json
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from sumopool.plugin.errors import InputError

from .archives import MEGABYTE, XLS_MARK, ZIP_MARK, check_members, first_bytes
from .csv_rows import Row
from .numbers import is_ambiguous

# A zip archive with one of these is an .xlsx or .xlsm, an .xlsb or an .ods file.
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_MOST_UNPACKED_BYTES = 1024 * MEGABYTE  # a full sheet of a million rows and 20 columns
_TIME_LIMIT_S = 600  # several times what such a sheet takes
# How Python, Rust and the library say that the memory has run out.
_OUT_OF_MEMORY = ("memory", "capacity overflow", "limit exceeded")
_QUOTED_CHARACTERS = 200  # of the library's complaint; keeps the message short
_READER = Path(__file__).with_name("workbook_reader.py")


@dataclass(frozen=True, eq=False)
class Sheet:
    """One sheet that has content."""

    name: str
    is_visible: bool
    # As the reader prints them, which takes far less memory than lists of strings.
    json_rows: list[bytes] = field(default_factory=list, repr=False)

    def rows(self) -> Iterator[Row]:
        """The rows that are not empty. Dates are in ISO order, and numbers have a decimal point."""
        for json_row in self.json_rows:
            number, *cells = json.loads(json_row)
            yield Row(number, list(map(_as_text, cells)))

    def text_cells(self) -> Iterator[Row]:
        """The same rows with the number cells left empty, so that only typed text remains."""
        for json_row in self.json_rows:
            number, *cells = json.loads(json_row)
            yield Row(number, [cell if isinstance(cell, str) else "" for cell in cells])


def is_workbook(path: Path) -> bool:
    """Whether the file is a workbook, by its content and whatever its name."""
    start = first_bytes(path)
    if not start.startswith(ZIP_MARK):
        return start.startswith(XLS_MARK)
    try:
        with zipfile.ZipFile(path) as archive:
            return not _WORKBOOK_PARTS.isdisjoint(archive.namelist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        problem = "the workbook or zip archive is damaged"
        raise InputError.at(path, None, problem, "Copy or save it again") from None


def read_sheets(path: Path) -> list[Sheet]:
    """The sheets that have content. A formula gives the value that was saved with it."""
    if first_bytes(path).startswith(ZIP_MARK):
        with zipfile.ZipFile(path) as archive:
            check_members(path, archive.infolist(), _MOST_UNPACKED_BYTES)
    sheets: list[Sheet] = []
    for line in _run_reader(path).splitlines():
        if line.startswith(b"{"):
            sheets.append(Sheet(**json.loads(line)))
        else:
            sheets[-1].json_rows.append(line)
    return [sheet for sheet in sheets if sheet.json_rows]


def _run_reader(path: Path) -> bytes:
    """What `workbook_reader` prints.

    It has a process of its own, because the library aborts on a sheet that does not fit in memory.
    """
    too_large = "the workbook is too large to read"
    # -P keeps the reader's folder off the import path, where numbers.py would hide Python's own.
    command = [sys.executable, "-P", str(_READER), str(path)]
    try:
        done = subprocess.run(command, capture_output=True, timeout=_TIME_LIMIT_S)
    except subprocess.TimeoutExpired:
        raise InputError.at(path, None, too_large, "Save the table as CSV") from None
    if done.returncode == 0:
        return done.stdout

    printed = done.stderr.decode(errors="replace").strip()
    if not printed or any(sign in printed.lower() for sign in _OUT_OF_MEMORY):
        remedy = "Delete any stray cells far from the table, or save the table as CSV"
        raise InputError.at(path, None, too_large, remedy)
    # The last line of a traceback is the exception's name and then its message.
    complaint = printed.splitlines()[-1].split(": ", 1)[-1]
    problem = f"the workbook cannot be read ({complaint[:_QUOTED_CHARACTERS]})"
    raise InputError.at(path, None, problem, "Save it again without a password, or as CSV")


def _as_text(cell: str | float) -> str:
    if isinstance(cell, str):
        return cell
    text = repr(cell).removesuffix(".0")
    # The number 1.234 must not look like the text for 1234.
    return f"{text}0" if is_ambiguous(text) else text
