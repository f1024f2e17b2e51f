"""Choose the moment of a break within its window."""

import numpy as np

from sumopool.controllers.arrays import Ints
from sumopool.controllers.snapshot import Snapshot

from .spare_taxis import spare_taxis

_JOB_PER_DIRECT_RIDE = 1.5  # a job also has the way to the pick-up; simply chosen


def taxis_to_rest(snapshot: Snapshot, may_rest: Ints) -> Ints:
    """Of the idle taxis whose window is open, those whose break costs little now.

    That is so while the fleet can spare them, and once they lack the time for a usual job.
    """
    assert snapshot.limits is not None
    left_s = snapshot.limits.taxis["free_by_s"][may_rest] - snapshot.time_s
    direct_s = snapshot.requests["direct_s"]
    job_s = _JOB_PER_DIRECT_RIDE * float(np.median(direct_s)) if len(direct_s) else 0.0
    count = max(spare_taxis(snapshot), int((left_s < job_s).sum()))
    return may_rest[np.argsort(left_s, kind="stable")[:count]]
