"""How far arrival estimates overrun, learnt from the legs driven so far."""

from collections import deque
from statistics import NormalDist

import numpy as np

_LEGS_REMEMBERED = 400  # older ones are forgotten, so that the margin follows the traffic
_PRIOR_SPREAD = 2.0  # the standard deviation of overruns assumed at first; a tuning value
_PRIOR_LEGS = 20  # that assumption counts as so many legs; a tuning value
_SHORTEST_LEG_S = 30.0  # a shorter leg says little, and its small root would inflate its overrun


class SafetyMargin:
    """The overrun that a share `confidence` of legs stays within.

    The errors at independent junctions add up, so an overrun is measured in square roots of the
    estimate: a leg of 100 s that takes 120 s has overrun by 2.
    """

    def __init__(self, confidence: float) -> None:
        self._confidence = confidence
        self._overruns: deque[float] = deque(maxlen=_LEGS_REMEMBERED)

    @property
    def value(self) -> float:
        """The margin, as `Snapshot.margin` takes it. It is 0 if the confidence is 0."""
        if not self._confidence:
            return 0.0
        legs = len(self._overruns)
        assumed = _PRIOR_SPREAD * NormalDist().inv_cdf(self._confidence)
        seen = float(np.quantile(self._overruns, self._confidence)) if legs else 0.0
        return max(0.0, (_PRIOR_LEGS * assumed + legs * seen) / (_PRIOR_LEGS + legs))

    def add_leg(self, expected_s: float, actual_s: float) -> None:
        """Take a drive between two stops that a taxi has completed."""
        if _SHORTEST_LEG_S <= expected_s < np.inf:
            self._overruns.append((actual_s - expected_s) / expected_s**0.5)
