"""Read SUMO's XML files: streamed, gzipped or not, and never following an entity."""

import copy
import gzip
import math
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, TypeAlias, cast

from lxml import etree

from sumopool.plugin.errors import InputError

Element: TypeAlias = etree._Element

MAX_FILE_BYTES = 8 * 2**30


def open_binary(path: Path) -> IO[bytes]:
    """Open a file, unzipping it if its content is gzip, whatever its name."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError.at(
                path,
                None,
                f"the file is over {MAX_FILE_BYTES >> 30} GB",
                "Cut it to the study area",
            )
        with path.open("rb") as stream:
            zipped = stream.read(2) == b"\x1f\x8b"
        return cast(IO[bytes], gzip.open(path)) if zipped else path.open("rb")
    except OSError as error:
        raise InputError.at(
            path, None, f"cannot be read ({error.strerror})", "Check the path"
        ) from None


def top_elements(path: Path) -> Iterator[Element]:
    """Yield each child of the root, whole. It is freed when the next one is asked for."""
    with open_binary(path) as stream:
        parser = etree.iterparse(
            stream, resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
        )
        root = None
        try:
            for _, element in parser:
                if root is None:
                    root = _root_without_entities(path, element)
                if element.getparent() is root:
                    yield element
                    element.clear()
                    while element.getprevious() is not None:
                        del root[0]
        except etree.XMLSyntaxError as error:
            problem = f"broken XML ({error.msg})"
            raise InputError.at(
                path, error.lineno, problem, "Repair the file or save it again as UTF-8"
            ) from None
        except (OSError, EOFError, zlib.error) as error:
            raise InputError.at(
                path, None, f"broken gzip data ({error})", "Compress the file again"
            ) from None


def whole_file(path: Path) -> Element:
    """The root of a small file, with all its children."""
    root = None
    for element in top_elements(path):
        if root is None:
            streamed = next(element.iterancestors())
            root = etree.Element(streamed.tag)
            root.attrib.update(streamed.attrib)
        root.append(copy.deepcopy(element))
    return etree.Element("empty") if root is None else root


def _root_without_entities(path: Path, element: Element) -> Element:
    tree = element.getroottree()
    doctype: Any = tree.docinfo.internalDTD
    if doctype is not None and (doctype.system_url or doctype.entities()):
        # SUMO would expand them, so it would see other content than we do.
        raise InputError.at(
            path,
            None,
            "XML entities are not supported",
            "Remove the DOCTYPE and write the values out",
        )
    return tree.getroot()


def error_at(path: Path, element: Element, problem: str, remedy: str) -> InputError:
    return InputError.at(path, cast(int | None, element.sourceline), problem, remedy)


def required(path: Path, element: Element, name: str) -> str:
    value = element.get(name)
    if value is None:
        raise error_at(path, element, f"<{element.tag}> has no {name}", f'Add {name}="..."')
    return value


def number(path: Path, element: Element, name: str, default: float | None = None) -> float:
    """A finite numeric attribute, required unless there is a default."""
    if default is not None and element.get(name) is None:
        return default
    text = required(path, element, name)
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise error_at(path, element, f"{name}={text!r} is not a number", "Write it like 12.5")
    return value


def is_true(text: str | None) -> bool:
    """Any of SUMO's spellings."""
    return (text or "").lower() in ("true", "1", "yes", "on", "x", "t")


def parse_time(text: str) -> float:
    """Seconds from any of SUMO's spellings: 90.5, hh:mm:ss or dd:hh:mm:ss. Raises ValueError otherwise."""
    parts = [float(part) for part in text.split(":")]  # as in SUMO, each part has its own sign
    if len(parts) not in (1, 3, 4) or not all(map(math.isfinite, parts)):
        raise ValueError(f"{text!r} is not a time")
    return sum(
        part * unit for part, unit in zip(reversed(parts), (1, 60, 3600, 86400), strict=False)
    )


def time(path: Path, element: Element, name: str, default: float | None = None) -> float:
    """A time attribute in seconds, required unless there is a default."""
    if default is not None and element.get(name) is None:
        return default
    text = required(path, element, name)
    try:
        return parse_time(text)
    except ValueError:
        raise error_at(
            path, element, f"{name}={text!r} is not a time", "Write seconds or hh:mm:ss"
        ) from None


def params_of(element: Element) -> dict[str, str]:
    """The element's own <param>s."""
    return {param.get("key", ""): param.get("value", "") for param in element.iterchildren("param")}


def optional_number(text: str | None) -> float | None:
    """None also for the words that SUMO takes instead of a number, such as "random"."""
    try:
        return None if text is None else float(text)
    except ValueError:
        return None
