"""Turn a net's connections between lanes into turns between edges, with the time that each costs.

The times are first guesses for a passenger car on empty roads. A run corrects them from what it
observes.
"""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.network import Turns

from .lanes import IN_JUNCTION, LOWEST_SPEED_MPS, ClassGroups, Connection, Lane, Program, may_drive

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


class _Turn(NamedTuple):
    """One connection's values for `Turns`. Of two that join the same edges, the lesser counts."""

    crossing_s: float
    loss_s: float
    length_m: float
    kind: int
    is_tight: bool


class Crossing(NamedTuple):
    """The way across a junction that stands for a turn."""

    connection: Connection
    inner: list[Lane]


class Junctions:
    """How the lanes of a net are joined. Its reader fills the three attributes."""

    def __init__(self) -> None:
        self.connections: list[Connection] = []
        self.next_via: dict[str, str] = {}  # a way across a junction can have several lanes
        self.programs: dict[str, Program] = {}  # by the traffic light's id

    def turns(self, lanes: Mapping[str, Lane], groups: ClassGroups) -> Turns:
        """The turns that the groups may make. Raises KeyError for a lane that `lanes` lacks."""
        best = self._best_ways(lanes, groups)
        ends = sorted(best)
        turns = [best[edges][0] for edges in ends]
        return Turns(
            source=np.array([source for source, _ in ends], dtype=np.int64),
            target=np.array([target for _, target in ends], dtype=np.int64),
            length_m=np.array([turn.length_m for turn in turns], dtype=np.float64),
            crossing_s=np.array([turn.crossing_s for turn in turns], dtype=np.float64),
            loss_s=np.array([turn.loss_s for turn in turns], dtype=np.float64),
            kind=np.array([turn.kind for turn in turns], dtype=np.int64),
            is_tight=np.array([turn.is_tight for turn in turns], dtype=np.bool_),
        )

    def crossings(self, lanes: Mapping[str, Lane], groups: ClassGroups) -> list[Crossing]:
        """One for each of those turns, in their order."""
        best = self._best_ways(lanes, groups)
        return [best[edges][1] for edges in sorted(best)]

    def _best_ways(
        self, lanes: Mapping[str, Lane], groups: ClassGroups
    ) -> dict[tuple[int, int], tuple[_Turn, Crossing]]:
        """By the two edges that they join."""
        best: dict[tuple[int, int], tuple[_Turn, Crossing]] = {}
        for connection in self.connections:
            source = lanes[connection.from_lane]
            target = lanes[connection.to_lane]
            inner = self._inner_lanes(connection, lanes)
            leads_to_other_road = target.edge not in (IN_JUNCTION, source.edge)
            if leads_to_other_road and may_drive(groups, [source, target, *inner]):
                turn = self._turn(connection, source, target, inner)
                edges = (source.edge, target.edge)
                if edges not in best or turn < best[edges][0]:
                    best[edges] = (turn, Crossing(connection, inner))
        return best

    def _inner_lanes(self, connection: Connection, lanes: Mapping[str, Lane]) -> list[Lane]:
        inner: list[Lane] = []
        via = connection.via
        while via and len(inner) < len(lanes):  # in a damaged net they could form a loop
            inner.append(lanes[via])
            via = self.next_via.get(via)
        return inner

    def _turn(
        self, connection: Connection, source: Lane, target: Lane, inner: Sequence[Lane]
    ) -> _Turn:
        right_of_way = _right_of_way(connection)

        # The car brakes to the lowest speed on its way, and speeds up again on the next road.
        slowest_mps = min(lane.speed_mps for lane in (source, target, *inner))
        if right_of_way is _RightOfWay.YIELD:
            must_stop = connection.state in STOP_SIGNS
            slowest_mps = min(slowest_mps, 0.0 if must_stop else _YIELD_SPEED_MPS)
        loss_s = _speed_change_loss_s(source, slowest_mps, _DECELERATION_MPS2)
        loss_s += _speed_change_loss_s(target, slowest_mps, _ACCELERATION_MPS2)
        if connection.signal is not None:
            loss_s += self._mean_red_wait_s(connection.signal, connection.signal_index)

        return _Turn(
            crossing_s=sum(lane.length_m / max(lane.speed_mps, LOWEST_SPEED_MPS) for lane in inner),
            loss_s=loss_s,
            length_m=sum(lane.length_m for lane in inner),
            # Each right of way has two kinds: straight on, and turning off.
            kind=2 * right_of_way + (0 if connection.is_straight else 1),
            is_tight=connection.is_u_turn and source.length_m < CAR_SPACE_M,
        )

    def _mean_red_wait_s(self, signal: str, index: int) -> float:
        """A car meets red with the chance red / cycle, and then waits for half of it on average."""
        phases = self.programs[signal].phases if signal in self.programs else []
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


def _right_of_way(connection: Connection) -> _RightOfWay:
    if connection.signal is not None:
        return _RightOfWay.SIGNAL
    return _RightOfWay.PRIORITY if connection.state == _HAS_PRIORITY else _RightOfWay.YIELD


def _speed_change_loss_s(lane: Lane, slowest_mps: float, rate_mps2: float) -> float:
    """The time that changing between the lane's speed and a lower one adds to driving through."""
    change_mps = lane.speed_mps - slowest_mps
    return change_mps**2 / (2 * rate_mps2 * max(lane.speed_mps, LOWEST_SPEED_MPS))
