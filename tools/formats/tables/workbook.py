"""Read the sheets of a workbook: .xlsx, .xlsm, .xlsb, .xls or .ods."""

import json
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from sumopool.plugin.errors import InputError

from .archives import ZIP_MARK, check_members, first_bytes
from .numbers import is_ambiguous

_XLS_MARK = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_MOST_UNPACKED_BYTES = 1 << 30  # a full sheet of a million rows and 20 columns
_MOST_SECONDS = 600  # several times what such a sheet takes
_TOO_LARGE = (
    "memory",
    "capacity overflow",
    "limit exceeded",
)  # how Python, Rust and the library say so
_READER = Path(__file__).with_name("workbook_reader.py")


@dataclass(frozen=True, eq=False)
class Sheet:
    """One sheet that has content."""

    name: str
    is_visible: bool
    _rows: list[bytes] = field(
        default_factory=list, repr=False
    )  # as JSON, which is far smaller than lists of strings

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row that is not empty, with its number. Dates are in ISO order, and numbers have a decimal point."""
        for row in self._rows:
            number, *cells = json.loads(row)
            yield number, list(map(_as_text, cells))


def is_workbook(path: Path) -> bool:
    """By content, whatever the name."""
    mark = first_bytes(path)
    if not mark.startswith(ZIP_MARK):
        return mark.startswith(_XLS_MARK)
    try:
        with zipfile.ZipFile(path) as archive:
            return not _WORKBOOK_PARTS.isdisjoint(archive.namelist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError.at(
            path, None, "the workbook or zip archive is damaged", "Copy or save it again"
        ) from None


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
            sheets[-1]._rows.append(line)
    return [sheet for sheet in sheets if sheet._rows]


def _run_reader(path: Path) -> bytes:
    """In a process of its own, because the library aborts on a sheet that does not fit in memory."""
    try:
        done = subprocess.run(
            [sys.executable, "-P", _READER, path], capture_output=True, timeout=_MOST_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise InputError.at(
            path, None, "the workbook is too large to read", "Save the table as CSV"
        ) from None
    if done.returncode == 0:
        return done.stdout
    printed = done.stderr.decode(errors="replace").strip()
    if not printed or any(sign in printed.lower() for sign in _TOO_LARGE):
        remedy = "Delete any stray cells far from the table, or save the table as CSV"
        raise InputError.at(path, None, "the workbook is too large to read", remedy)
    problem = f"the workbook cannot be read ({printed.splitlines()[-1].split(': ', 1)[-1][:200]})"
    raise InputError.at(path, None, problem, "Save it again without a password, or as CSV")


def _as_text(cell: str | float) -> str:
    if isinstance(cell, str):
        return cell
    text = repr(cell).removesuffix(".0")
    return (
        f"{text}0" if is_ambiguous(text) else text
    )  # the number 1.234 must not look like the text for 1234
