"""A first fleet for a set of riders, by a rule of thumb that needs no simulation.

It has the taxis that the direct rides would keep busy at the peak, and so many spare ones that
nearly every rider has one within reach. What pooling saves is taken to pay for the drives to the
pick-ups.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from sumopool.controllers.arrays import Floats, Table
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.scenario.vehicle_types import CAR_SEATS
from sumopool.plugin.settings import RunSettings

_SAMPLED_TRIPS = 300  # each costs two searches of the net
_MISSED_SHARE = 0.05  # of the riders may have no spare taxi in reach; busy ones serve most of them
_REACH_SHARE = 0.7  # of the longest wait is left for driving, after decision, margin and stop
# Where riders are far apart, the study allows a longer wait rather than a taxi for each of them.
_LONGER_WAITS_S = (600.0, 900.0, 1200.0, 1800.0)
_SPARE_PER_BUSY = 1.0  # more spare taxis than this call for the next longer wait,
_FEW_SPARE = 10  # unless they are no more than these


class Fleet(NamedTuple):
    """The settings of a study that concern its fleet."""

    taxis: int
    seats: int
    max_wait_s: float


def first_fleet(network: RoadNetwork, riders: Table) -> Fleet:
    """The fleet for a `rider_table`. Its taxis have room for the largest party."""
    defaults = RunSettings()
    waits_s = np.array([defaults.max_wait, *_LONGER_WAITS_S])
    sample = np.random.default_rng(0).permutation(riders)[:_SAMPLED_TRIPS]
    ride_s = _mean_ride_s(network, sample) + 2 * defaults.dwell
    in_reach = _shares_in_reach(network, riders, sample, _REACH_SHARE * waits_s)

    for wait_s, shares in zip(waits_s.tolist(), in_reach.T, strict=True):
        # A peak need not be served at once: its riders may wait.
        period_s = wait_s + ride_s
        busy = math.ceil(_most_within(riders["depart_s"], period_s) * ride_s / period_s)
        spare = _spare_taxis(shares, most=len(riders))
        if spare <= max(_SPARE_PER_BUSY * busy, _FEW_SPARE):
            break
    seats = max(CAR_SEATS, int(riders["party"].max()))
    return Fleet(min(busy + spare, len(riders)), seats, wait_s)


def _mean_ride_s(network: RoadNetwork, trips: Table) -> float:
    """On empty roads."""
    graph = network.graph(network.free_flow_s)
    ends = trips[["from_edge", "to_edge"]].tolist()
    ride_s = np.array([dijkstra(graph, indices=start)[end] for start, end in ends])
    ride_s += trips["to_pos_m"] / network.speed_mps[trips["to_edge"]]
    ride_s -= trips["from_pos_m"] / network.speed_mps[trips["from_edge"]]
    return float(np.abs(ride_s).mean())  # a drop-off may lie behind its pick-up on one edge


def _shares_in_reach(network: RoadNetwork, riders: Table, trips: Table, reach_s: Floats) -> Floats:
    """Per trip and reach: the chance that a spare taxi stands within that time of the pick-up.

    Taxis start anywhere on the streets, and later stand where they have let riders out.
    """
    street_m = network.length_m * network.in_main_area
    drop_offs = np.bincount(riders["to_edge"], minlength=len(street_m))
    standing = (street_m / street_m.sum() + drop_offs / len(riders)) / 2

    backwards = network.graph(network.free_flow_s).T.tocsr()
    half_edge_s = network.length_m / network.speed_mps / 2
    shares = []
    for edge, position_m in trips[["from_edge", "from_pos_m"]].tolist():
        to_edge_s = dijkstra(backwards, indices=edge) - half_edge_s
        drive_s = to_edge_s + position_m / network.speed_mps[edge]
        shares.append([standing[drive_s <= each].sum() for each in reach_s])
    return np.array(shares)


def _most_within(depart_s: Floats, period_s: float) -> int:
    """The most departures in any period of that length."""
    depart_s = np.sort(depart_s)
    before_period = np.searchsorted(depart_s, depart_s - period_s)
    return int((np.arange(1, len(depart_s) + 1) - before_period).max())


def _spare_taxis(shares_in_reach: Floats, most: int) -> int:
    """The fewest taxis that leave few riders with none in reach, if each stands where it likes."""
    for taxis in range(1, most):
        if np.mean((1 - shares_in_reach) ** taxis) <= _MISSED_SHARE:
            return taxis
    return most
