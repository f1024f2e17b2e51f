"""Turn a net's connections between lanes into turns between edges, with the time that each costs.

The times are first guesses for a passenger car on empty roads. A run corrects them from what it
observes.
"""

from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.network import Turns

from .lanes import IN_JUNCTION, LOWEST_SPEED_MPS, ClassGroups, Connection
from .net_tables import NONE, NetTables

_ACCELERATION_MPS2 = 2.6  # SUMO's default for a passenger car
_DECELERATION_MPS2 = 4.5  # likewise
_YIELD_SPEED_MPS = 5.0  # at which a car without priority looks for a gap; simply chosen
_UNTIMED_RED_S = 10.0  # the wait at a signal without phases, such as a rail signal; simply chosen
CAR_SPACE_M = 7.5  # SUMO's default passenger car, and its gap to the one ahead

# SUMO's letters for the state of a connection.
_HAS_PRIORITY = "M"
STOP_SIGNS = "sw"
NOT_RED = "GgOos"  # green, switched off, or free to turn after a stop


class _RightOfWay(IntEnum):
    """What rules a turn."""

    PRIORITY = 0
    YIELD = 1
    SIGNAL = 2


class Crossing(NamedTuple):
    """The way across a junction that stands for a turn."""

    connection: Connection
    limit_mps: float  # the lowest on its lanes within the junction; inf if it has none


class Junctions:
    """How the lanes of a net are joined, for vehicles that go no faster than `top_speed_mps`."""

    def __init__(self, tables: NetTables, top_speed_mps: float) -> None:
        self._tables = tables
        self._connections = tables.connections
        connections = tables.connections
        lanes = tables.lanes
        self._lane_mps = np.minimum(lanes["limit_mps"], top_speed_mps)

        # Per connection.
        self._source = lanes["edge"][connections["from_lane"]]
        self._target = lanes["edge"][connections["to_lane"]]
        self._length_m = np.zeros(len(connections))
        self._crossing_s = np.zeros(len(connections))
        self._limit_mps = np.full(len(connections), np.inf)
        for rows, inner in self._inner_lanes():
            speed_mps = np.maximum(self._lane_mps[inner], LOWEST_SPEED_MPS)
            self._length_m[rows] += lanes["length_m"][inner]
            self._crossing_s[rows] += lanes["length_m"][inner] / speed_mps
            self._limit_mps[rows] = np.minimum(self._limit_mps[rows], lanes["limit_mps"][inner])

        has_priority = connections["state"] == _HAS_PRIORITY
        right_of_way = np.where(has_priority, _RightOfWay.PRIORITY, _RightOfWay.YIELD)
        right_of_way[connections["signal"] != NONE] = _RightOfWay.SIGNAL
        self._loss_s = self._slowing_loss_s(right_of_way) + self._red_waits_s()
        # Each right of way has two kinds: straight on, and turning off.
        self._kind = 2 * right_of_way + np.where(connections["is_straight"], 0, 1)
        is_on_short_edge = lanes["length_m"][connections["from_lane"]] < CAR_SPACE_M
        self._is_tight = connections["is_u_turn"] & is_on_short_edge

    def turns(self, groups: ClassGroups) -> Turns:
        """The turns that the groups may make."""
        best = self._best_connections(groups)
        return Turns(
            source=self._source[best],
            target=self._target[best],
            length_m=self._length_m[best],
            crossing_s=self._crossing_s[best],
            loss_s=self._loss_s[best],
            kind=self._kind[best],
            is_tight=self._is_tight[best],
        )

    def crossings(self, groups: ClassGroups) -> list[Crossing]:
        """One for each of those turns, in their order."""
        best = self._best_connections(groups)
        signal_ids = dict(enumerate(self._tables.signal_ids))
        rules = self._connections[best][["state", "signal", "signal_index", "visibility_m"]]
        connections = (
            Connection(state, signal_ids.get(signal), signal_index, visibility_m)
            for state, signal, signal_index, visibility_m in rules.tolist()
        )
        return list(map(Crossing, connections, self._limit_mps[best].tolist()))

    def _best_connections(self, groups: ClassGroups) -> Ints:
        """For each two edges, in order: the quickest open connection that joins them."""
        is_lane_open = self._tables.open_to(groups)
        is_open = is_lane_open[:, self._connections["from_lane"]]
        is_open &= is_lane_open[:, self._connections["to_lane"]]
        for rows, inner in self._inner_lanes():
            is_open[:, rows] &= is_lane_open[:, inner]
        leads_to_other_road = (self._target != IN_JUNCTION) & (self._target != self._source)

        # The last key counts most.
        merits = (self._is_tight, self._kind, self._length_m, self._loss_s, self._crossing_s)
        order = np.lexsort((*merits, self._target, self._source))
        order = order[(is_open.any(axis=0) & leads_to_other_road)[order]]
        pair = self._source[order] * len(self._tables.edge_ids) + self._target[order]
        _, firsts = np.unique(pair, return_index=True)
        best: Ints = order[firsts]
        return best

    def _inner_lanes(self) -> Iterator[tuple[Ints, Ints]]:
        """The connections with a first lane within their junction, and that lane; then a second."""
        rows = np.arange(len(self._connections))
        inner = self._connections["via"]
        for _ in range(len(self._tables.lanes)):  # in a damaged net they could form a loop
            rows = rows[inner != NONE]
            inner = inner[inner != NONE]
            if not len(rows):
                return
            yield rows, inner
            inner = self._tables.next_via[inner]

    def _slowing_loss_s(self, right_of_way: Ints) -> Floats:
        """The car brakes to the lowest speed on its way, and speeds up again on the next road."""
        source_mps = self._lane_mps[self._connections["from_lane"]]
        target_mps = self._lane_mps[self._connections["to_lane"]]
        must_stop = np.isin(self._connections["state"], list(STOP_SIGNS))
        yielding_mps = np.where(must_stop, 0.0, _YIELD_SPEED_MPS)
        by_rule_mps = np.where(right_of_way == _RightOfWay.YIELD, yielding_mps, np.inf)
        slowest_mps = np.min([source_mps, target_mps, self._limit_mps, by_rule_mps], axis=0)

        braking_s = _speed_change_loss_s(source_mps, slowest_mps, _DECELERATION_MPS2)
        return braking_s + _speed_change_loss_s(target_mps, slowest_mps, _ACCELERATION_MPS2)

    def _red_waits_s(self) -> Floats:
        waits_s = np.zeros(len(self._connections))
        has_signal = self._connections["signal"] != NONE
        waits_s[has_signal] = [
            self._mean_red_wait_s(self._tables.signal_ids[signal], index)
            for signal, index in self._connections[has_signal][["signal", "signal_index"]].tolist()
        ]
        return waits_s

    def _mean_red_wait_s(self, signal: str, index: int) -> float:
        """A car meets red with the chance red / cycle, and then waits for half of it on average."""
        programs = self._tables.programs
        phases = programs[signal].phases if signal in programs else []
        cycle_s = sum(phase.duration_s for phase in phases)
        if cycle_s <= 0:
            return _UNTIMED_RED_S
        # A slice, so that a phase without a letter for the connection does not count as red.
        red = (phase for phase in phases if phase.state[index : index + 1] not in NOT_RED)
        red_s = sum(phase.duration_s for phase in red)
        return red_s**2 / (2 * cycle_s)


def stop_loss_s(leaving_mps: Floats | float, arriving_mps: Floats | float) -> Floats:
    """What pulling away from one stop and braking for the next add to a drive at these limits."""
    pulling_away_s = leaving_mps / (2 * _ACCELERATION_MPS2)
    braking_s = arriving_mps / (2 * _DECELERATION_MPS2)
    return np.asarray(pulling_away_s + braking_s)


def _speed_change_loss_s(lane_mps: Floats, slowest_mps: Floats, rate_mps2: float) -> Floats:
    """The time that changing between a lane's speed and a lower one adds to driving through."""
    change_mps = lane_mps - slowest_mps
    return change_mps**2 / (2 * rate_mps2 * np.maximum(lane_mps, LOWEST_SPEED_MPS))
