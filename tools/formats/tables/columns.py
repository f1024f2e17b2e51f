"""A table's columns with their first values, and how one of several is chosen for a role."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

from sumopool.plugin.errors import InputError

from .column_names import COORDINATES, EVENTS, ColumnName, read_name
from .datetimes import DAY_S, NO_DATE, TimeKind, parse_moment
from .numbers import parse_number

BLANK = r"(?i)^(|-|nan?|nat|n/a|null|none|\\n)$"  # how programs write that there is no value
SAMPLE_ROWS = 1000  # the first rows, from which columns and spellings are told; simply chosen

# A stamp is a date with a time, and a clock is a time of day.
Content = Literal["stamps", "dates", "clocks", "numbers", "text", "nothing"]
# A sort key for the columns that could have a role. The lowest is the best, so False beats True.
Rank = tuple[float, ...]

_DIGIT_DATE = re.compile(r"(19[7-9]|20\d)\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_VOTING_VALUES = 60  # distinct values; enough to outvote a few broken cells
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
    """One column of a table. `values` are its first cells that are not blank."""

    index: int
    title: str
    values: tuple[str, ...] = ()

    @property
    def name(self) -> ColumnName:
        """What the title says."""
        return read_name(self.title)

    @cached_property
    def numbers(self) -> list[float]:
        """The values that are numbers."""
        return [number for number in map(parse_number, self.values) if number is not None]

    @cached_property
    def content(self) -> Content:
        """What most of the values are."""
        distinct = list(dict.fromkeys(self.values))
        votes = Counter(map(_content, distinct[:_VOTING_VALUES]))
        if votes["stamps"]:  # some moments fall on midnight
            votes["stamps"] += votes.pop("dates", 0)
        return votes.most_common(1)[0][0] if votes else "nothing"

    @property
    def has_dates(self) -> bool:
        """Whether most values are dates, with or without a time."""
        return self.content in ("stamps", "dates")

    @property
    def has_dates_or_times(self) -> bool:
        """Whether most values are dates, times of day or both."""
        return self.has_dates or self.content == "clocks"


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
    rank: Callable[[Column], Rank],
    remedy: str | None = None,
) -> Column | None:
    """The column of the lowest rank, or None if there are no columns.

    Two of that rank are an error, unless their values agree. The message names the file and the
    role, and advises `remedy` or else the flag `--column`.
    """
    ranked = sorted(columns, key=rank)
    if not ranked:
        return None
    best = ranked[0]
    for other in ranked[1:]:
        if other.title == best.title:
            raise InputError.at(path, None, f"two columns are named {best.title!r}", "Rename one")
        if rank(other) == rank(best) and other.values != best.values:
            problem = f"both {best.title!r} and {other.title!r} may be the {role}"
            remedy = remedy or f"Name one with --column {role}=NAME"
            raise InputError.at(path, None, problem, remedy)
    return best


def may_name_zone(name: ColumnName, end: str) -> bool:
    """Whether a column of this name may hold the zones at that end of the trips."""
    return name.end == end and not name.has(*_NOT_A_PLACE)


def zone_column(
    path: Path,
    end: str,
    columns: Iterable[Column],
    is_zone: Callable[[str], bool] | None,
    remedy: str | None = None,
) -> Column | None:
    """The column with the zones at the trips' `end`, which is "from" or "to".

    Its values count before its name: of station ids and station names, the column wins whose
    values `is_zone` knows. `remedy` is as in `best_column`.
    """
    named = [column for column in columns if may_name_zone(column.name, end)]
    known = {column: sum(map(is_zone, column.values)) if is_zone else 0 for column in named}
    most_known = max(known.values(), default=0)
    fitting = [column for column in named if known[column] or not column.has_dates_or_times]

    def rank(column: Column) -> Rank:
        name = column.name
        has_few_zones = known[column] < most_known / 2
        return (
            has_few_zones,
            name.has("name"),
            name.unknown,
            name.rank(*EVENTS),
            name.rank("zone"),
            len(name.words),
            -known[column],
        )

    return best_column(path, f"{end}-zone", fitting, rank, remedy)


def _content(text: str) -> Content:
    if parse_number(text) is not None:
        return "dates" if _DIGIT_DATE.fullmatch(text) else "numbers"
    text = re.sub(NO_DATE, "", text)
    moment = parse_moment(text, "dmy") or parse_moment(text, "mdy")
    if moment is None:
        return "text"
    if moment.kind is TimeKind.CLOCK:
        return "clocks"
    return "dates" if moment.seconds % DAY_S == 0 else "stamps"
