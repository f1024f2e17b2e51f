"""Gradient projection: move the flow of one class of vehicles from dearer routes to the cheapest.

The terms are those of column generation. A commodity is an amount that must be served, such as the
trips of one OD pair. A column is one way to serve it, such as one path.
"""

from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.compiled import kernel, leaf_kernel

_LEAST_FLOW_PER_H = 1e-9  # stands in for an empty arc, as the derivatives divide by the flow


class Load(NamedTuple):
    """Per arc: the BPR curve of `Roads`, and the traffic on it, which shifts update in place."""

    free_flow_s: Floats
    capacity_per_h: Floats
    b: Floats
    power: Floats
    total_per_h: Floats  # of all classes
    counted_per_h: Floats  # the flow whose time the fleet minimises: loaded + rho * empty
    charge_s: Floats  # what private cars pay on top of their time; of length 0 if nothing


class Columns(NamedTuple):
    """The known ways to serve each commodity.

    Commodity k has the columns commodity_start[k]:commodity_start[k + 1]. One unit of column c puts
    amount[e] on arc[e], for each entry e in start[c]:start[c + 1].
    """

    commodity_start: Ints
    start: Ints
    arc: Ints
    amount: Floats
    flow: Floats  # per column; shifts update it in place


class Price(NamedTuple):
    """What a class of vehicles minimises."""

    time_weight: float  # of its own travel time
    in_fleet: bool  # if so, it also pays for the delay that it causes to the fleet


class _Step(NamedTuple):
    """The working arrays of a shift from one column to another."""

    change: Floats  # per arc, for one unit moved; all 0 between shifts
    arcs: Ints  # those with a change come first
    cost: Floats  # per arc, as from `arc_prices`, and kept up to date
    slope: Floats


@kernel
def arc_prices(load: Load, price: Price) -> tuple[Floats, Floats]:
    """Per arc: the marginal cost of the class in seconds, and its derivative by the flow."""
    cost = np.empty(len(load.b))
    slope = np.empty(len(load.b))
    for arc in range(len(cost)):
        cost[arc], slope[arc] = _arc_price(load, price, arc)
    return cost, slope


@kernel
def shift_flows(load: Load, price: Price, columns: Columns) -> None:
    """One sweep over the commodities, with a Newton step from each used column to the cheapest."""
    cost, slope = arc_prices(load, price)
    arcs_of_two_columns = np.empty(2 * len(cost), dtype=np.int64)
    step = _Step(np.zeros(len(cost)), arcs_of_two_columns, cost, slope)
    for commodity in range(len(columns.commodity_start) - 1):
        begin = columns.commodity_start[commodity]
        end = columns.commodity_start[commodity + 1]
        if end - begin < 2:
            continue
        best = _cheapest(columns, begin, end, cost)
        for column in range(begin, end):
            if column != best and columns.flow[column] > 0:
                arc_count = _set_direction(columns, step, column, best)
                moved = _newton_step(load, price, step, arc_count, columns.flow[column])
                columns.flow[column] -= moved
                columns.flow[best] += moved


@leaf_kernel
def _arc_price(load: Load, price: Price, arc: int) -> tuple[float, float]:
    """One arc's entry of `arc_prices`."""
    is_charged = len(load.charge_s) > 0 and not price.in_fleet
    charge_s = load.charge_s[arc] if is_charged else 0.0
    if load.b[arc] == 0:
        return price.time_weight * load.free_flow_s[arc] + charge_s, 0.0

    # The BPR time t, and its derivative t'.
    flow = max(load.total_per_h[arc], _LEAST_FLOW_PER_H)
    power = load.power[arc]
    delay_s = load.free_flow_s[arc] * load.b[arc] * (flow / load.capacity_per_h[arc]) ** power
    time_s = load.free_flow_s[arc] + delay_s
    time_slope = power * delay_s / flow

    # User equilibrium: a driver minds only their own trip.
    if not price.in_fleet:
        return time_s + charge_s, time_slope

    # System optimum: the first two derivatives of counted * t, where t'' = t' (power - 1) / flow.
    counted = min(max(load.counted_per_h[arc], 0.0), flow)
    cost = price.time_weight * time_s + counted * time_slope
    slope = time_slope * (2 * price.time_weight + counted * (power - 1) / flow)
    return cost, slope


@leaf_kernel
def _cheapest(columns: Columns, begin: int, end: int, cost: Floats) -> int:
    """The cheapest of the columns begin:end, at the arcs' `cost`."""
    best = begin
    least_cost = np.inf
    for column in range(begin, end):
        column_cost = 0.0
        for entry in range(columns.start[column], columns.start[column + 1]):
            column_cost += columns.amount[entry] * cost[columns.arc[entry]]
        if column_cost < least_cost:
            best = column
            least_cost = column_cost
    return best


@leaf_kernel
def _set_direction(columns: Columns, step: _Step, source: int, target: int) -> int:
    """Fill `step` with the difference of two columns, and count the arcs where they differ."""
    touched = 0
    for column, sign in ((source, -1.0), (target, 1.0)):
        for entry in range(columns.start[column], columns.start[column + 1]):
            arc = columns.arc[entry]
            if step.change[arc] == 0:
                step.arcs[touched] = arc
                touched += 1
            step.change[arc] += sign * columns.amount[entry]

    # Arcs that both columns use alike cancel out.
    differing = 0
    for index in range(touched):
        arc = step.arcs[index]
        if step.change[arc] != 0:
            step.arcs[differing] = arc
            differing += 1
    return differing


@leaf_kernel
def _newton_step(load: Load, price: Price, step: _Step, arc_count: int, most: float) -> float:
    """Move flow, up to `most`, until the two columns cost about the same. Returns how much."""
    gain = 0.0
    curvature = 0.0
    for index in range(arc_count):
        arc = step.arcs[index]
        gain -= step.change[arc] * step.cost[arc]
        curvature += step.change[arc] ** 2 * step.slope[arc]

    moved = 0.0
    if gain > 0:
        moved = min(most, gain / curvature) if curvature > 0 else most
        loss = _move(load, price, step, arc_count, moved)
        if loss > 0:
            # The curve is steeper than its tangent, so go back along the secant.
            back = moved * loss / (loss + gain)
            _move(load, price, step, arc_count, -back)
            moved -= back

    for index in range(arc_count):
        step.change[step.arcs[index]] = 0
    return moved


@leaf_kernel
def _move(load: Load, price: Price, step: _Step, arc_count: int, flow: float) -> float:
    """Move the flow, and return how much dearer the target is than the source afterwards."""
    loss = 0.0
    for index in range(arc_count):
        arc = step.arcs[index]
        added_per_h = flow * step.change[arc]
        load.total_per_h[arc] += added_per_h
        if price.in_fleet:
            load.counted_per_h[arc] += added_per_h * price.time_weight
        step.cost[arc], step.slope[arc] = _arc_price(load, price, arc)
        loss += step.change[arc] * step.cost[arc]
    return loss
