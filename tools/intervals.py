"""A mean over seeds, with its confidence interval."""

from collections.abc import Sequence
from typing import NamedTuple

from sumopool.tools.validation.comparison import interval


class Interval(NamedTuple):
    """One sample gives no ends."""

    mean: float
    low: float | None
    high: float | None
    n: int


def mean_interval(samples: Sequence[float]) -> Interval:
    mean, low, high = map(float, interval(samples))
    return (
        Interval(mean, low, high, len(samples))
        if len(samples) > 1
        else Interval(mean, None, None, 1)
    )
