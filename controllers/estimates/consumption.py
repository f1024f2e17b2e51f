"""The energy that one kind of taxi uses per metre, learnt from the run so far."""

import math

# Until the taxis have driven: 180 Wh per km for a car of 1,800 kg. That errs on the high side of
# what SUMO's model gives in a city.
_FIRST_WH_PER_M_AND_KG = 1e-4
_FIRST_GUESS_M = 2000.0  # the guess counts as so much driving, and fades like it
_MEMORY_M = 100_000.0  # of all taxis of the kind, so that the rate follows the traffic
_MARGIN = 1.25  # single trips use more than the mean, and paths are longer than the shortest


class Consumption:
    """The net energy per metre, with recuperation, waiting and auxiliaries all included."""

    def __init__(self, mass_kg: float) -> None:
        self._driven_m = _FIRST_GUESS_M
        self._used_wh = _FIRST_WH_PER_M_AND_KG * mass_kg * _FIRST_GUESS_M
        self._least_wh_per_m = _FIRST_WH_PER_M_AND_KG * mass_kg / 10

    @property
    def safe_wh_per_m(self) -> float:
        """What to plan with. It stays above 0 even while all taxis roll downhill."""
        return _MARGIN * max(self._used_wh / self._driven_m, self._least_wh_per_m)

    def learn(self, driven_m: float, used_wh: float) -> None:
        """Count a stretch that one taxi has driven."""
        kept = math.exp(-driven_m / _MEMORY_M)
        self._driven_m = kept * self._driven_m + driven_m
        self._used_wh = kept * self._used_wh + used_wh
