"""A plan's guidance for the default assigner: the prospects, and their prices in each epoch."""

from dataclasses import dataclass

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.compiled import leaf_kernel
from sumopool.controllers.estimates.request_rates import RequestRates
from sumopool.controllers.plan import OdFlows
from sumopool.controllers.schedules.draft import Draft
from sumopool.controllers.schedules.evaluation import update_schedule
from sumopool.controllers.schedules.prospects import (
    EDGE_TIMES,
    MOST_CACHED_EDGES,
    PROSPECT_COUNT,
    SAMPLE,
    Prospects,
    Terms,
    price_prospects,
    record_prices,
)
from sumopool.controllers.schedules.weights import PATIENCE_S
from sumopool.controllers.schedules.workspace import Workspace
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.zones import Zones

# Multiples of the golden ratio, less their whole parts, spread evenly between 0 and 1.
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class GuidanceParameters:
    """The tuning values of `PlanGuidance`. The defaults were chosen on the benchmark cases.

    Attributes
    ----------
    horizon_s
        A request counts e times less for asking this much later. Prospects' times are drawn from
        an exponential distribution with this mean.
    horizon_share
        The part of that distribution that is drawn from. The rest is its far tail.
    trust
        Of the saving on a prospect, the share that is expected to come true.
    rate_memory_s
        The memory of the live request rate.
    resample_s
        How long a sample is used, and so the greatest age of its travel times.
    wait_share
        Of the longest wait, the share within which a taxi must reach a prospect. The rest goes to
        the stop and the safety margin.
    most_extra_cost
        A prospect never costs more than its direct trip and this. Without a cap, the only taxi
        that can reach it would be worth any price.
    long_trip_s
        Where the mean trip is shorter than this, schedules change sooner. `horizon_s` and
        `most_extra_cost` then shrink in proportion.
    """

    horizon_s: float = 300.0
    horizon_share: float = 0.95
    trust: float = 0.55
    rate_memory_s: float = 90.0
    resample_s: float = 300.0
    wait_share: float = 0.9
    most_extra_cost: float = 150.0
    long_trip_s: float = 450.0


class PlanGuidance:
    """Adds to a draft the requests that a plan expects in the next minutes: its prospects.

    The plan says where trips begin and end. How many come is taken from the latest requests.

    Parameters
    ----------
    demand
        The plan's requests between zones.
    zones
        The plan's zones, on the run's network.
    max_wait_s
        The longest wait that will be promised to a request.
    seed
        For drawing the prospects.
    parameters
        The tuning values, if not the defaults.
    """

    def __init__(
        self,
        demand: OdFlows,
        zones: Zones,
        max_wait_s: float,
        seed: int = 0,
        parameters: GuidanceParameters | None = None,
    ) -> None:
        self._parameters = parameters or GuidanceParameters()
        self._demand = demand
        self._zones = zones
        self._max_wait_s = max_wait_s
        self._random = np.random.default_rng(seed)
        self._rates = RequestRates(zones, self._parameters.rate_memory_s)
        self._sample = np.zeros(1, dtype=SAMPLE)
        self._cache = np.zeros((2, min(len(zones.of_edge), MOST_CACHED_EDGES)), dtype=EDGE_TIMES)
        self._sampled_s = -np.inf
        self._speed_mps = 0.0  # the mean over the sample's trips
        self._scale = 1.0  # of the horizon and the highest price, for short trips

    def advise(self, draft: Draft) -> None:
        """Make the draft's costs count what each change does for the prospects. Once per epoch."""
        snapshot = draft.snapshot
        parameters = self._parameters
        self._rates.learn(snapshot)
        if not len(self._demand.per_h):
            return
        if snapshot.time_s >= self._sampled_s + parameters.resample_s:
            self._resample(snapshot)

        weights = draft.workspace.weights
        per_driven_s = weights.busy_s + weights.working_s + weights.metres * self._speed_mps
        terms = Terms(
            stop_loss_s=np.float32(snapshot.stop_loss_s),
            max_wait_s=np.float32(parameters.wait_share * self._max_wait_s),
            patience_s=np.float32(PATIENCE_S),
            per_driven_s=np.float32(per_driven_s),
            per_lost_s2=np.float32(weights.lost_s2),
            per_lost_s=np.float32(weights.ride_s),
        )
        horizon_s = self._scale * parameters.horizon_s
        trusted_requests = parameters.trust * self._rates.per_second.sum() * horizon_s
        prospects = Prospects(
            sample=self._sample,
            cache=self._cache,
            now_s=float(snapshot.time_s),
            requests_each=float(trusted_requests / PROSPECT_COUNT),
            terms=terms,
        )

        # Prices begin at their cap, and each taxi may then lower them.
        sample = self._sample[0]
        most_extra_cost = self._scale * parameters.most_extra_cost
        highest_price = per_driven_s * sample["direct_s"] + most_extra_cost
        sample["price"] = highest_price
        sample["second_price"] = highest_price
        sample["cheapest_taxi"] = -1
        draft.workspace = draft.workspace._replace(prospects=prospects)
        _price_in_all_taxis(draft.workspace)

    def _resample(self, snapshot: Snapshot) -> None:
        """Draw new prospects.

        Streams and times are spread evenly, which needs far fewer than independent draws would.
        """
        demand = self._demand
        steps = np.arange(PROSPECT_COUNT)

        # Equal steps through the summed demand give each stream its share of the sample.
        shares: Floats = (steps + self._random.random()) / PROSPECT_COUNT
        streams = np.searchsorted(np.cumsum(demand.per_h), shares * demand.per_h.sum())
        streams = streams.clip(max=len(demand.per_h) - 1)
        origins = self._draw_edges(demand.origin[streams])
        destinations = self._draw_edges(demand.destination[streams])

        seconds = snapshot.router.seconds(origins, 0, destinations, 0)
        metres = snapshot.router.metres(origins, 0, destinations, 0)
        has_path = np.isfinite(seconds)
        self._speed_mps = metres[has_path].sum() / (seconds[has_path].sum() + 1)
        mean_trip_s = seconds[has_path].sum() / max(has_path.sum(), 1)
        self._scale = min(mean_trip_s / self._parameters.long_trip_s, 1.0)

        evenly_spread = (steps * _GOLDEN_RATIO + self._random.random()) % 1
        quantiles = self._parameters.horizon_share * evenly_spread

        sample = self._sample[0]
        sample["origin"] = origins
        sample["destination"] = destinations
        sample["direct_s"] = np.where(has_path, seconds, 0)
        sample["asks_s"] = -self._scale * self._parameters.horizon_s * np.log1p(-quantiles)
        sample["cached_edge"] = -1
        self._sampled_s = snapshot.time_s

    def _draw_edges(self, zones: Ints) -> Ints:
        """A random edge of each zone. One that lost all its edges to other zones has its centre."""
        edges_by_zone = np.argsort(self._zones.of_edge, kind="stable")
        first, end = np.searchsorted(self._zones.of_edge[edges_by_zone], [zones, zones + 1])
        places = self._random.integers(first, np.maximum(end, first + 1))
        drawn = edges_by_zone.take(places, mode="clip")
        return np.where(end > first, drawn, self._zones.centre_edge[zones])


@leaf_kernel
def _price_in_all_taxis(workspace: Workspace) -> None:
    """Find each prospect's two cheapest taxis, and then what each schedule is worth."""
    prospects = workspace.prospects
    for taxi in range(len(workspace.taxis)):
        vehicle = workspace.taxis[taxi]
        schedule = workspace.schedules[taxi]
        if vehicle.available and schedule.cost < np.inf:
            slots = workspace.slots[taxi]
            price_prospects(prospects, workspace.seconds, vehicle, slots, schedule.count)
            record_prices(prospects.sample[0], taxi)
    for taxi in range(len(workspace.taxis)):
        update_schedule(workspace, taxi)
