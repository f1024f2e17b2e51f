"""Write SUMO's XML files: streamed, escaped, and in place only once they are complete."""

import gzip
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from .writing import explaining_write_errors, replacing

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'

_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\n": "&#10;", "\t": "&#9;"}
)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")  # XML cannot hold these, even escaped


def escape(value: object) -> str:
    """An attribute's value, without its quotation marks. Floats get SUMO's two decimals."""
    if isinstance(value, float):
        return f"{value:.2f}"
    return _NOT_XML.sub("\ufffd", str(value).translate(_ESCAPES))


def tag(name: str, attributes: Mapping[str, object], *children: str) -> str:
    """The text of an element, on one line. Each child is the text of another element."""
    opening = name + "".join(f' {key}="{escape(value)}"' for key, value in attributes.items())
    return f"<{opening}>{''.join(children)}</{name}>" if children else f"<{opening}/>"


def param(key: str, value: object) -> str:
    """The text of a <param>, SUMO's element for a value that has no attribute of its own."""
    return tag("param", {"key": key, "value": value})


def write_xml(path: Path, root: str, elements: Iterable[str]) -> Path:
    """Write one element a line inside `root`, gzipped if the name ends in .gz. Returns `path`."""
    open_file = gzip.open if path.suffix == ".gz" else open
    with explaining_write_errors(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as unfinished, open_file(unfinished, "wt", encoding="utf-8") as stream:
            stream.write(f"{DECLARATION}<{root}>\n")
            stream.writelines(f"    {element}\n" for element in elements)
            stream.write(f"</{root}>\n")
    return path
