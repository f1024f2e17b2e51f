"""When the routers get new travel times. An update costs in proportion to a router's labels."""

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.routing.router import Router

from .driving import WORTH_REROUTING_S

# A larger net is updated less often. This rate was chosen on the benchmark cases.
_LABELS_PER_INTERVAL_S = 25_000
_LONGEST_INTERVAL_S = 600.0  # so that even a very large net follows a peak hour
_NEGLIGIBLE_SHARE = 0.01  # of all turns' times; far less than the error of any estimate


def traffic_interval_s(router: Router) -> float:
    """The default time between two updates of the travel times."""
    return min(router.label_entries / _LABELS_PER_INTERVAL_S, _LONGEST_INTERVAL_S)


def update_router(router: Router, turn_s: Floats) -> None:
    """Give it these turn times. On a net too large for that rate, only if they matter."""
    is_too_large = router.label_entries > _LABELS_PER_INTERVAL_S * _LONGEST_INTERVAL_S
    if not is_too_large or _differ_clearly(router.turn_s, turn_s):
        router.update(turn_s)


def _differ_clearly(before_s: Floats, after_s: Floats) -> bool:
    """Whether a turn has closed or opened, one has changed much, or all have a little."""
    is_open = np.isfinite(before_s)
    if (is_open != np.isfinite(after_s)).any():
        return True
    change_s = np.abs(after_s[is_open] - before_s[is_open])
    has_outlier = change_s.max(initial=0.0) > WORTH_REROUTING_S
    return bool(has_outlier or change_s.sum() > _NEGLIGIBLE_SHARE * before_s[is_open].sum())
