"""Find the smallest fleet that is enough, in few tries."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .figures import number
from .settings import Condition

_FIRST_STEP_SHARE = 0.25  # of the starting fleet; simply chosen, since further steps double
_FIRST_STEP_SHARE_FROM_MODEL = 0.03  # about what the model is off by; one taxi in a small fleet

NO_PLAN = "There is no plan to start the search from, so it starts at 1 taxi: %s"

Figures = Mapping[str, Any]
"""Those of one run, by column."""


def next_fleet(
    start: int,
    is_enough: Mapping[int, bool],
    most: int,
    first_step_share: float = _FIRST_STEP_SHARE,
) -> int | None:
    """Choose the fleet to try after those in `is_enough`, or None if the search is over.

    The search goes outwards from `start` until the answer flips, and then bisects. It is over
    when a fleet is enough and one taxi fewer is not, or when `most` taxis are not enough.
    """
    if not is_enough:
        return min(start, most)
    step: int = math.ceil(start * first_step_share) * 2 ** (len(is_enough) - 1)
    enough = smallest_enough(is_enough)
    too_few = max((fleet for fleet, holds in is_enough.items() if not holds), default=0)

    if enough is None:  # go up
        return min(too_few + step, most) if too_few < most else None
    if enough - too_few == 1:
        return None
    if too_few == 0:  # go down, by half at most
        return max(enough - step, enough // 2)
    return (enough + too_few) // 2


def smallest_enough(is_enough: Mapping[int, bool]) -> int | None:
    """Return the smallest of the tried fleets that was enough, if any was."""
    return min((fleet for fleet, holds in is_enough.items() if holds), default=None)


def mean_of(runs: Sequence[Figures], figure: str) -> float | None:
    """Return None unless every run has the figure."""
    values = [number(figures, figure) for figures in runs]
    known = [value for value in values if value is not None]
    return sum(known) / len(known) if len(known) == len(runs) else None


def meets(service_level: Sequence[Condition], runs: Sequence[Figures]) -> bool:
    """Tell whether the means of these runs meet every condition."""
    return all(condition.holds(mean_of(runs, condition.figure)) for condition in service_level)


@dataclass
class FleetSearch:
    """A search under way, on one engine.

    Attributes
    ----------
    max_fleet
        Where it gives up. Without it, that is one taxi per request.
    first_step_share
        Its first step away from `start`, as a share of that.
    is_enough
        Whether each tried fleet met the service level.
    """

    service_level: Sequence[Condition]
    start: int
    max_fleet: int | None
    first_step_share: float
    is_enough: dict[int, bool] = field(default_factory=dict)
    _requests: int | None = None  # only a run tells how many there are

    @classmethod
    def from_plan(
        cls, service_level: Sequence[Condition], planned_fleet: float | None, max_fleet: int | None
    ) -> "FleetSearch":
        """Start from a plan's rough estimate, or without one from a single taxi."""
        start = max(math.ceil(planned_fleet or 1), 1)
        return cls(service_level, start, max_fleet, _FIRST_STEP_SHARE)

    @classmethod
    def from_model(
        cls, service_level: Sequence[Condition], model_fleet: int, max_fleet: int | None
    ) -> "FleetSearch":
        """Start from the answer of the engine `model`, which is near."""
        return cls(service_level, model_fleet, max_fleet, _FIRST_STEP_SHARE_FROM_MODEL)

    def next_fleet(self) -> int | None:
        """The fleet to try now, or None if the search is over."""
        most = self.max_fleet or self._requests or self.start
        return next_fleet(self.start, self.is_enough, most, self.first_step_share)

    def add(self, fleet: int, runs: Sequence[Figures]) -> None:
        """Take the runs of a fleet, one for each seed."""
        self.is_enough[fleet] = meets(self.service_level, runs)
        self._requests = max(figures["requests"] for figures in runs)
