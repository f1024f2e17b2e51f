"""Find the smallest fleet that is enough, in few tries."""

import math
from collections.abc import Mapping

_FIRST_STEP_SHARE = 0.25  # of the starting fleet; simply chosen, since further steps double


def next_fleet(start: int, is_enough: Mapping[int, bool], most: int) -> int | None:
    """Choose the fleet to try after those in `is_enough`, or None if the search is over.

    The search goes outwards from `start` until the answer flips, and then bisects. It is over
    when a fleet is enough and one taxi fewer is not, or when `most` taxis are not enough.
    """
    if not is_enough:
        return min(start, most)
    step: int = math.ceil(start * _FIRST_STEP_SHARE) * 2 ** (len(is_enough) - 1)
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
