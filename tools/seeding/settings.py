"""The settings of a seeded scenario: one field for each flag of `sumopool demand`."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from sumopool.plugin.errors import InputError

# These limits only catch mistakes, and lie far beyond what a study needs.
_LONGEST_DURATION_S = 7 * 86_400  # a week
_MOST_TAXIS = 1_000_000  # in the fleet
_LARGEST_MARGIN = 100  # times the busy taxis
_MOST_SEATS = 1000  # in one taxi
_LONGEST_DWELL_S = 3600  # an hour


@dataclass(frozen=True)
class SeedSettings:
    """How a scenario is drawn from a plan.

    Attributes
    ----------
    duration
        The seconds in which riders and cars depart.
    profile
        Relative rates in equal parts of the duration. Their mean is the plan's rate.
    fleet
        The number of taxis. None means those that are busy at the profile's peak, driving or at a
        stop, plus the `margin`.
    margin
        The share of taxis beyond the busy ones. None means that of the plan's expected fleet,
        which has as many spare taxis as busy ones.
    seats
        The riders that one taxi can carry.
    dwell
        The seconds at each stop. A plan assumes none.
    private_cars
        Whether to add the private cars of a `congestion` plan.
    centres
        For a SUMO net: stop only at the zones' centres, as the plan assumes.
    nodes
        For a TNTP net: its node file, if that is not beside it.
    length_unit
        For a TNTP net: the unit of its lengths. None means to estimate it.
    hard_capacity
        For a TNTP net: whether a link lets no more vehicles pass than its capacity.

    Raises
    ------
    InputError
        If a value is out of range.
    """

    duration: float = 3600.0
    profile: tuple[float, ...] = (1.0,)
    fleet: int | None = None
    margin: float | None = None
    seats: int = 4
    dwell: float = 0.0
    private_cars: bool = True
    centres: bool = False
    nodes: Path | None = None
    length_unit: Literal["m", "km", "ft", "mi"] | None = None
    hard_capacity: bool = False

    def __post_init__(self) -> None:
        if not 1 <= self.duration <= _LONGEST_DURATION_S:
            raise self._error("duration", f"1 to {_LONGEST_DURATION_S} seconds")
        if not (all(0 <= rate < math.inf for rate in self.profile) and any(self.profile)):
            raise self._error("profile", "numbers of 0 or more, not all 0")
        if self.fleet is not None and not 1 <= self.fleet <= _MOST_TAXIS:
            raise self._error("fleet", f"1 to {_MOST_TAXIS} taxis")
        if self.margin is not None and not -1 < self.margin <= _LARGEST_MARGIN:
            raise self._error("margin", "a share above -1, like 0.5 for half as many again")
        if not 1 <= self.seats <= _MOST_SEATS:
            raise self._error("seats", f"1 to {_MOST_SEATS} seats")
        if not 0 <= self.dwell <= _LONGEST_DWELL_S:
            raise self._error("dwell", f"0 to {_LONGEST_DWELL_S} seconds")

    @property
    def peak(self) -> float:
        """The highest rate, as a multiple of the plan's."""
        return max(self.profile) * len(self.profile) / sum(self.profile)

    def _error(self, name: str, wanted: str) -> InputError:
        return InputError(f"--{name} {getattr(self, name)}: give {wanted}.")
