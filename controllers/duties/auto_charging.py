"""The default charging policy, `auto`: top up while demand is low, and charge when need be."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Bools, Floats, Table
from sumopool.controllers.limits import NO_DEPOT
from sumopool.controllers.snapshot import Snapshot

from .charging import Charge, Charging
from .spare_taxis import spare_taxis


class _Trips(NamedTuple):
    """One taxi's trips to charge: an entry per plug."""

    drive_s: Floats
    drive_m: Floats
    must_wait: Bools
    done_s: Floats


@dataclass(frozen=True)
class AutoCharging:
    """Takes the idle taxis with the least charge first, each to where it will be done soonest.

    The defaults were chosen, not derived. Shares are of the battery's capacity.

    Attributes
    ----------
    low_share
        A taxi must charge once it would reach the nearest plug with less than this.
    low_trips
        It must also once its range is less than so many usual trips beyond that plug.
    top_up_share
        Below this, a taxi charges if the fleet can spare it and a plug will be free for it.
    full_share
        It leaves with this. Real batteries charge slowly beyond it.
    most_spent_share
        No taxi tops up if the way there costs more than this share of what it would gain.
    """

    low_share: float = 0.2
    low_trips: float = 2.0
    top_up_share: float = 0.6
    full_share: float = 0.9
    most_spent_share: float = 0.15

    def charge(self, snapshot: Snapshot, charging: Charging) -> Mapping[int, Charge]:
        """Choose the taxis that must charge, and as many more as the fleet can spare."""
        idle = snapshot.idle_taxis
        idle = idle[charging.batteries["capacity_wh"][idle] > 0]
        shares = charging.batteries["charge_wh"][idle] / charging.batteries["capacity_wh"][idle]
        # A small gain is not worth a trip, however long the trips that the taxi cannot make.
        is_worth_charging = shares < (self.top_up_share + self.full_share) / 2
        emptiest_first = idle[is_worth_charging][np.argsort(shares[is_worth_charging])]

        plugs = charging.plugs.copy()
        spare = spare_taxis(snapshot)
        trip_m = _usual_trip_m(snapshot)
        orders = {}
        for taxi in emptiest_first.tolist():
            battery = charging.batteries[taxi]
            trips = self._trips_to_plugs(snapshot, taxi, battery, plugs)
            if self._must_charge(snapshot, taxi, battery, trips, trip_m):
                range_m = _limit(snapshot, taxi)["range_m"]
                is_option = trips.drive_m <= max(range_m, trips.drive_m.min())
            elif spare > 0:
                is_option = self._is_worth_a_top_up(snapshot, taxi, battery, trips)
            else:
                continue

            # The drive counts twice, since it also costs distance.
            cost_s = np.where(is_option, trips.done_s + trips.drive_s, np.inf)
            plug = int(cost_s.argmin())
            if np.isfinite(cost_s[plug]):
                to_wh = self.full_share * float(battery["capacity_wh"])
                orders[taxi] = Charge(int(plugs["station"][plug]), to_wh)
                plugs["free_s"][plug] = trips.done_s[plug]
                spare -= 1
        return orders

    def _trips_to_plugs(
        self, snapshot: Snapshot, taxi: int, battery: Table, plugs: Table
    ) -> _Trips:
        start = snapshot.taxis[taxi]
        ends = (start["edge"], start["position_m"], plugs["edge"], plugs["position_m"])
        drive_s = snapshot.router.seconds(*ends)
        drive_m = snapshot.router.metres(*ends)
        arrive_s = snapshot.time_s + drive_s
        left_wh = battery["charge_wh"] - drive_m * battery["wh_per_m"]
        charging_s = 3600 * (self.full_share * battery["capacity_wh"] - left_wh) / plugs["power_w"]
        done_s = np.maximum(arrive_s, plugs["free_s"]) + charging_s
        return _Trips(drive_s, drive_m, must_wait=plugs["free_s"] > arrive_s, done_s=done_s)

    def _must_charge(
        self, snapshot: Snapshot, taxi: int, battery: Table, trips: _Trips, trip_m: float
    ) -> bool:
        needed_m = max(trips.drive_m.min(), _by_way_of_depot_m(snapshot, taxi))
        left_wh = battery["charge_wh"] - needed_m * battery["wh_per_m"]
        left_m = _limit(snapshot, taxi)["range_m"] - needed_m
        is_low = left_wh < self.low_share * battery["capacity_wh"]
        return bool(is_low or left_m < self.low_trips * trip_m)

    def _is_worth_a_top_up(
        self, snapshot: Snapshot, taxi: int, battery: Table, trips: _Trips
    ) -> Bools:
        """Per plug. A break or the end of the shift must not cut the charge short."""
        gain_wh = self.full_share * battery["capacity_wh"] - battery["charge_wh"]
        is_near = trips.drive_m * battery["wh_per_m"] <= self.most_spent_share * gain_wh
        has_time = trips.done_s < _limit(snapshot, taxi)["free_by_s"]
        is_due = battery["charge_wh"] < self.top_up_share * battery["capacity_wh"]
        is_worth_it: Bools = is_due & is_near & has_time & ~trips.must_wait
        return is_worth_it


def _limit(snapshot: Snapshot, taxi: int) -> Table:
    assert snapshot.limits is not None  # there are batteries
    limit: Table = snapshot.limits.taxis[taxi]
    return limit


def _by_way_of_depot_m(snapshot: Snapshot, taxi: int) -> float:
    """The way to the taxi's depot and on to a plug, or 0 if it has no depot."""
    limit = _limit(snapshot, taxi)
    if snapshot.limits is None or limit["depot"] == NO_DEPOT:
        return 0.0
    start = snapshot.taxis[taxi]
    ends = (start["edge"], start["position_m"], limit["depot"], limit["depot_m"])
    return float(snapshot.router.metres(*ends) + snapshot.limits.to_plug_m[limit["depot"]])


def _usual_trip_m(snapshot: Snapshot) -> float:
    """The median length of the known requests' trips, or 0 if there is none."""
    trips = snapshot.requests
    if not len(trips):
        return 0.0
    ends = (trips["origin"], trips["origin_m"], trips["destination"], trips["destination_m"])
    return float(np.median(snapshot.router.metres(*ends)))
