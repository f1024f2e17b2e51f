"""A plan's guidance for the default assigner: each epoch, the prospects and what the fleet would ask for them."""

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.compiled import leaf_kernel
from sumopool.controllers.estimates.request_rates import ZoneRates
from sumopool.controllers.plan import OdFlows
from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.schedules.evaluation import PATIENCE_S, Work, settle
from sumopool.controllers.schedules.prospects import (
    COUNT,
    MOST_ROWS,
    ROW,
    SAMPLE,
    Prospects,
    Terms,
    note_bid,
    price_prospects,
)
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.zones import Zones

_HORIZON_S = 300.0  # a prospect counts e times less for asking this much later
_TRUST = 0.55  # of the saving on a prospect, the share that is expected to come true
_RATE_MEMORY_S = 90.0
_RESAMPLE_S = 300.0  # also the age of the prospects' travel times
_WAIT_SHARE = 0.9  # of the longest wait; the rest goes to the stop and the margin
_DEAREST_EXTRA = 150.0  # a prospect is never dearer than its direct trip and this, or one lone taxi would be priceless
_GOLDEN = (5**0.5 - 1) / 2


class Guide:
    """The plan says where trips begin and end. How many come is taken from the requests of the last minutes."""

    def __init__(self, demand: OdFlows, zones: Zones, max_wait_s: float, seed: int = 0) -> None:
        self._demand, self._zones, self._max_wait_s = demand, zones, max_wait_s
        self._random, self._rates = np.random.default_rng(seed), ZoneRates(zones, _RATE_MEMORY_S)
        rows = np.zeros((2, min(len(zones.of_edge), MOST_ROWS)), dtype=ROW)
        self._prospects = Prospects(np.zeros(1, dtype=SAMPLE), rows)
        self._sampled_s, self._metres_per_s = -np.inf, 0.0

    def advise(self, draft: Draft) -> None:
        """From now on, the draft's costs count what each change does for the prospects."""
        snapshot, weights, sample = draft.snapshot, draft.work.weights, self._prospects.sample[0]
        self._rates.learn(snapshot)
        if not len(self._demand.per_h):
            return
        if snapshot.time_s >= self._sampled_s + _RESAMPLE_S:
            self._resample(snapshot)
        per_driven_s = weights.busy_s + weights.metres * self._metres_per_s
        terms = (
            snapshot.stop_loss_s,
            _WAIT_SHARE * self._max_wait_s,
            PATIENCE_S,
            per_driven_s,
            weights.lost_s2,
        )
        sample["price"] = sample["second_price"] = (
            per_driven_s * sample["direct_s"] + _DEAREST_EXTRA
        )
        sample["cheapest_taxi"] = -1
        prospects = self._prospects._replace(
            now_s=float(snapshot.time_s),
            requests_each=float(_TRUST * self._rates.per_second.sum() * _HORIZON_S / COUNT),
            terms=Terms(*map(np.float32, terms)),
        )
        draft.work = draft.work._replace(prospects=prospects)
        _take_bids(draft.work)

    def _resample(self, snapshot: Snapshot) -> None:
        """Streams and times are spread evenly, which needs far fewer prospects than independent draws."""
        demand, sample, steps = self._demand, self._prospects.sample[0], np.arange(COUNT)
        shares: Floats = (steps + self._random.random()) / COUNT
        streams = np.searchsorted(np.cumsum(demand.per_h), shares * demand.per_h.sum()).clip(
            max=len(demand.per_h) - 1
        )
        origins, destinations = (
            self._edges_in(zone[streams]) for zone in (demand.origin, demand.destination)
        )
        seconds = snapshot.router.seconds(origins, 0, destinations, 0)
        has_way = np.isfinite(seconds)
        metres = snapshot.router.metres(origins, 0, destinations, 0)
        self._metres_per_s = metres[has_way].sum() / (seconds[has_way].sum() + 1)
        sample["origin"], sample["destination"], sample["row_edge"] = origins, destinations, -1
        sample["direct_s"] = np.where(has_way, seconds, 0)
        sample["asks_s"] = -_HORIZON_S * np.log1p(
            -0.95 * ((steps * _GOLDEN + self._random.random()) % 1)
        )
        self._sampled_s = snapshot.time_s

    def _edges_in(self, zones: Ints) -> Ints:
        """A random edge of each. One whose edges all went to overlapping zones has its centre."""
        edges = np.argsort(self._zones.of_edge, kind="stable")
        first, end = np.searchsorted(self._zones.of_edge[edges], [zones, zones + 1])
        drawn = edges.take(self._random.integers(first, np.maximum(end, first + 1)), mode="clip")
        return np.where(end > first, drawn, self._zones.centre_edge[zones])


@leaf_kernel
def _take_bids(work: Work) -> None:
    for taxi in range(len(work.taxis)):
        if work.taxis[taxi].available and work.routes[taxi].cost < np.inf:
            price_prospects(
                work.prospects,
                work.seconds,
                work.taxis[taxi],
                work.slots[taxi],
                work.routes[taxi].count,
            )
            note_bid(work.prospects.sample[0], taxi)
    for taxi in range(len(work.taxis)):
        settle(work, taxi)
