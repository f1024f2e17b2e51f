"""Match the zone ids in a user's file with those of the net, however a spreadsheet spelt them."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from sumopool.tools.formats.tables.numbers import parse_number

_EXPONENT = re.compile(r"\d(\.\d+)?[eE]\+\d\d", re.ASCII)  # R writes zone 100000 as 1e+05
_MOST_EXACT_DIGITS = 15  # that a float holds; a longer id stays text


def loose_zone_id(name: str) -> str:
    """The same for ids that differ only in case, spaces, or the spelling of a whole number."""
    name = unicodedata.normalize("NFKC", name)
    if _EXPONENT.fullmatch(name) and float(name).is_integer():
        return str(int(float(name)))
    whole, _, fraction = name.replace(",", ".").partition(".")
    if whole.isdecimal() and fraction in ("", "0", "00"):
        return whole.lstrip("0") or "0"
    return " ".join(name.casefold().split())


def plain_zone_id(zone_id: object) -> str:
    """The id as it is written to files: "7" for 7, 007 and 7.0. Other text is only trimmed."""
    text = str(zone_id).strip()
    if len(text) > _MOST_EXACT_DIGITS or "e" in text.lower():
        return text
    number = parse_number(text, "," if "," in text else ".")
    return str(int(number)) if number is not None and number.is_integer() else text


class ZoneIds:
    """Finds a zone by its id. Another spelling counts if only one zone has the same `key`."""

    def __init__(self, ids: Sequence[str], key: Callable[[str], str] = loose_zone_id) -> None:
        self.ids = tuple(ids)
        self._key = key
        self._exact = {name: index for index, name in enumerate(ids)}
        self._loose: dict[str, int | None] = {}
        for index, spelling in enumerate(map(key, ids)):
            self._loose[spelling] = None if spelling in self._loose else index

    def find(self, name: str) -> int | None:
        """The zone's index among `ids`, or None."""
        if name in self._exact:
            return self._exact[name]
        return self._loose.get(self._key(name))

    def __contains__(self, name: str) -> bool:
        return self.find(name) is not None
