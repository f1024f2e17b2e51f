"""Tell the formats of nets and OD matrices apart."""

import re
from pathlib import Path
from typing import Literal

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.archives import first_bytes
from sumopool.tools.formats.tables.text import text_start
from sumopool.tools.formats.tables.workbook import is_workbook

_HDF5_MARK = b"\x89HDF"

_START_CHARACTERS = 20_000  # room for a long comment before the first telling line


def file_kind(path: Path) -> Literal["tntp", "xml", "visum", "omx", "table"]:
    """By content, whatever the name."""
    mark = first_bytes(path)
    if mark.startswith(_HDF5_MARK):
        return "omx"
    if is_workbook(path):
        return "table"
    if b"$BI" in mark or b"$BK" in mark or b"$BL" in mark:
        raise InputError.at(
            path, None, "this is a binary VISUM matrix", "Export it in the V or O format, or as OMX"
        )
    lines = [
        " ".join(line.upper().split()) for line in text_start(path, _START_CHARACTERS).splitlines()
    ]
    if any(line.startswith(("<NUMBER OF", "<END OF METADATA")) for line in lines):
        return "tntp"
    first = next((line for line in lines if line and not line.startswith("*")), "")
    return "visum" if re.match(r"\$[A-Z]", first) else "xml" if first.startswith("<") else "table"
