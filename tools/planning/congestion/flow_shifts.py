"""Gradient projection: move the flow of one class of vehicles from its dearer routes to its cheapest."""

from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.compiled import kernel, leaf_kernel


class Load(NamedTuple):
    """Per arc: the BPR curve, and the traffic of all classes. Shifts update the traffic in place."""

    free_flow_s: Floats
    capacity_per_h: Floats
    b: Floats
    power: Floats
    total_per_h: Floats
    counted_per_h: Floats  # the flow whose time the fleet minimises: loaded + rho * empty
    charge_s: Floats = np.empty(0)  # what private cars pay on top of their time; empty if nothing


class Columns(NamedTuple):
    """Ways to serve each commodity. One unit of column c puts amount[e] on arc[e], for e in start[c]:start[c + 1]."""

    commodity_start: Ints
    start: Ints
    arc: Ints
    amount: Floats
    flow: Floats


class Price(NamedTuple):
    """A class pays `own` times its own time and, in the fleet, the delay that it causes to the fleet."""

    own: float
    in_fleet: bool


@kernel
def arc_prices(load: Load, price: Price) -> tuple[Floats, Floats]:
    """Per arc: the marginal cost of the class, and its derivative."""
    cost, slope = np.empty(len(load.b)), np.empty(len(load.b))
    for arc in range(len(cost)):
        cost[arc], slope[arc] = _arc_price(load, price, arc)
    return cost, slope


@kernel
def shift_flows(load: Load, price: Price, columns: Columns) -> None:
    """One sweep over the commodities, with a Newton step from each used column to the cheapest."""
    cost, slope = arc_prices(load, price)
    step = _Step(np.zeros(len(cost)), np.empty(2 * len(cost), dtype=np.int64), cost, slope)
    for commodity in range(len(columns.commodity_start) - 1):
        begin, end = columns.commodity_start[commodity], columns.commodity_start[commodity + 1]
        if end - begin < 2:
            continue
        best = _cheapest(columns, begin, end, cost)
        for column in range(begin, end):
            if column != best and columns.flow[column] > 0:
                moved = _shift(
                    load, price, step, _aim(columns, step, column, best), columns.flow[column]
                )
                columns.flow[column] -= moved
                columns.flow[best] += moved


class _Step(NamedTuple):
    change: Floats  # per arc, for one unit moved; all 0 between shifts
    arcs: Ints  # those with a change come first
    cost: Floats
    slope: Floats


@leaf_kernel
def _arc_price(load: Load, price: Price, arc: int) -> tuple[float, float]:
    charge = load.charge_s[arc] if len(load.charge_s) and not price.in_fleet else 0.0
    if load.b[arc] == 0:
        return price.own * load.free_flow_s[arc] + charge, 0.0
    flow, power = max(load.total_per_h[arc], 1e-9), load.power[arc]
    delay = load.free_flow_s[arc] * load.b[arc] * (flow / load.capacity_per_h[arc]) ** power
    time, rise = load.free_flow_s[arc] + delay, power * delay / flow
    if not price.in_fleet:
        return time + charge, rise
    counted = min(max(load.counted_per_h[arc], 0.0), flow)
    return price.own * time + counted * rise, rise * (2 * price.own + counted * (power - 1) / flow)


@leaf_kernel
def _cheapest(columns: Columns, begin: int, end: int, cost: Floats) -> int:
    best, least = begin, np.inf
    for column in range(begin, end):
        total = 0.0
        for entry in range(columns.start[column], columns.start[column + 1]):
            total += columns.amount[entry] * cost[columns.arc[entry]]
        if total < least:
            best, least = column, total
    return best


@leaf_kernel
def _aim(columns: Columns, step: _Step, source: int, target: int) -> int:
    """Fill `step` with the difference of two columns, and count the arcs where they differ."""
    count = 0
    for column, sign in ((source, -1.0), (target, 1.0)):
        for entry in range(columns.start[column], columns.start[column + 1]):
            arc = columns.arc[entry]
            if step.change[arc] == 0:
                step.arcs[count] = arc
                count += 1
            step.change[arc] += sign * columns.amount[entry]
    differing = 0
    for index in range(count):
        step.arcs[differing] = step.arcs[index]
        differing += step.change[step.arcs[index]] != 0
    return differing


@leaf_kernel
def _shift(load: Load, price: Price, step: _Step, count: int, most: float) -> float:
    gain, curvature, moved = 0.0, 0.0, 0.0
    for index in range(count):
        arc = step.arcs[index]
        gain -= step.change[arc] * step.cost[arc]
        curvature += step.change[arc] ** 2 * step.slope[arc]
    if gain > 0:
        moved = min(most, gain / curvature) if curvature > 0 else most
        loss = _move(load, price, step, count, moved)
        if loss > 0:  # the curve is steeper than its tangent, so go back along the secant
            back = moved * loss / (loss + gain)
            _move(load, price, step, count, -back)
            moved -= back
    for index in range(count):
        step.change[step.arcs[index]] = 0
    return moved


@leaf_kernel
def _move(load: Load, price: Price, step: _Step, count: int, flow: float) -> float:
    """Move the flow, and return how much dearer the target is afterwards."""
    loss = 0.0
    for index in range(count):
        arc = step.arcs[index]
        load.total_per_h[arc] += flow * step.change[arc]
        load.counted_per_h[arc] += flow * step.change[arc] * price.own * price.in_fleet
        step.cost[arc], step.slope[arc] = _arc_price(load, price, arc)
        loss += step.change[arc] * step.cost[arc]
    return loss
