"""What TNTP's nets and trip tables share: tags like <NUMBER OF ZONES>, then lines of numbers."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.numbers import is_ambiguous, is_number, parse_number
from sumopool.tools.formats.tables.text import text_lines

_TAG = re.compile(r"<(?P<name>[^>]*)>(?P<value>.*)")


class Line(NamedTuple):
    """Text from the file, and the number of its line."""

    number: int
    text: str


class TntpFile:
    """A TNTP file, split into its parts. Its methods read numbers, and name the place of a bad one.

    Attributes
    ----------
    tags
        The value of each tag, by its name in capitals.
    lines
        The lines with data, without their comments, which begin with "~".
    heading
        All the text above the first line with data, such as the names of the columns.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.tags: dict[str, Line] = {}
        self.lines: list[Line] = []
        heading = []
        for number, raw in enumerate(text_lines(path), start=1):
            text, _, comment = raw.partition("~")
            text = text.strip()
            # Some nets name their columns without a "~".
            is_heading = not self.lines and not any(map(str.isdigit, text))
            if tag := _TAG.fullmatch(text):
                self._add_tag(number, tag)
            elif text.strip(";") and not is_heading:
                self.lines.append(Line(number, text))
            if not self.lines and (comment or text):
                heading.append(raw)
        self.heading = "".join(heading)

    def count(self, tag: str, most: int) -> int:
        """The value of a tag that must be there, as a whole number from 1 to `most`."""
        if tag not in self.tags:
            remedy = "Add it at the top, or name another TNTP file"
            raise InputError.at(self.path, None, f"there is no <{tag}>", remedy)
        line, text = self.tags[tag]
        return self.whole(line, text, f"<{tag}>", most)

    def tag_amount(self, tag: str) -> float:
        """The value of one of the `tags`, as a number of 0 or more."""
        line, text = self.tags[tag]
        return self.amount(line, text, f"<{tag}>")

    def cost_factors(self) -> dict[str, float]:
        """The factors that the file states, of "toll" and "distance"."""
        tags = {"toll": "TOLL FACTOR", "distance": "DISTANCE FACTOR"}
        return {cost: self.tag_amount(tag) for cost, tag in tags.items() if tag in self.tags}

    def whole(self, line: int, text: str, name: str, most: int) -> int:
        """The text as a whole number from 1 to `most`. A message calls it `name`."""
        value = self.amount(line, text, name)
        if not (value.is_integer() and 1 <= value <= most):
            remedy = f"Use a whole number from 1 to {most}"
            raise InputError.at(self.path, line, f"{name} {text} is out of range", remedy)
        return int(value)

    def amount(self, line: int, text: str, name: str) -> float:
        """The text as a finite number of 0 or more. A message calls it `name`."""
        value = number_or_nan(text)
        if not 0 <= value < math.inf:
            problem = f"{name} {text!r} is not a number of 0 or more"
            raise InputError.at(self.path, line, problem, "Write it like 12.5")
        return value

    def _add_tag(self, line: int, tag: re.Match[str]) -> None:
        name = " ".join(tag["name"].upper().split())
        value = tag["value"].strip("; \t\N{NO-BREAK SPACE}")
        earlier = self.tags.get(name)
        if earlier is not None and earlier.text != value and is_number(value):
            problem = f"<{name}> is {earlier.text} above, and {value} here"
            raise InputError.at(self.path, line, problem, "Keep one of them")
        self.tags[name] = Line(line, value)


def number_or_nan(text: str) -> float:
    """NaN for what is no number, and for 1,234, which may be either of two."""
    try:
        return float(text)
    except ValueError:
        value = None if is_ambiguous(text) else parse_number(text)
        return math.nan if value is None else value
