"""A battery in the model, with the physics of SUMO's energy model and its default values."""

from collections.abc import Mapping
from typing import NamedTuple

from sumopool.plugin.dispatch.clock import Clock
from sumopool.plugin.dispatch.duties.duty import Battery
from sumopool.plugin.network.sites import Station

from .position import Position

_GRAVITY_MPS2 = 9.80665
_AIR_KG_PER_M3 = 1.2041  # as in SUMO

ENERGY_DEFAULTS = {
    "rollDragCoefficient": 0.01,
    "airDragCoefficient": 0.35,
    "frontSurfaceArea": 2.6,
    "propulsionEfficiency": 0.98,
    "recuperationEfficiency": 0.96,
    "constantPowerIntake": 100.0,
}
"""SUMO's, under the names of their params."""


class BatteryType(NamedTuple):
    """What the files say of a taxi's battery. `energy` has the keys of `ENERGY_DEFAULTS`."""

    kind: str
    mass_kg: float
    capacity_wh: float
    charge_wh: float
    most_power_w: float
    energy: Mapping[str, float]


class ModelBattery(Battery):
    """It pays for rolling, for the air, for what braking does not give back, and for auxiliaries.

    Slopes and bends cost nothing.
    """

    def __init__(self, stated: BatteryType, clock: Clock, position: Position) -> None:
        kind, mass_kg, capacity_wh, charge_wh, most_power_w, self._energy = stated
        super().__init__(
            kind=kind,
            mass_kg=mass_kg,
            capacity_wh=capacity_wh,
            most_power_w=most_power_w,
            charge_wh=charge_wh,
        )
        self._clock = clock
        self._position = position
        position.counts_effort = True
        self._power_w = 0.0  # from the plug
        self._charged_until_s = clock.time_s

    def read(self) -> None:
        """Bring `charge_wh` and `used_wh` up to date."""
        now_s = self._clock.time_s
        charged_wh = self._power_w * max(now_s - self._charged_until_s, 0) / 3600
        self._charged_until_s = max(now_s, self._charged_until_s)

        used_wh = self._used_in_all_wh()
        charge_wh = self.charge_wh + charged_wh - (used_wh - self.used_wh)
        self.charge_wh = min(max(charge_wh, 0.0), self.capacity_wh)
        self.used_wh = used_wh

    def plug_in(self, station: Station) -> None:
        """The taxi stands at one of the station's plugs, and charges from now on."""
        self.read()
        self._power_w = min(station.power_w, self.most_power_w)
        self._charged_until_s = self._clock.time_s + station.delay_s

    def unplug(self) -> None:
        """It takes no current from now on."""
        self.read()
        self._power_w = 0.0

    def hand_back(self) -> None:
        """Nothing in the model charges by itself."""

    def _used_in_all_wh(self) -> float:
        energy = self._energy
        effort = self._position.effort
        rolling_j = self.mass_kg * _GRAVITY_MPS2 * energy["rollDragCoefficient"] * effort.metres
        drag_area_m2 = energy["airDragCoefficient"] * energy["frontSurfaceArea"]
        air_j = _AIR_KG_PER_M3 * drag_area_m2 * effort.speed2_metres / 2
        auxiliaries_j = energy["constantPowerIntake"] * effort.seconds
        speeding_up_j = self.mass_kg * effort.speed2_gained / 2

        spent_j = (rolling_j + air_j + auxiliaries_j + speeding_up_j) / energy[
            "propulsionEfficiency"
        ]
        return (spent_j - speeding_up_j * energy["recuperationEfficiency"]) / 3600
