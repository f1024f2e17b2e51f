"""A taxi's battery device in SUMO."""

from contextlib import suppress

from sumopool.plugin.dispatch.duties.duty import Battery
from sumopool.plugin.network.sites import Station
from sumopool.plugin.sumo.connection import Sumo

_MOST_POWER_KEY = "device.battery.maximumChargeRate"


class SumoBattery(Battery):
    """It is kept from charging by setting the power that it takes to 0."""

    def __init__(self, sumo: Sumo, taxi: str) -> None:
        self._sumo = sumo
        self._taxi = taxi
        self._used_before_wh = self._net_use_wh()
        super().__init__(
            kind=sumo.vehicle.getTypeID(taxi).partition("@")[0],  # a changed type is TYPE@VEHICLE
            mass_kg=sumo.vehicle.getMass(taxi),
            capacity_wh=self._number("device.battery.capacity"),
            most_power_w=self._number(_MOST_POWER_KEY),
            charge_wh=self._number("device.battery.chargeLevel"),
        )

    def read(self) -> None:
        """Bring `charge_wh` and `used_wh` up to date."""
        self.charge_wh = self._number("device.battery.chargeLevel")
        self.used_wh = self._net_use_wh() - self._used_before_wh

    def plug_in(self, station: Station) -> None:
        """SUMO knows at which station it stands."""
        self.hand_back()

    def unplug(self) -> None:
        """It takes no current from now on, wherever it stands."""
        self._set_most_power(0.0)

    def hand_back(self) -> None:
        """Let it take the power that it did at first."""
        self._set_most_power(self.most_power_w)

    def _set_most_power(self, power_w: float) -> None:
        with suppress(self._sumo.refusal):  # a script has removed the taxi
            self._sumo.vehicle.setParameter(self._taxi, _MOST_POWER_KEY, repr(power_w))

    def _net_use_wh(self) -> float:
        consumed_wh = self._number("device.battery.totalEnergyConsumed")
        return consumed_wh - self._number("device.battery.totalEnergyRegenerated")

    def _number(self, key: str) -> float:
        return float(self._sumo.vehicle.getParameter(self._taxi, key))


def battery_of(sumo: Sumo, taxi: str) -> SumoBattery | None:
    """The taxi's battery, if it has one that holds anything."""
    if sumo.vehicle.getParameter(taxi, "has.battery.device") != "true":
        return None
    battery = SumoBattery(sumo, taxi)
    return battery if battery.capacity_wh > 0 else None
