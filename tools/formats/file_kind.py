"""Tell the formats of nets and OD matrices apart."""

import re
from pathlib import Path
from typing import Literal

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.archives import first_bytes
from sumopool.tools.formats.tables.text import text_start
from sumopool.tools.formats.tables.workbook import is_workbook

_HDF5_MARK = b"\x89HDF"
_BINARY_VISUM_MARKS = (b"$BI", b"$BK", b"$BL")
_START_CHARACTERS = 20_000  # room for a long comment before the first telling line


def file_kind(path: Path) -> Literal["tntp", "xml", "visum", "omx", "table"]:
    """The file's format, by its content and whatever its name. Any other text is a table."""
    start = first_bytes(path)
    if start.startswith(_HDF5_MARK):
        return "omx"
    if is_workbook(path):
        return "table"
    if any(mark in start for mark in _BINARY_VISUM_MARKS):
        remedy = "Export it in the V or O format, or as OMX"
        raise InputError.at(path, None, "this is a binary VISUM matrix", remedy)

    text = text_start(path, _START_CHARACTERS).upper()
    lines = [" ".join(line.split()) for line in text.splitlines()]
    # TNTP's tags look like XML, so they are tested first.
    if any(line.startswith(("<NUMBER OF", "<END OF METADATA")) for line in lines):
        return "tntp"
    # A star begins a comment in VISUM's formats.
    first = next((line for line in lines if line and not line.startswith("*")), "")
    if re.match(r"\$[A-Z]", first):
        return "visum"
    return "xml" if first.startswith("<") else "table"
