"""Steer a taxi again at a set time, or once it has driven a set distance."""

import heapq
import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sumopool.plugin.sumo.connection import Sumo

from .sumo_taxi import SumoTaxi


class Approach(NamedTuple):
    """A drive that a taxi has ahead, and a speed that it does not exceed on the way."""

    distance_m: float
    top_speed_mps: float


class _Alarm(NamedTuple):
    """An entry of the queue, which sorts by the first two fields."""

    time_s: float
    number: int
    taxi: SumoTaxi
    odometer_m: float | None  # SUMO's own reading, which the taxi must have reached too
    top_speed_mps: float  # until then


class Alarms:
    """A taxi has one alarm at most."""

    def __init__(self, sumo: Sumo, taxis: Mapping[str, SumoTaxi]) -> None:
        self._sumo = sumo
        self._taxis = taxis
        self._queue: list[_Alarm] = []
        self._number_of: dict[SumoTaxi, int] = {}  # of the alarm that counts
        self._numbers = itertools.count()

    def set_for_time(self, taxi: SumoTaxi, time_s: float) -> None:
        """At that time, and in the next step at the earliest."""
        self._set(taxi, time_s)

    def set_for_next_step(self, taxi: SumoTaxi) -> None:
        """As soon as anything can have changed."""
        self._set(taxi, self._sumo.time_s)

    def set_for_distance(self, taxi: SumoTaxi, approach: Approach) -> None:
        """Once it has driven so far."""
        odometer_m = self._sumo.vehicle.getDistance(taxi.id) + approach.distance_m
        earliest_s = self._sumo.time_s + approach.distance_m / approach.top_speed_mps
        self._set(taxi, earliest_s, odometer_m, approach.top_speed_mps)

    def cancel(self, taxi: SumoTaxi) -> None:
        """Drop the taxi's alarm, if it has one."""
        self._number_of.pop(taxi, None)

    def due(self) -> Iterator[SumoTaxi]:
        """The taxis whose alarms go off in this step."""
        now_s = self._sumo.time_s
        while self._queue and self._queue[0].time_s <= now_s:
            _, number, taxi, odometer_m, top_speed_mps = heapq.heappop(self._queue)
            if self._number_of.get(taxi) != number or taxi.id not in self._taxis:
                continue
            to_go_m = (
                0 if odometer_m is None else odometer_m - self._sumo.vehicle.getDistance(taxi.id)
            )
            if to_go_m > 0:
                # Not there yet. Look again when it could be at the earliest.
                self._set(taxi, now_s + to_go_m / top_speed_mps, odometer_m, top_speed_mps)
            else:
                yield taxi

    def _set(
        self,
        taxi: SumoTaxi,
        time_s: float,
        odometer_m: float | None = None,
        top_speed_mps: float = 0.0,
    ) -> None:
        number = next(self._numbers)
        self._number_of[taxi] = number
        before_next_step_s = self._sumo.time_s + self._sumo.step_s / 2
        alarm = _Alarm(max(time_s, before_next_step_s), number, taxi, odometer_m, top_speed_mps)
        heapq.heappush(self._queue, alarm)
