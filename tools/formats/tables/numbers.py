"""Numbers as people spell them: 1234.5, 1234,5, 1,234.5, 1.234,5, 1 234,5 or 1'234.5."""

import math
import re

AMBIGUOUS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"([+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?", re.ASCII
)
_AMBIGUOUS = re.compile(AMBIGUOUS, re.ASCII)
_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789+-.,"}
_TYPOGRAPHY = str.maketrans("\u2212\u00a0\u202f\u2009\u2019", "-   '") | _FULL_WIDTH
_OTHER_MARK = {".": ",", ",": "."}


def is_ambiguous(text: str) -> bool:
    """Whether the one mark in `text` may be a decimal mark or a thousands separator, as in 1,234."""
    return _AMBIGUOUS.fullmatch(text.translate(_TYPOGRAPHY)) is not None


def parse_number(text: str, decimal_mark: str = ".") -> float | None:
    """A finite number, or None. `decimal_mark` matters only if the text is ambiguous."""
    text = text.translate(_TYPOGRAPHY)
    if _AMBIGUOUS.fullmatch(text):
        text = text.replace(_OTHER_MARK[decimal_mark], "")
    if _PLAIN.fullmatch(text):
        value = float(text.replace(",", "."))
    elif grouped := _GROUPED.fullmatch(text):
        value = float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    else:
        return None
    return value if math.isfinite(value) else None


def decimal_mark_shown(text: str) -> str | None:
    """The decimal mark that `text` proves its writer to use, if any."""
    text = text.translate(_TYPOGRAPHY)
    if _AMBIGUOUS.fullmatch(text):
        return None
    if _PLAIN.fullmatch(text):
        return next((mark for mark in ".," if mark in text), None)
    grouped = _GROUPED.fullmatch(text)
    return (grouped[3] or _OTHER_MARK.get(grouped[2])) if grouped else None
