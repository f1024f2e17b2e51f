"""The routes that a class of vehicles uses so far. They grow by column generation."""

from collections import defaultdict

import numpy as np
from scipy.sparse import csr_array, vstack

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.plan import OdFlows
from sumopool.tools.planning.rebalancing import rebalance
from sumopool.tools.planning.roads import Roads, Routes, ShortestPaths

from .flow_shifts import Columns, Load, Price, arc_prices, shift_flows

_ROUNDING = 1e-12


class RouteSet:
    """Columns with their flows, sorted by commodity. `_offers` says what a column is."""

    def __init__(self, roads: Roads, trips: OdFlows, price: Price) -> None:
        self.roads, self.trips, self.price = roads, trips, price
        self._amount, self._arcs = self._offers(roads.free_flow_s)
        self._commodity, self._flow = np.arange(len(self._amount)), self._amount.copy()
        self._round, self._offered_in = 0, np.zeros(len(self._amount), dtype=np.int64)
        self._pack()

    @property
    def arc_flow(self) -> Floats:
        return np.asarray(self._flow @ self._arcs)

    def extend(self, load: Load) -> tuple[float, float]:
        """Add the cheapest columns and drop unused ones. Returns what the class pays, and the least it could pay."""
        if not len(self._amount):
            return 0.0, 0.0
        cost, _ = arc_prices(load, self.price)
        _, offers = self._offers(cost)
        self._round += 1
        used, column_cost, offer_cost = self._flow > 0, self._arcs @ cost, offers @ cost
        known_cost = np.minimum.reduceat(
            np.where(used, column_cost, np.inf), self._columns.commodity_start[:-1]
        )
        new = np.flatnonzero(offer_cost < known_cost * (1 - _ROUNDING))
        paid = float(self._flow @ column_cost)

        commodity = np.append(self._commodity, new)
        kept = np.flatnonzero(np.append(used, np.ones(len(new), dtype=np.bool_)))
        kept = kept[np.argsort(commodity[kept], kind="stable")]
        self._commodity, self._arcs = (
            commodity[kept],
            vstack([self._arcs, offers[new]], format="csr")[kept],
        )
        self._flow = np.append(self._flow, np.zeros(len(new)))[kept]
        self._offered_in = np.append(self._offered_in, np.full(len(new), self._round))[kept]
        self._pack()
        return paid, float(self._amount @ offer_cost)

    def shift(self, load: Load) -> None:
        shift_flows(load, self.price, self._columns)

    def routes(self) -> Routes:
        used = np.flatnonzero(self._flow > 0)
        trip = self._commodity[used]
        return Routes(
            self.trips.origin[trip],
            self.trips.destination[trip],
            self._flow[used],
            self._arcs[used],
        )

    def _offers(self, cost: Floats) -> tuple[Floats, csr_array]:
        """Per commodity: its amount and its cheapest column. Here a commodity is an OD pair, and a column a path."""
        return self.trips.per_h, ShortestPaths(self.roads, cost).route(self.trips).arcs

    def _pack(self) -> None:
        first = np.searchsorted(self._commodity, np.arange(len(self._amount) + 1))
        start, arc = self._arcs.indptr.astype(np.int64), self._arcs.indices.astype(np.int64)
        self._columns = Columns(first, start, arc, self._arcs.data, self._flow)


class RebalancingSet(RouteSet):
    """The empty vehicles that balance `trips`: one commodity, whose columns are whole solutions of `rebalance`."""

    def __init__(self, roads: Roads, trips: OdFlows, price: Price) -> None:
        self._solutions: list[Routes] = []  # one per round
        super().__init__(roads, trips, price)

    def routes(self) -> Routes:
        per_h: dict[tuple[int, ...], float] = defaultdict(float)
        for column in np.flatnonzero(self._flow):
            part = self._solutions[self._offered_in[column]]
            for path, flow in enumerate(part.per_h):
                arcs: Ints = part.arcs.indices[part.arcs.indptr[path] : part.arcs.indptr[path + 1]]
                per_h[part.origin[path], part.destination[path], *arcs.tolist()] += (
                    self._flow[column] * flow
                )
        keys = sorted(per_h)
        origin, destination = np.array([key[:2] for key in keys], dtype=np.int64).reshape(-1, 2).T
        arcs = np.array([arc for key in keys for arc in key[2:]], dtype=np.int64)
        start = np.cumsum([0, *(len(key) - 2 for key in keys)])
        paths = csr_array(
            (np.ones(len(arcs)), arcs, start), shape=(len(keys), len(self.roads.tail))
        )
        return Routes(origin, destination, np.array([per_h[key] for key in keys]), paths)

    def _offers(self, cost: Floats) -> tuple[Floats, csr_array]:
        shortest = ShortestPaths(self.roads, cost)
        self._solutions.append(shortest.route(rebalance(shortest.cost, self.trips)))
        commodities = min(len(self._solutions[-1].per_h), 1)
        return np.ones(commodities), csr_array(
            self._solutions[-1].arc_flow[np.newaxis][:commodities]
        )
