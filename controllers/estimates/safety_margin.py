"""How far arrival estimates overrun, learnt from the legs driven so far."""

from collections import deque
from statistics import NormalDist

import numpy as np

_LEGS_REMEMBERED = 400
_PRIOR_LEGS = 20
_PRIOR_SPREAD = 2.0
_SHORTEST_LEG_S = 30.0


class SafetyMargin:
    """Errors of independent junctions add up, so an overrun is measured in square roots of the estimate."""

    def __init__(self, confidence: float) -> None:
        self._confidence = confidence
        self._overruns: deque[float] = deque(maxlen=_LEGS_REMEMBERED)

    def add_leg(self, expected_s: float, actual_s: float) -> None:
        if _SHORTEST_LEG_S <= expected_s < np.inf:
            self._overruns.append((actual_s - expected_s) / expected_s**0.5)

    @property
    def value(self) -> float:
        """The overrun that a share `confidence` of legs stays within; 0 if the confidence is 0."""
        if not self._confidence:
            return 0.0
        prior, legs = _PRIOR_SPREAD * NormalDist().inv_cdf(self._confidence), len(self._overruns)
        seen = float(np.quantile(self._overruns, self._confidence)) if legs else 0.0
        return max(0.0, (_PRIOR_LEGS * prior + legs * seen) / (_PRIOR_LEGS + legs))
