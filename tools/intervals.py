"""Means over seeds, with their confidence intervals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from sumopool.controllers.arrays import Floats

CONFIDENCE = 0.95  # the customary level


class Interval(NamedTuple):
    """The mean of `n` samples and the ends of its interval. One sample gives no ends."""

    mean: float
    low: float | None
    high: float | None
    n: int


def interval(samples: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """The mean over the first axis, and the low and high end of its Student's t interval.

    The ends are NaN if there is only one sample.
    """
    values = np.asarray(samples, dtype=np.float64)
    count = len(values)
    mean = values.mean(axis=0)
    half_width = np.nan
    if count > 1:
        quantile = stdtrit(count - 1, (1 + CONFIDENCE) / 2)
        half_width = quantile * values.std(axis=0, ddof=1) / count**0.5
    return mean, mean - half_width, mean + half_width


def mean_interval(samples: Sequence[float]) -> Interval:
    """The `interval` of one figure, as plain numbers."""
    mean, low, high = map(float, interval(samples))
    if len(samples) > 1:
        return Interval(mean, low, high, len(samples))
    return Interval(mean, None, None, 1)
