"""Ask the charging policy, check its orders, and follow each charge to its end."""

import heapq
import logging
import math
from collections.abc import Mapping
from functools import cached_property
from numbers import Integral, Real

import numpy as np

from sumopool.controllers.arrays import Floats, Table
from sumopool.controllers.duties.charging import PLUG, Charge, Charging, ChargingPolicy
from sumopool.controllers.routing.router import Place, Router
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.stops import ServiceStop
from sumopool.plugin.dispatch.decision_checks import UnsafeDecisionError, taxi_row
from sumopool.plugin.dispatch.records import Taxi
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.errors import InputError
from sumopool.plugin.network.sites import Site, Sites, Station
from sumopool.plugin.warn_once import WarnOnce

from .batteries import Batteries
from .duty import Duty
from .site_places import SitePlaces

_logger = logging.getLogger(__name__)

_FULL_ENOUGH = 0.995  # of the target; a charge curve may only ever approach the capacity
_NO_CURRENT_S = 60.0  # beyond a station's delay, after which one that gives nothing is given up
_OTHER_CAR_S = 1800.0  # how much longer another car is taken to stay at a plug; simply chosen
_STATIONS_AT_ONCE = 16  # in one query of distances from all edges, which bounds its memory


class Chargers:
    """The stations, and the taxis that are sent to them."""

    def __init__(
        self,
        state: FleetState,
        batteries: Batteries,
        places: SitePlaces,
        router: Router,
        sites: Sites | None,
        policy: ChargingPolicy | None,
    ) -> None:
        self._state = state
        self._clock = state.clock
        self._batteries = batteries
        self._places = places
        self._router = router
        self._sites = sites
        self._policy = policy
        self._last_reading: dict[Duty, tuple[float, float]] = {}  # the time and the charge
        self._working: set[Station] = set()  # those that have given current
        self._takes_no_current: set[Taxi] = set()
        self._warn_of_no_station = WarnOnce(
            _logger, "Taxi %r has a battery, but no charging station. It drives on when empty."
        )
        self.is_in_use = False
        """Whether there are stations, and a taxi with a battery has entered."""

    @cached_property
    def _stations(self) -> list[Station]:
        """Read once a taxi has a battery, so that no other run hears of a useless one."""
        return self._sites.stations() if self._sites else []

    @property
    def _guards_plugs(self) -> bool:
        """SUMO charges any number of taxis that park at a station.

        So a taxi gets current only at a counted plug, unless some roads charge it on the move.
        """
        return not any(station.charges_in_transit for station in self._stations)

    @cached_property
    def to_plug_m(self) -> Floats:
        """Per edge: from its end to the nearest station, or 0 if none is left."""
        network = self._router.network
        edges = np.arange(len(network.edge_ids))[:, None]
        nearest_m = np.full(len(edges), np.inf if self._stations else 0.0)
        for first in range(0, len(self._stations), _STATIONS_AT_ONCE):
            sites = [station.site for station in self._stations[first : first + _STATIONS_AT_ONCE]]
            targets = [site.edge for site in sites], [site.end_m for site in sites]
            metres = self._router.metres(edges, network.length_m[:, None], *targets)
            nearest_m = np.minimum(nearest_m, metres.min(axis=1))
        return nearest_m

    def enter(self, taxi: Taxi) -> None:
        """Take over the charging of a taxi that has entered."""
        if taxi.battery is None or self._policy is None:
            return
        if not self._stations:
            self._warn_of_no_station(taxi.id)
            return
        self.is_in_use = True
        taxi.stations = [station.site for station in self._stations]
        if self._guards_plugs:
            taxi.battery.unplug()

    def orders(self, snapshot: Snapshot, taxis: list[Taxi]) -> dict[int, Duty]:
        """The policy's orders, by the taxi's row. Raises UnsafeDecisionError for a bad one."""
        if self._policy is None or not self._stations:
            return {}
        station_ids = tuple(station.id for station in self._stations)
        charging = Charging(self._batteries.table(taxis), self._plugs(), station_ids)
        orders = self._policy.charge(snapshot, charging)
        if not isinstance(orders, Mapping):
            kind = type(orders).__name__
            raise InputError(
                f"The charging policy returned {kind}. Return a dict from taxi to Charge."
            )
        rows = {taxi_row(snapshot, taxi): order for taxi, order in orders.items()}
        duties = {row: self._duty(taxis[row], order) for row, order in rows.items()}
        return {
            row: each for row, each in duties.items() if taxis[row] not in self._takes_no_current
        }

    def charge_to_reach(self, taxi: Taxi, place: Place) -> Duty | None:
        """A charge that lets the taxi get to the place and on to a plug, if it needs one."""
        battery = taxi.battery
        if (
            battery is None
            or not self.is_in_use
            or not self._stations
            or taxi in self._takes_no_current
        ):
            return None
        needed_m = taxi.router.leg(taxi.place, place)[1] + self.to_plug_m[place.edge]
        is_full = battery.charge_wh >= _FULL_ENOUGH * battery.capacity_wh
        if is_full or needed_m <= self._batteries.range_m(taxi) + self._batteries.spare_m(taxi):
            return None
        return _charging_duty(self._nearest_station(taxi), battery.capacity_wh)

    def plug_in(self, taxi: Taxi, duty: Duty) -> None:
        """A duty has begun. The taxi charges if it stands at a plug, for whatever reason."""
        if taxi.battery is None or not self.is_in_use:
            return
        at_site = (each for each in self._stations if each.site == duty.entered_site)
        duty.station = duty.station or next(at_site, None)
        if duty.station is None:
            return
        self._batteries.read([taxi])
        taxi.battery.plug_in(duty.station)
        flows_s = self._clock.time_s + duty.station.delay_s
        self._last_reading[duty] = (flows_s, taxi.battery.charge_wh)
        if duty.kind == "charging":
            duty.ends_s = flows_s + _charging_s(taxi, duty)

    def is_done(self, taxi: Taxi, duty: Duty) -> bool:
        """Whether a charge is over. If it goes on, its end is estimated anew."""
        assert taxi.battery is not None and duty.station is not None
        if duty.began_s is None:
            return False
        self._batteries.read([taxi])
        charge_wh = taxi.battery.charge_wh
        if charge_wh >= _FULL_ENOUGH * duty.to_wh:
            return True

        now_s = self._clock.time_s
        before_s, before_wh = self._last_reading[duty]
        if charge_wh > before_wh and now_s > before_s:
            power_w = 3600 * (charge_wh - before_wh) / (now_s - before_s)
            duty.ends_s = now_s + _charging_s(taxi, duty, power_w)
            self._last_reading[duty] = (now_s, charge_wh)
            self._working.add(duty.station)
            self._state.mark_for_steering(taxi)
        elif now_s > before_s + _NO_CURRENT_S:
            self._give_up(duty.station, taxi)
            return True
        return False

    def unplug(self, taxi: Taxi, duty: Duty) -> None:
        """A duty is over, or was broken off."""
        if taxi.battery is not None and self._last_reading.pop(duty, None) is not None:
            self._batteries.read([taxi])
            if self._guards_plugs:
                taxi.battery.unplug()

    def _give_up(self, station: Station, taxi: Taxi) -> None:
        """No current has flowed. The fault is the taxi's if others get some there."""
        assert taxi.battery is not None
        if station in self._working or not taxi.battery.most_power_w:
            _logger.warning("Taxi %r takes no current, and is no longer sent to charge.", taxi.id)
            self._takes_no_current.add(taxi)
        elif station in self._stations:
            message = "Charging station %r gives taxi %r no current, and is no longer used."
            _logger.warning(message, station.id, taxi.id)
            self._stations.remove(station)
            vars(self).pop("to_plug_m", None)  # so that it is worked out again

    def _plugs(self) -> Table:
        """Each taxi takes the plug of its station that is free first."""
        now_s = self._clock.time_s
        free_s: dict[Site | None, list[float]] = {}  # by site, as heaps
        for site in (station.site for station in self._stations):
            taken = min(self._places.other_cars_at(site), site.capacity)
            free_s[site] = [now_s] * (site.capacity - taken) + [now_s + _OTHER_CAR_S] * taken

        bound = [(taxi, duty) for taxi, duty in self._state.duties.items() if duty.site in free_s]
        for taxi, duty in sorted(bound, key=lambda each: not each[1].has_place):
            plugs_s = free_s[duty.site]
            if duty.kind != "charging":
                if duty.has_place:
                    heapq.heapreplace(plugs_s, duty.stop.earliest_s + duty.stop.duration_s)
            elif duty.began_s is not None:
                heapq.heapreplace(plugs_s, duty.ends_s)
            else:
                drive_s = 0.0 if taxi.stopped else taxi.router.leg(taxi.place, duty.goal)[0]
                begins_s = max(plugs_s[0], now_s + drive_s)
                heapq.heapreplace(plugs_s, begins_s + _charging_s(taxi, duty))

        rows = [
            (number, *station.site.place, station.power_w, plug_s)
            for number, station in enumerate(self._stations)
            for plug_s in free_s[station.site]
        ]
        return np.array(rows, dtype=PLUG)

    def _duty(self, taxi: Taxi, order: Charge) -> Duty:
        battery = taxi.battery
        if battery is None or taxi.schedule or taxi.duty is not None:
            raise UnsafeDecisionError(taxi.id, "only an idle taxi with a battery can charge")
        number, to_wh = order if isinstance(order, tuple) and len(order) == 2 else (None, None)
        is_station = isinstance(number, Integral) and 0 <= int(number) < len(self._stations)
        if not is_station or not isinstance(to_wh, Real) or not to_wh > 0:
            raise UnsafeDecisionError(taxi.id, f"{order!r} is not a Charge at a known station")

        # The nearest station takes the place of one that the taxi's charge would not last to.
        station = self._stations[order[0]]
        if _distance_m(taxi, station) > self._batteries.range_m(taxi):
            station = self._nearest_station(taxi)
        return _charging_duty(station, min(float(to_wh), battery.capacity_wh))

    def _nearest_station(self, taxi: Taxi) -> Station:
        return min(self._stations, key=lambda station: _distance_m(taxi, station))


def _distance_m(taxi: Taxi, station: Station) -> float:
    return taxi.router.leg(taxi.place, station.site.place)[1]


def _charging_duty(station: Station, to_wh: float) -> Duty:
    stop = ServiceStop(station.site.place, duration_s=0.0)
    return Duty("charging", stop, station.site, station=station, to_wh=to_wh)


def _charging_s(taxi: Taxi, duty: Duty, power_w: float = math.inf) -> float:
    """How much longer the charge takes, at this power or the most that there is."""
    assert taxi.battery is not None and duty.station is not None
    if math.isinf(power_w):
        power_w = min(duty.station.power_w, taxi.battery.most_power_w or math.inf)
    return 3600 * max(duty.to_wh - taxi.battery.charge_wh, 0) / power_w
