"""A table's columns with their first values, and how one of several is chosen for a role."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from sumopool.plugin.errors import InputError

from .column_names import COORDINATES, EVENTS, Name, read_name
from .datetimes import DAY_S, NO_DATE, Kind, parse_moment
from .numbers import parse_number

BLANK = r"(?i)^(|-|nan?|nat|n/a|null|none|\\n)$"
SAMPLE_ROWS = 1000

_DIGIT_DATE = re.compile(r"(19[7-9]|20\d)\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_LOOKED_AT = 60  # distinct values; enough to outvote a few broken cells
_NOT_A_PLACE = (
    *COORDINATES,
    "time",
    "date",
    "day",
    "hours",
    "minutes",
    "duration",
    "unrelated",
    "trips",
    "count",
)


@dataclass(frozen=True, eq=False)
class Column:
    """`values` are the first cells that are not blank."""

    index: int
    title: str
    values: tuple[str, ...] = ()

    @property
    def name(self) -> Name:
        """What the title says."""
        return read_name(self.title)

    @cached_property
    def numbers(self) -> list[float]:
        """The values that are numbers."""
        return [number for number in map(parse_number, self.values) if number is not None]

    @cached_property
    def content(self) -> str:
        """What most values are: stamps (a date with a time), dates, clocks, numbers, text; or nothing."""
        votes = Counter(map(_content, list(dict.fromkeys(self.values))[:_LOOKED_AT]))
        if votes["stamps"]:  # some moments fall on midnight
            votes["stamps"] += votes.pop("dates", 0)
        return votes.most_common(1)[0][0] if votes else "nothing"


def sampled_columns(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Column]:
    """The header's columns, each with its cells of `rows`."""
    is_blank = re.compile(BLANK).match
    return [
        Column(index, title, tuple(row[index] for row in rows if not is_blank(row[index])))
        for index, title in enumerate(header)
    ]


def best_column(
    path: Path,
    role: str,
    columns: Iterable[Column],
    rank: Callable[[Column], tuple[float, ...]],
    remedy: str,
) -> Column | None:
    """The column of the lowest rank. Two of that rank are an error, unless their values agree."""
    ranked = sorted(columns, key=rank)
    if not ranked:
        return None
    best = ranked[0]
    for other in ranked[1:]:
        if other.title == best.title:
            raise InputError.at(path, None, f"two columns are named {best.title!r}", "Rename one")
        if rank(other) == rank(best) and other.values != best.values:
            raise InputError.at(
                path, None, f"both {best.title!r} and {other.title!r} may be the {role}", remedy
            )
    return best


def may_name_zone(name: Name, end: str) -> bool:
    """Whether a column of this name may hold the zones at that end of the trips."""
    return name.end == end and not name.has(*_NOT_A_PLACE)


def zone_column(
    path: Path,
    end: str,
    columns: Iterable[Column],
    is_zone: Callable[[str], bool] | None,
    remedy: str,
) -> Column | None:
    """The column with the zones at that end. Its values count before its name: station ids or station names."""
    fitting = [column for column in columns if may_name_zone(column.name, end)]
    known = {column: sum(map(is_zone, column.values)) if is_zone else 0 for column in fitting}
    fitting = [
        column
        for column in fitting
        if known[column] or column.content not in ("stamps", "dates", "clocks")
    ]
    most = max(known.values(), default=0)

    def rank(column: Column) -> tuple[float, ...]:
        name = column.name
        by_name = (
            name.has("name"),
            name.unknown,
            name.position(*EVENTS),
            name.position("zone"),
            len(name.words),
        )
        return known[column] < most / 2, *by_name, -known[column]

    return best_column(path, f"{end}-zone", fitting, rank, remedy)


def _content(text: str) -> str:
    if parse_number(text) is not None:
        return "dates" if _DIGIT_DATE.fullmatch(text) else "numbers"
    text = re.sub(NO_DATE, "", text)
    moment = parse_moment(text, "dmy") or parse_moment(text, "mdy")
    if moment is None:
        return "text"
    if moment.kind is Kind.CLOCK:
        return "clocks"
    return "dates" if moment.seconds % DAY_S == 0 else "stamps"
