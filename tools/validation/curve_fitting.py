"""Fit each link's BPR curve to what SUMO did. docs/validation.md explains the method.

Runs at one demand show one point of a link's curve: its mean flow and its mean time. The curve goes
through that point, and queueing theory gives its shape elsewhere.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.network.junctions import CAR_SPACE_M
from sumopool.tools.formats.link_curves import LinkCurves
from sumopool.tools.lane_capacity import lane_capacity_per_h

# With this power, a curve stays near a queue's mean delay over an hour, from half its capacity to a
# fifth above it. A queue's delay grows only linearly beyond that, so steeper curves are kept rare.
_POWER = 6.0
_HIGHEST_POWER = 8.0  # for a link that flows more freely than such a queue
_PERIOD_H = 1.0  # over which a queue builds up: a plan describes an hour
_MOST_FIXED_HEADWAYS = 2.0  # below 90% of its capacity, a queue's delay exceeds the curve by less
_TOLERANCE_S = 1.0  # one step of SUMO; a curve that is off by less is not scaled
_LEAST_SCALE = 0.25  # so that a link without any delay still has a capacity; simply chosen
_LEAST_TIME_S = 0.001  # the precision of the file; it also keeps divisors above 0


class EmptyLinks(NamedTuple):
    """Per link: what the SUMO net says of it, before any run."""

    driving_s: Floats  # at the speed limit
    junction_s: Floats  # the loss that is expected at its end, such as the wait at a red light
    capacity_per_h: Floats  # of its lanes, if nothing held them up
    room: Floats  # for so many cars in a queue


def empty_links(network: RoadNetwork, edges_of_links: Sequence[Sequence[str]]) -> EmptyLinks:
    """Describe links that each consist of some of the net's edges."""
    turns = network.turns
    edge_count = len(network.edge_ids)
    turn_count = np.bincount(turns.source, minlength=edge_count)
    junction_s = np.bincount(turns.source, turns.loss_s, edge_count) / np.maximum(turn_count, 1)
    driving_s = network.length_m / network.speed_mps
    lane_per_h = np.array([lane_capacity_per_h(speed) for speed in network.speed_mps])
    lanes = np.maximum(network.lane_count, 1)
    capacity_per_h = lanes * lane_per_h
    room = lanes * network.length_m / CAR_SPACE_M

    links = [[network.edge_index[edge] for edge in edges] for edges in edges_of_links]
    return EmptyLinks(
        driving_s=np.array([driving_s[edges].sum() for edges in links]),
        junction_s=np.array([junction_s[edges].sum() for edges in links]),
        capacity_per_h=np.array([capacity_per_h[edges].min() for edges in links]),
        room=np.array([room[edges].sum() for edges in links]),
    )


def fit_curves(links: EmptyLinks, flow_per_h: Floats, time_s: Floats) -> LinkCurves:
    """Curves through the measured flows and times.

    A link whose time is NaN gets the curve of its lanes, and NaN as its time at free flow.
    """
    is_measured = ~np.isnan(time_s) & (flow_per_h > 0)
    time_s = np.where(is_measured, time_s, links.driving_s)
    delay_s = np.maximum(time_s - links.driving_s, 0)

    # An M/M/1 queue delays by 1 / (capacity - flow), so the unexpected delay tells the capacity.
    queueing_s = np.maximum(delay_s - links.junction_s, _LEAST_TIME_S)
    capacity_per_h = np.minimum(flow_per_h + 3600 / queueing_s, links.capacity_per_h)
    capacity_per_h = np.maximum(capacity_per_h.round(), 1)
    saturation = np.where(is_measured, flow_per_h / capacity_per_h, 0.0)

    # A link counts only the queue that fits on it. Else each piece of a road would add a whole one.
    headway_s = 3600 / capacity_per_h
    at_capacity_s = np.minimum(_delay_at_capacity_s(capacity_per_h), links.room * headway_s)
    power = _power(saturation, delay_s, at_capacity_s)

    # The delay that the queue's curve leaves over does not depend on the flow. Where that would be
    # negative, or more than a junction explains, the curve is scaled instead.
    growth = saturation**power
    left_over_s = delay_s - at_capacity_s * growth
    most_fixed_s = links.junction_s + _MOST_FIXED_HEADWAYS * headway_s
    fixed_s = np.clip(left_over_s, 0, most_fixed_s)
    is_off = np.abs(fixed_s - left_over_s) > _TOLERANCE_S
    scale = np.ones(len(growth))
    np.divide(delay_s - fixed_s, at_capacity_s * growth, out=scale, where=is_off)

    free_flow_s = np.maximum(time_s - delay_s + fixed_s, _LEAST_TIME_S).round(3)
    return LinkCurves(
        free_flow_s=np.where(is_measured, free_flow_s, np.nan),
        capacity_per_h=capacity_per_h,
        b=at_capacity_s * np.maximum(scale, _LEAST_SCALE) / free_flow_s,
        power=power,
    )


def _delay_at_capacity_s(capacity_per_h: Floats) -> Floats:
    """The mean delay in an M/M/1 queue that starts empty, by Akçelik's time-dependent formula."""
    return np.asarray(3600 * _PERIOD_H / 4 * np.sqrt(8 / (capacity_per_h * _PERIOD_H)))


def _power(saturation: Floats, delay_s: Floats, at_capacity_s: Floats) -> Floats:
    """The usual power, or a higher one where that would give more delay than was measured."""
    power = np.full(len(saturation), _POWER)
    is_below = (saturation > 0) & (saturation < 1)
    delay_share = np.maximum(delay_s, _LEAST_TIME_S) / at_capacity_s
    power[is_below] = np.log(delay_share[is_below]) / np.log(saturation[is_below])
    return np.asarray(np.clip(power, _POWER, _HIGHEST_POWER).round(1))
