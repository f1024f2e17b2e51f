"""Write SUMO's XML files: streamed, escaped, and in place only once they are complete."""

import gzip
import re
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

from sumopool.plugin.errors import InputError

_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\n": "&#10;", "\t": "&#9;"}
)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def escape(value: object) -> str:
    """An attribute's value, without its quotation marks. Floats get SUMO's two decimals."""
    return (
        f"{value:.2f}"
        if isinstance(value, float)
        else _NOT_XML.sub("\ufffd", str(value).translate(_ESCAPES))
    )


def tag(name: str, attributes: Mapping[str, object], *children: str) -> str:
    opening = name + "".join(f' {key}="{escape(value)}"' for key, value in attributes.items())
    return f"<{opening}>{''.join(children)}</{name}>" if children else f"<{opening}/>"


def param(key: str, value: object) -> str:
    return tag("param", {"key": key, "value": value})


def write_xml(path: Path, root: str, elements: Iterable[str]) -> Path:
    """Write one element a line, gzipped if the name ends in .gz."""
    partial = path.with_name(
        f".{path.name}.{uuid.uuid4().hex[:8]}.partial"
    )  # a name that is nobody's
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with (gzip.open if path.suffix == ".gz" else open)(
                partial, "wt", encoding="utf-8"
            ) as stream:
                stream.write(f'<?xml version="1.0" encoding="UTF-8"?>\n<{root}>\n')
                stream.writelines(f"    {element}\n" for element in elements)
                stream.write(f"</{root}>\n")
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError.at(
            path, None, f"cannot be written ({error.strerror})", "Choose another --out"
        ) from None
    return path
