"""Find the smallest fleet that is enough, in few tries."""

import math
from collections.abc import Mapping

_FIRST_STEP = 0.25  # of the starting fleet; each further step is twice as long


def next_fleet(start: int, is_enough: Mapping[int, bool], most: int) -> int | None:
    """The fleet to try after those in `is_enough`: outwards from `start` until the answer flips, then by bisection.

    None if the search is over: the smallest fleet that was enough is 1, or one taxi fewer was not; or `most` was not.
    """
    if not is_enough:
        return min(start, most)
    step = math.ceil(start * _FIRST_STEP) * 2 ** (len(is_enough) - 1)
    enough = smallest_enough(is_enough)
    too_few = max((fleet for fleet, holds in is_enough.items() if not holds), default=0)
    if enough is None:
        return min(too_few + step, most) if too_few < most else None
    if enough - too_few == 1:
        return None
    return (enough + too_few) // 2 if too_few else max(enough - step, enough // 2)


def smallest_enough(is_enough: Mapping[int, bool]) -> int | None:
    return min((fleet for fleet, holds in is_enough.items() if holds), default=None)
