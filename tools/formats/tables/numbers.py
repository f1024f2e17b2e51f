"""Numbers as people spell them: 1234.5, 1234,5, 1,234.5, 1.234,5, 1 234,5 or 1'234.5."""

import math
import re

AMBIGUOUS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"  # 1,234 or 1.234

_AMBIGUOUS = re.compile(AMBIGUOUS, re.ASCII)
# Without thousands separators: 1234, 1234,5, .5 or 1e3.
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
# With one thousands separator throughout, and any decimals after another mark.
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<separator>[.,' ])\d{3}(?:(?P=separator)\d{3})*)"
    r"(?:(?!(?P=separator))(?P<mark>[.,])(?P<decimals>\d*))?",
    re.ASCII,
)
_FULL_WIDTH_OFFSET = 0xFEE0  # from an ASCII character to its East Asian full-width form
_TO_ASCII = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{NO-BREAK SPACE}": " ",
        "\N{NARROW NO-BREAK SPACE}": " ",
        "\N{THIN SPACE}": " ",
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
        **{chr(ord(character) + _FULL_WIDTH_OFFSET): character for character in "0123456789+-.,"},
    }
)
_OTHER_MARK = {".": ",", ",": "."}


def is_ambiguous(text: str) -> bool:
    """Whether the one mark in `text` may be a decimal mark or a thousands separator: 1,234."""
    return _AMBIGUOUS.fullmatch(text.translate(_TO_ASCII)) is not None


def parse_number(text: str, decimal_mark: str = ".") -> float | None:
    """A finite number, or None. `decimal_mark` matters only if the text is ambiguous."""
    text = text.translate(_TO_ASCII)
    if _AMBIGUOUS.fullmatch(text):
        text = text.replace(_OTHER_MARK[decimal_mark], "")
    if _PLAIN.fullmatch(text):
        value = float(text.replace(",", "."))
    elif grouped := _GROUPED.fullmatch(text):
        whole = grouped["whole"].replace(grouped["separator"], "")
        value = float(f"{whole}.{grouped['decimals'] or 0}")
    else:
        return None
    return value if math.isfinite(value) else None


def is_number(text: str) -> bool:
    """Whether the text is a finite number, with either decimal mark."""
    return parse_number(text) is not None


def decimal_mark_shown(text: str) -> str | None:
    """The decimal mark that `text` proves its writer to use, if any."""
    text = text.translate(_TO_ASCII)
    if _AMBIGUOUS.fullmatch(text):
        return None
    if _PLAIN.fullmatch(text):
        return next((mark for mark in ".," if mark in text), None)
    if grouped := _GROUPED.fullmatch(text):
        return grouped["mark"] or _OTHER_MARK.get(grouped["separator"])
    return None
