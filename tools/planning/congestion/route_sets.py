"""The routes that a class of vehicles uses so far. They grow by column generation."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from sumopool.controllers.arrays import Floats
from sumopool.controllers.plan import OdFlows
from sumopool.tools.planning.rebalancing import rebalance
from sumopool.tools.planning.roads import Roads, Routes, ShortestPaths

from .flow_shifts import Columns, Load, Price, arc_prices, shift_flows

_ROUNDING_SHARE = 1e-12  # a column that is cheaper by less is a known one, summed in another order


class _Path(NamedTuple):
    """One path, as a key that sorts by its zones."""

    origin: int
    destination: int
    arcs: tuple[int, ...]


class RouteSet:
    """The columns of one class with their flows, sorted by commodity.

    A commodity is an OD pair of `trips`, and a column is a path. All flow starts on the paths that
    are fastest at free flow.
    """

    def __init__(self, roads: Roads, trips: OdFlows, price: Price) -> None:
        self.roads = roads
        self.trips = trips
        self.price = price
        self._round = 0

        # The amounts are per commodity. All else is per column, and `_arcs` has a row for each.
        self._amount, self._arcs = self._cheapest_columns(roads.free_flow_s)
        self._commodity = np.arange(len(self._amount))
        self._flow = self._amount.copy()
        self._found_in_round = np.zeros(len(self._amount), dtype=np.int64)
        self._columns = self._for_kernels()

    @property
    def arc_flow(self) -> Floats:
        """Per arc: the vehicles per hour of this class."""
        return np.asarray(self._flow @ self._arcs)

    def extend(self, load: Load) -> tuple[float, float]:
        """Add the cheapest columns under `load`, and drop the unused ones.

        Returns what the class pays, and the least that it could pay at the same arc prices.
        """
        if not len(self._amount):
            return 0.0, 0.0
        arc_cost, _ = arc_prices(load, self.price)
        _, candidates = self._cheapest_columns(arc_cost)
        self._round += 1
        column_cost = self._arcs @ arc_cost
        candidate_cost = candidates @ arc_cost
        paid = float(self._flow @ column_cost)
        least = float(self._amount @ candidate_cost)

        # A commodity's candidate is new only if it beats all the columns that it uses.
        is_used = self._flow > 0
        used_cost = np.where(is_used, column_cost, np.inf)
        known_cost = np.minimum.reduceat(used_cost, self._columns.commodity_start[:-1])
        new = np.flatnonzero(candidate_cost < known_cost * (1 - _ROUNDING_SHARE))

        # Append the new columns, then keep them and the used ones, in order of commodity.
        commodity = np.append(self._commodity, new)
        kept = np.flatnonzero(np.append(is_used, np.ones(len(new), dtype=np.bool_)))
        kept = kept[np.argsort(commodity[kept], kind="stable")]
        self._commodity = commodity[kept]
        self._arcs = vstack([self._arcs, candidates[new]], format="csr")[kept]
        self._flow = np.append(self._flow, np.zeros(len(new)))[kept]
        self._found_in_round = np.append(self._found_in_round, np.full(len(new), self._round))[kept]
        self._columns = self._for_kernels()
        return paid, least

    def shift(self, load: Load) -> None:
        """Move flow once towards each commodity's cheapest column, and update `load` to match."""
        shift_flows(load, self.price, self._columns)

    def routes(self) -> Routes:
        """The paths that have flow."""
        used = np.flatnonzero(self._flow > 0)
        trip = self._commodity[used]
        return Routes(
            origin=self.trips.origin[trip],
            destination=self.trips.destination[trip],
            per_h=self._flow[used],
            arcs=self._arcs[used],
        )

    def _cheapest_columns(self, arc_cost: Floats) -> tuple[Floats, csr_array]:
        """Per commodity: its amount, and its cheapest column as a row over the arcs."""
        return self.trips.per_h, ShortestPaths(self.roads, arc_cost).route(self.trips).arcs

    def _for_kernels(self) -> Columns:
        """The flows are shared and not copied, so that a shift changes this set."""
        return Columns(
            commodity_start=np.searchsorted(self._commodity, np.arange(len(self._amount) + 1)),
            start=self._arcs.indptr.astype(np.int64),
            arc=self._arcs.indices.astype(np.int64),
            amount=self._arcs.data,
            flow=self._flow,
        )


class RebalancingSet(RouteSet):
    """The empty vehicles that balance `trips`.

    Where they go is a choice too, so they are one commodity with the amount 1. A column is a whole
    solution of `rebalance`, and its flow is the share of that solution in the mix.
    """

    def __init__(self, roads: Roads, trips: OdFlows, price: Price) -> None:
        self._solutions: list[Routes] = []  # one per round
        super().__init__(roads, trips, price)

    def routes(self) -> Routes:
        """The paths of all solutions in the mix. Each is listed once, with its flows added up."""
        per_h: dict[_Path, float] = defaultdict(float)
        for column in np.flatnonzero(self._flow):
            solution = self._solutions[self._found_in_round[column]]
            start = solution.arcs.indptr
            for row, flow in enumerate(solution.per_h):
                arcs = solution.arcs.indices[start[row] : start[row + 1]]
                path = _Path(solution.origin[row], solution.destination[row], tuple(arcs.tolist()))
                per_h[path] += self._flow[column] * flow

        paths = sorted(per_h)
        all_arcs = np.array([arc for path in paths for arc in path.arcs], dtype=np.int64)
        path_start = np.cumsum([0, *(len(path.arcs) for path in paths)])
        shape = (len(paths), len(self.roads.tail))
        return Routes(
            origin=np.array([path.origin for path in paths], dtype=np.int64),
            destination=np.array([path.destination for path in paths], dtype=np.int64),
            per_h=np.array([per_h[path] for path in paths]),
            arcs=csr_array((np.ones(len(all_arcs)), all_arcs, path_start), shape=shape),
        )

    def _cheapest_columns(self, arc_cost: Floats) -> tuple[Floats, csr_array]:
        shortest = ShortestPaths(self.roads, arc_cost)
        solution = shortest.route(rebalance(shortest.cost, self.trips))
        self._solutions.append(solution)

        # Trips that balance by themselves leave no commodity.
        commodity_count = 1 if len(solution.per_h) else 0
        column = solution.arc_flow[np.newaxis]
        return np.ones(commodity_count), csr_array(column[:commodity_count])
