"""Turn rates into departures, and shares into whole vehicles."""

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.plugin.errors import InputError

from .settings import SeedSettings

_MOST_DEPARTURES = 10_000_000


def poisson_departures(
    per_h: Floats, settings: SeedSettings, rng: np.random.Generator
) -> tuple[Floats, Ints]:
    """Sorted times of independent Poisson processes that follow the profile, and the process of each."""
    expected = per_h * settings.duration / 3600
    if expected.sum() > _MOST_DEPARTURES:
        problem = f"The plan gives {expected.sum():,.0f} departures, and the limit is {_MOST_DEPARTURES:,}"
        raise InputError(f"{problem}. Shorten --duration, or plan with a smaller --demand-scale.")
    process = rng.permutation(np.repeat(np.arange(len(per_h)), rng.poisson(expected)))
    weights = np.array(settings.profile) / sum(settings.profile)
    part = rng.choice(len(weights), len(process), p=weights)
    times_s = (part + rng.random(len(process))) * settings.duration / len(weights)
    return np.sort(np.floor(times_s * 100) / 100), process


def apportion(total: int, weights: Floats) -> Ints:
    """Whole numbers in proportion to the weights, by largest remainder."""
    exact = total * weights / weights.sum()
    counts: Ints = np.floor(exact).astype(np.int64)
    counts[np.argsort(counts - exact, kind="stable")[: total - counts.sum()]] += 1
    return counts
