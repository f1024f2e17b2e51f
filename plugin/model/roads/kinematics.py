"""How long a lone car takes along a path, by the rules of SUMO's default driver (Krauss).

It speeds up and brakes at its type's rates, keeps to each lane's limit, and comes to a junction
without priority so slowly that it could stop until it sees that the way is free. Dawdling takes the
same amount off its speed in every step, on average. No value here is fitted.

A path's *passage* runs from the end of one edge to the end of the next. So it has a junction, then
an edge, and any queue at that edge's end.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Ints, Table
from sumopool.controllers.compiled import kernel
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.network.junctions import STOP_SIGNS, Crossing
from sumopool.plugin.network.lanes import LOWEST_SPEED_MPS
from sumopool.plugin.network.net_file import NetFile

from .signals import Signals

NO_TURN = -1  # in place of a turn's number
_AT_STOP_M = 0.001  # SUMO's numerical tolerance

_EDGE = np.dtype([("length_m", "f8"), ("limit_mps", "f8")])
_TURN = np.dtype(
    [
        ("target", "i8"),
        ("length_m", "f8"),
        ("limit_mps", "f8"),
        ("visibility_m", "f8"),  # inf with priority, and 0 at a stop sign
    ]
)
PASSAGE = np.dtype(
    [
        ("edge", "i8"),
        ("turn", "i8"),  # the one that follows it; NO_TURN for the last
        ("edge_start_m", "f8"),  # along the path, from the start of its first edge
        ("from_m", "f8"),  # likewise: where the drive enters and leaves the passage
        ("to_m", "f8"),
        ("free_s", "f8"),  # for that part, with no other car and no red light
        ("exit_mps", "f8"),
    ]
)


class Driver(NamedTuple):
    """How one vehicle drives."""

    acceleration_mps2: float
    deceleration_mps2: float
    imperfection: float  # SUMO's sigma
    top_speed_mps: float
    speed_factor: float  # times the speed limit
    step_s: float


class Streets(NamedTuple):
    """The net as the kernels need it. Edges and turns are numbered as in the `RoadNetwork`."""

    edges: Table
    turns: Table
    turn_start: Ints


class Way(NamedTuple):
    """A drive to be timed. It ends at a standstill."""

    edges: Ints
    start_m: float  # on the first edge; beyond its length within the junction
    end_m: float  # on the last
    start_mps: float


def read_streets(
    net: NetFile, network: RoadNetwork, vehicle_classes: Collection[str], signals: Signals
) -> Streets:
    """The streets of `network`, which is the net for any of these classes."""
    edges = np.empty(len(network.edge_ids), dtype=_EDGE)
    edges["length_m"] = network.length_m
    edges["limit_mps"] = np.maximum(net.speed_limits_mps(vehicle_classes), LOWEST_SPEED_MPS)

    turns = np.empty(len(network.turns.source), dtype=_TURN)
    turns["target"] = network.turns.target
    turns["length_m"] = network.turns.length_m
    turns["limit_mps"] = [_limit_mps(crossing) for crossing in signals.crossings]
    turns["visibility_m"] = [_visibility_m(crossing, signals) for crossing in signals.crossings]
    return Streets(edges, turns, network.turn_start)


def _limit_mps(crossing: Crossing) -> float:
    return max(crossing.limit_mps, LOWEST_SPEED_MPS)


def _visibility_m(crossing: Crossing, signals: Signals) -> float:
    connection = crossing.connection
    if signals.controls(connection):
        return connection.visibility_m if signals.must_yield(connection) else math.inf
    if connection.state in STOP_SIGNS:
        return 0.0
    has_priority = connection.state.isupper()  # in all of SUMO's letters
    return math.inf if has_priority else connection.visibility_m


@kernel
def free_passages(streets: Streets, driver: Driver, way: Way) -> Table:
    """The passages of a drive, as rows of `PASSAGE`."""
    count = len(way.edges)
    passages = np.zeros(count, dtype=PASSAGE)
    # Each passage has two stretches: the junction, and the edge.
    lengths_m = np.zeros(2 * count)
    cruising_mps = np.full(2 * count, np.inf)
    speeds_mps = np.full(2 * count + 1, np.inf)  # where they meet

    passed_m = 0.0  # along the path, up to the end of the edge before
    junction_m = 0.0
    for index in range(count):
        edge = streets.edges[way.edges[index]]
        is_last = index == count - 1
        passage = passages[index]
        passage.edge = way.edges[index]
        passage.edge_start_m = passed_m + junction_m
        edge_end_m = passage.edge_start_m + (way.end_m if is_last else edge.length_m)
        passage.from_m = max(passed_m, way.start_m)
        passage.to_m = max(edge_end_m, way.start_m)
        lengths_m[2 * index] = max(passage.edge_start_m - passage.from_m, 0.0)
        lengths_m[2 * index + 1] = passage.to_m - passage.from_m - lengths_m[2 * index]
        cruising_mps[2 * index + 1] = _cruising_mps(driver, edge.limit_mps)

        passed_m = edge_end_m
        junction_m = 0.0
        passage.turn = NO_TURN if is_last else _turn(streets, passage.edge, way.edges[index + 1])
        if passage.turn != NO_TURN:
            turn = streets.turns[passage.turn]
            junction_m = turn.length_m
            cruising_mps[2 * index + 2] = _cruising_mps(driver, turn.limit_mps)
            if passed_m > way.start_m:
                stopping_mps = math.sqrt(2 * driver.deceleration_mps2 * turn.visibility_m)
                speeds_mps[2 * index + 2] = _after_dawdling_mps(driver, stopping_mps)

    speeds_mps[0] = way.start_mps
    speeds_mps[-1] = 0.0
    _limit_speeds(driver, lengths_m, cruising_mps, speeds_mps)
    for stretch in range(2 * count):
        ends_mps = (speeds_mps[stretch], speeds_mps[stretch + 1])
        passage = passages[stretch // 2]
        passage.free_s += _seconds(driver, lengths_m[stretch], cruising_mps[stretch], ends_mps)
        passage.exit_mps = ends_mps[1]
    passages[-1].free_s += _creeping_s(driver)
    return passages


@kernel
def mean_acceleration_mps2(driver: Driver) -> float:
    """What dawdling leaves of the type's acceleration."""
    return driver.acceleration_mps2 * (1 - driver.imperfection / 2)


@kernel
def _turn(streets: Streets, source: int, target: int) -> int:
    for turn in range(streets.turn_start[source], streets.turn_start[source + 1]):
        if streets.turns[turn].target == target:
            return turn
    return NO_TURN


@kernel
def _cruising_mps(driver: Driver, limit_mps: float) -> float:
    wanted_mps = min(limit_mps * driver.speed_factor, driver.top_speed_mps)
    return max(_after_dawdling_mps(driver, wanted_mps), LOWEST_SPEED_MPS)


@kernel
def _after_dawdling_mps(driver: Driver, speed_mps: float) -> float:
    """SUMO takes off a uniform share of the imperfection times one step's acceleration."""
    most_mps = driver.imperfection * min(driver.acceleration_mps2, speed_mps) * driver.step_s
    return speed_mps - most_mps / 2


@kernel
def _creeping_s(driver: Driver) -> float:
    """A stop begins only when the car is within a millimetre of it.

    In each step the driver aims at the stop, and dawdling leaves a uniform share of up to sigma
    times the step of the gap. The logarithm of a uniform share is -1 on average.
    """
    step_s = driver.step_s
    if driver.imperfection <= 0:
        return step_s / 2
    last_step_m = driver.acceleration_mps2 * step_s**2
    shrinking = 1 - math.log(min(driver.imperfection * step_s, 1.0))
    return max(math.log(last_step_m / _AT_STOP_M) / shrinking, 0.5) * step_s


@kernel
def _limit_speeds(
    driver: Driver, lengths_m: Floats, cruising_mps: Floats, speeds_mps: Floats
) -> None:
    """Lower the speeds between the stretches to what braking, and then speeding up, allows."""
    for stretch in range(len(lengths_m) - 1, -1, -1):
        speeds_mps[stretch + 1] = min(speeds_mps[stretch + 1], cruising_mps[stretch])
        braking = 2 * driver.deceleration_mps2 * lengths_m[stretch]
        fastest_mps = min(math.sqrt(speeds_mps[stretch + 1] ** 2 + braking), cruising_mps[stretch])
        speeds_mps[stretch] = min(speeds_mps[stretch], fastest_mps)
    for stretch in range(len(lengths_m)):
        speeding_up = 2 * mean_acceleration_mps2(driver) * lengths_m[stretch]
        fastest_mps = math.sqrt(speeds_mps[stretch] ** 2 + speeding_up)
        speeds_mps[stretch + 1] = min(speeds_mps[stretch + 1], fastest_mps)


@kernel
def _seconds(
    driver: Driver, length_m: float, cruising_mps: float, ends_mps: tuple[float, float]
) -> float:
    """To speed up from the first speed, cruise if there is room, and brake to the second."""
    if length_m <= 0:
        return 0.0
    entry_mps, exit_mps = ends_mps
    up = mean_acceleration_mps2(driver)
    down = driver.deceleration_mps2
    peak_squared = (2 * up * down * length_m + down * entry_mps**2 + up * exit_mps**2) / (up + down)
    peak_mps = min(math.sqrt(peak_squared), cruising_mps)
    speeding_up_loss_m = (peak_mps - entry_mps) ** 2 / (2 * up)
    braking_loss_m = (peak_mps - exit_mps) ** 2 / (2 * down)
    return (length_m + speeding_up_loss_m + braking_loss_m) / peak_mps
