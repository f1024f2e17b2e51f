"""From a plan to the figures that its policy is expected to come to in SUMO."""

from dataclasses import replace

import numpy as np

from sumopool.controllers.arrays import Bools
from sumopool.controllers.plan import Expected, FleetPoint, Plan
from sumopool.plugin.network.net_file import NetFile
from sumopool.plugin.plan_folder import checked_network
from sumopool.tools.planning.service import total_s

from .conditions import Conditions
from .fleet_model import FleetModel
from .pairing import pairing_of
from .streets import Streets, SumoStreets, TntpStreets
from .tours import Tours, sample_tours

_MARGIN = 1.0  # with as many spare taxis as busy ones, riders seldom queue for a taxi
_STEP_S = 1.0  # SUMO's default; even a stop without dwell takes one
_CURVE_POINTS = 25  # at most; enough to read a fleet off the curve to within about 5%
_CURVE_REACH = 2  # the curve ends at this multiple of the fleet that the figures hold for
_SEED = 0  # of the sampled places, so that a plan always has the same figures


def expect(
    plan: Plan, conditions: Conditions | None = None, net: NetFile | None = None
) -> Expected | None:
    """Predict what a plan's policy comes to in SUMO. Nothing is simulated.

    Parameters
    ----------
    plan
        A plan, as made or as read.
    conditions
        None means the defaults of `sumopool validate`.
    net
        The plan's SUMO net, if it has been read already.

    Returns
    -------
    Expected | None
        None if there is no steady state: the plan has no requests, some of its stops cannot reach
        one another, or the fleet is too small to keep up.

    Raises
    ------
    InputError
        If the plan's SUMO net is missing or has changed.
    """
    conditions = conditions or Conditions()
    requests = plan.all_requests
    if not len(plan.demand.per_h):
        return None

    streets = _streets(plan, conditions, net)
    pairing = pairing_of(plan)
    stop_s = max(conditions.dwell_s, _STEP_S)
    tours = sample_tours(pairing.kinds, requests, streets, stop_s, np.random.default_rng(_SEED))
    if not np.isfinite(tours.loaded_s).all():
        return None

    tours_per_s = float(pairing.kinds.per_h.sum()) / 3600
    model = FleetModel(plan, streets, tours, tours_per_s, conditions)
    taxis = conditions.taxis or model.taxis_with_margin(_MARGIN)
    if taxis < model.fewest_taxis:
        return None

    # A request is decided at the next epoch, and a second rider waits for the first leg too.
    until_assigned_s = pairing.mean_partner_wait_s + conditions.epoch_s / 2
    boarding_s = float(tours.boarding_s.sum() / tours.riders.sum())

    def point(size: int) -> FleetPoint:
        state = model.state(size)
        wait_s = until_assigned_s + state.taxi_wait_s + boarding_s
        return FleetPoint(size, wait_s, vehicle_min_per_h=60 * state.busy_taxis)

    chosen = point(taxis)
    sizes = np.geomspace(model.fewest_taxis, _CURVE_REACH * taxis, _CURVE_POINTS).round()
    expected = Expected(
        taxis=taxis,
        requests_per_h=float(requests.per_h.sum()),
        vehicle_min_per_h=chosen.vehicle_min_per_h,
        loaded_vehicle_min_per_h=60 * model.loaded_taxis,
        empty_vehicle_min_per_h=chosen.vehicle_min_per_h - 60 * model.loaded_taxis,
        fleet=chosen.vehicle_min_per_h / 60,
        pooled_share=pairing.pooled_share,
        mean_wait_s=chosen.mean_wait_s,
        mean_partner_wait_s=until_assigned_s,
        mean_ride_s=float(tours.riding_s.sum() / tours.riders.sum()),
        mean_delay_s=_mean_delay_s(plan, tours),
        wait_curve=tuple(point(size) for size in sorted({taxis, *map(int, sizes)})),
    )
    return _with_classes(expected, plan, tours) if plan.model == "congestion" else expected


def _streets(plan: Plan, conditions: Conditions, net: NetFile | None) -> Streets:
    if plan.network.kind == "tntp":
        return TntpStreets(plan)
    return SumoStreets(plan, net or NetFile(checked_network(plan)), conditions.centres)


def _mean_delay_s(plan: Plan, tours: Tours) -> float:
    """A plan has no direct time for a trip within one zone, so those are left out."""
    is_within_zone = (tours.riders == 1) & (tours.start_zone == tours.end_zone)
    direct_s = total_s(plan.demand, plan.time_s) / float(plan.demand.per_h.sum())
    return (_mean_ride_s(tours, ~is_within_zone) or direct_s) - direct_s


def _with_classes(expected: Expected, plan: Plan, tours: Tours) -> Expected:
    """Add the figures of those who refuse to pool, of the other riders, and of private cars."""
    # Private cars keep to the plan's routes, so only the links' times change what they take.
    links = plan.links
    added_s_per_h = float(links.private_per_h @ (links.expected_or_planned_s - links.time_s))
    private_min = (plan.totals.private_vehicle_min_per_h or 0.0) + added_s_per_h / 60
    cars_per_h = float(plan.private.per_h.sum())
    return replace(
        expected,
        mean_solo_ride_s=_mean_ride_s(tours, tours.refuses_to_pool),
        mean_pooling_ride_s=_mean_ride_s(tours, ~tours.refuses_to_pool),
        mean_private_trip_s=60 * private_min / cars_per_h if cars_per_h else None,
        private_vehicle_min_per_h=private_min,
    )


def _mean_ride_s(tours: Tours, is_counted: Bools) -> float | None:
    riders = tours.riders[is_counted].sum()
    return float(tours.riding_s[is_counted].sum() / riders) if riders else None
