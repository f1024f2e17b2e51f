"""What the engine `model` says of each fleet that a search has tried on it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from .fleet_search import Figures, mean_of, meets
from .settings import Condition

_CURVE_FLEETS = 6  # evenly spaced; enough to show the curve's bend
_CURVE_FROM = 0.5  # times the answer; far fewer taxis give a service that nobody would run
_CURVE_TO = 1.5  # times the answer; as far above it as the curve begins below


class ModelCurve:
    """`runs` has the figures of the model's runs, by fleet and then by seed."""

    def __init__(self, service_level: Sequence[Condition]) -> None:
        self._service_level = service_level
        self.runs: dict[int, dict[int | None, Figures]] = defaultdict(dict)

    def add(self, seed: int | None, runs: Iterable[Figures]) -> None:
        """Take runs of one seed, each of which names its `fleet`."""
        for figures in runs:
            self.runs[figures["fleet"]][seed] = figures

    def is_enough(self, fleet: int) -> bool:
        """Tell whether the means of a tried fleet meet the service level."""
        return meets(self._service_level, list(self.runs[fleet].values()))

    @property
    def smallest_fleet(self) -> int | None:
        """The smallest of the tried fleets that is enough, if any is."""
        return min(filter(self.is_enough, self.runs), default=None)

    @property
    def best_guess(self) -> int:
        """The smallest fleet that is enough, or else the largest that was tried."""
        return self.smallest_fleet or max(self.runs)

    def fleets_of_whole_curve(self, max_fleet: int | None) -> list[int]:
        """Fleets on both sides of the best guess, with that and its two neighbours."""
        guess = self.best_guess
        spaced = np.linspace(_CURVE_FROM * guess, _CURVE_TO * guess, _CURVE_FLEETS)
        fleets = {*map(round, spaced.tolist()), guess - 1, guess, guess + 1, *self.runs}
        return sorted(fleet for fleet in fleets if 1 <= fleet <= (max_fleet or fleet))

    def rules_out_one_fewer(self, fleet: int, confirming: Sequence[Figures]) -> bool:
        """Tell whether one taxi fewer fails, by these runs of `fleet` and the model's change."""
        if fleet not in self.runs or fleet - 1 not in self.runs:
            return False
        for condition in self._service_level:
            confirmed = mean_of(confirming, condition.figure)
            at_fleet = mean_of(list(self.runs[fleet].values()), condition.figure)
            at_fewer = mean_of(list(self.runs[fleet - 1].values()), condition.figure)
            if confirmed is None or at_fleet is None or at_fewer is None:
                continue
            if not condition.holds(confirmed + at_fewer - at_fleet):
                return True
        return False
