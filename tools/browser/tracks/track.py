"""One taxi's places over time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sumopool.controllers.arrays import Floats
from sumopool.tools.browser.places import Way


class Track(NamedTuple):
    """A taxi moves evenly from each point to the next, and stands before and after them all."""

    times_s: Floats  # never falling
    xy: Floats
    is_estimated: bool = False
    unknown_s: tuple[tuple[float, float], ...] = ()  # spans in which even an estimate is a guess

    @classmethod
    def along(cls, way: Way, times_s: ArrayLike, along_m: ArrayLike) -> "Track":
        """Follow all bends of the way, and be `along_m` from its start at each of `times_s`."""
        # Records are rounded, and must not make a taxi go backwards.
        times_s = np.maximum.accumulate(np.asarray(times_s, dtype=np.float64))
        along_m = np.maximum.accumulate(np.asarray(along_m, dtype=np.float64))

        is_passed = (way.along_m > along_m[0]) & (way.along_m < along_m[-1])
        bends_m = np.setdiff1d(way.along_m[is_passed], along_m)
        after = np.searchsorted(along_m, bends_m)
        before = after - 1
        shares = (bends_m - along_m[before]) / (along_m[after] - along_m[before])
        bends_s = times_s[before] + shares * (times_s[after] - times_s[before])

        all_m = np.insert(along_m, after, bends_m)
        return cls(np.insert(times_s, after, bends_s), way.xy_at(all_m))

    @classmethod
    def joined(cls, parts: Sequence["Track"]) -> "Track":
        """The points of one part after those of the other."""
        times_s = np.concatenate([np.empty(0), *(part.times_s for part in parts)])
        xy = np.concatenate([np.empty((0, 2)), *(part.xy for part in parts)])
        return cls(np.maximum.accumulate(times_s), xy)

    def xy_at(self, times_s: ArrayLike) -> Floats:
        """One row of x and y for each time."""
        times_s = np.asarray(times_s, dtype=np.float64)
        return np.column_stack([np.interp(times_s, self.times_s, axis) for axis in self.xy.T])

    def between(self, begin_s: float, end_s: float) -> Floats:
        """The line that the taxi drives in this time, as rows of x and y."""
        first, last = np.searchsorted(self.times_s, [begin_s, end_s])
        start_xy, end_xy = self.xy_at([begin_s, end_s])
        return np.vstack([start_xy, self.xy[first:last], end_xy])
