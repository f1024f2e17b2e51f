"""Read the taxis' batteries, and learn from them how far a charge lasts."""

import numpy as np

from sumopool.controllers.arrays import Table
from sumopool.controllers.duties.charging import BATTERY
from sumopool.controllers.estimates.consumption import Consumption
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin import events
from sumopool.plugin.dispatch.records import Taxi
from sumopool.plugin.dispatch.state import FleetState

from .duty import Battery

_RESERVE_SHARE = 0.05  # of the capacity is never planned with; simply chosen
_RESERVE_SPENT_SHARE = 0.25  # of the reserve may go if a plan turns out too tight; likewise
_SPEEDING = 1.1  # times the speed limit, which few of SUMO's taxi drivers exceed


class Batteries:
    """The batteries of the fleet. Each reading that has changed is logged."""

    def __init__(self, state: FleetState, network: RoadNetwork, parcel_kg: float) -> None:
        self._parcel_kg = parcel_kg
        self._top_speed_mps = _SPEEDING * float(
            network.speed_mps[network.lane_count > 0].max(initial=0)
        )
        self._state = state
        self._consumption: dict[str, Consumption] = {}  # by kind
        self._learnt: dict[Taxi, tuple[float, float] | None] = {}  # the odometer, the energy used
        self._logged: dict[Taxi, tuple[float, float]] = {}  # the charge and the energy used

    def enter(self, taxi: Taxi) -> None:
        """Take note of the taxi's battery, if it has one."""
        if taxi.battery is not None:
            self._consumption.setdefault(taxi.battery.kind, Consumption(taxi.battery.mass_kg))
            self._learnt[taxi] = None
            self._state.log.add(
                events.BatteryFound(self._state.clock.event_s, taxi.id, taxi.battery.capacity_wh)
            )

    def read_all(self) -> None:
        """Once an epoch, after the odometers have been read."""
        self._learnt = {
            taxi: reading for taxi, reading in self._learnt.items() if taxi.id in self._state.taxis
        }
        self.read(list(self._learnt))

    def read(self, taxis: list[Taxi]) -> None:
        """Bring these taxis' batteries up to date."""
        charge_wh = {}
        used_wh = {}
        for taxi in taxis:
            battery = _battery_of(taxi)
            battery.read()
            if taxi.stopped:
                self._learn(taxi, battery)
            reading = (round(battery.charge_wh, 1), round(battery.used_wh, 1))
            if reading != self._logged.get(taxi):
                self._logged[taxi] = reading
                charge_wh[taxi.id], used_wh[taxi.id] = reading
        if charge_wh:
            self._state.log.add(events.BatteriesRead(self._state.clock.time_s, charge_wh, used_wh))

    def _learn(self, taxi: Taxi, battery: Battery) -> None:
        """From one stop to another, so that the energy of its speed does not count."""
        if (before := self._learnt[taxi]) is not None:
            odometer_m, used_wh = before
            as_if_empty_m = (taxi.odometer_m - odometer_m) * self._load_factor(taxi, taxi.parcels)
            self._consumption[battery.kind].learn(as_if_empty_m, battery.used_wh - used_wh)
        self._learnt[taxi] = (taxi.odometer_m, battery.used_wh)

    def range_m(self, taxi: Taxi, charged_to_wh: float = 0.0) -> float:
        """How far it may drive: now, or once it has charged to so much."""
        charge_wh = max(_battery_of(taxi).charge_wh, charged_to_wh)
        return (charge_wh - self._reserve_wh(taxi)) / self._wh_per_m(taxi)

    def spare_m(self, taxi: Taxi) -> float:
        """How far beyond its range it may drive, rather than give up riders or come home late."""
        return _RESERVE_SPENT_SHARE * self._reserve_wh(taxi) / self._wh_per_m(taxi)

    def table(self, taxis: list[Taxi]) -> Table:
        """The `BATTERY` table of these taxis."""
        table = np.zeros(len(taxis), dtype=BATTERY)
        for row, taxi in enumerate(taxis):
            if (battery := taxi.battery) is not None:
                table[row] = (battery.capacity_wh, battery.charge_wh, self._wh_per_m(taxi))
        return table

    def _wh_per_m(self, taxi: Taxi) -> float:
        """The consumption to plan with: that with all the parcels that it has room for."""
        empty_wh_per_m = self._consumption[_battery_of(taxi).kind].safe_wh_per_m
        return empty_wh_per_m * self._load_factor(taxi, taxi.vehicle.parcel_places)

    def _reserve_wh(self, taxi: Taxi) -> float:
        """What is never planned with. It includes the energy to get up to speed."""
        battery = _battery_of(taxi)
        mass_kg = battery.mass_kg * self._load_factor(taxi, taxi.vehicle.parcel_places)
        return _RESERVE_SHARE * battery.capacity_wh + mass_kg * self._top_speed_mps**2 / 2 / 3600

    def _load_factor(self, taxi: Taxi, parcels: int) -> float:
        """How many times as heavy it is with so many parcels."""
        return 1 + parcels * self._parcel_kg / _battery_of(taxi).mass_kg


def _battery_of(taxi: Taxi) -> Battery:
    assert taxi.battery is not None
    return taxi.battery
