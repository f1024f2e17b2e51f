"""How many idle taxis the fleet can do without at present."""

import math

from sumopool.controllers.snapshot import Snapshot

_MOST_AWAY_SHARE = 0.25  # of the taxis on shift, since demand can rise at any time; simply chosen


def spare_taxis(snapshot: Snapshot) -> int:
    """The idle taxis that could leave now to charge or to take a break.

    Some must stay for the requests that wait, and for chance. The number of busy taxis swings by
    about its square root, which is the staffing rule of Halfin and Whitt (1981).
    """
    taxis = snapshot.taxis
    open_requests = snapshot.requests[snapshot.open_requests]
    waiting = int((open_requests["earliest_s"] <= snapshot.time_s).sum())
    busy = int((snapshot.stop_counts > 0).sum())
    unneeded = len(snapshot.idle_taxis) - waiting - math.ceil(math.sqrt(busy))

    on_shift = int((taxis["available"] | taxis["away"]).sum())
    may_leave = math.ceil(_MOST_AWAY_SHARE * on_shift) - int(taxis["away"].sum())
    return max(min(unneeded, may_leave), 0)
