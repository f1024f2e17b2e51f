"""The `pairs` model, against plain searches, closed formulas and an event simulation."""

import itertools
import math

import numpy as np
import pytest

from benchmarks.planning_queue import simulate_first_come
from sumopool.tools.planning import solve_plan
from sumopool.tools.planning.pairs import match_pairs
from sumopool.tools.planning.pairs.first_come import first_come_flows
from sumopool.tools.planning.pairs.greedy import meeting_probability
from sumopool.tools.planning.pairs.stop_orders import best_partners, ranked_pairs
from tests.tools.planning.towns import flows, random_links, random_trips, times_s, town, two_way


def plain_pairs(time_s, demand, max_delay_s):
    """The best order of each pair, by trying them all. The rows are sorted.

    A row is (-saving, first delay, second delay, first, second, whether the first leaves last).
    """
    origin = demand.origin
    destination = demand.destination
    found = []
    for pair in itertools.combinations_with_replacement(range(len(origin)), 2):
        orders = []
        for (m, n), leaves_last in itertools.product(itertools.permutations(pair), (False, True)):
            stops = [origin[m], origin[n], *destination[[n, m] if leaves_last else [m, n]]]
            clock = np.cumsum([0, *(time_s[leg] for leg in itertools.pairwise(stops))])
            rides = np.array(
                [clock[3], clock[2] - clock[1]] if leaves_last else [clock[2], clock[3] - clock[1]]
            )
            direct = time_s[origin[[m, n]], destination[[m, n]]]
            if max(rides - direct) <= max_delay_s and clock[3] < direct.sum():
                orders.append((clock[3] - direct.sum(), *(rides - direct), m, n, leaves_last))
        found += sorted(orders)[:1]
    return sorted(found)


@pytest.mark.parametrize(
    ("seed", "max_delay_s", "batch"), [(0, 0, 1000), (1, 120, 7), (2, 300, 40), (3, 900, 1)]
)
def test_stop_orders_match_a_plain_search_in_batches_of_any_size(seed, max_delay_s, batch):
    time_s = times_s(random_links(seed))
    demand = flows(random_trips(seed), 7)
    found = [
        row
        for pairs in ranked_pairs(time_s, demand, max_delay_s, batch)
        for row in zip(
            -pairs.saving_s, pairs.first, pairs.second, ~pairs.first_leaves_first, strict=True
        )
    ]
    assert found == [(row[0], *row[3:]) for row in plain_pairs(time_s, demand, max_delay_s)]


@pytest.mark.parametrize(
    ("a", "b", "minutes", "chance"), [(1, 1, 5, 0.0800), (6, 30, 5, 0.4809), (15, 15, 15, 0.9765)]
)
def test_meeting_probability(a, b, minutes, chance):
    assert meeting_probability(float(a), float(b), minutes / 60) == pytest.approx(chance, abs=5e-5)


def test_greedy_hand_case(tmp_path):
    links = two_way([(1, 2, 2), (2, 3, 9), (1, 3, 10)])
    plan = solve_plan(town(tmp_path, links, {(1, 3): 60, (2, 3): 6}, max_wait=300, max_delay=300))
    assert (plan.pairs.stops(plan.demand) + 1).tolist() == [
        [1, 1, 3, 3],
        [2, 2, 3, 3],
        [1, 2, 3, 3],
    ]
    assert plan.pairs.per_h == pytest.approx([29.7979, 1.1804, 0.0226], abs=1e-4)
    assert plan.totals.loaded_vehicle_min_per_h == pytest.approx(654 - 308.783, abs=1e-3)
    assert plan.totals.mean_delay_s == pytest.approx(plan.pairs.per_h[2] * 60 / 66)


@pytest.mark.parametrize("matching", ["paper", "queue"])
def test_nobody_pools_without_waiting(matching):
    assert (
        match_pairs(
            times_s(random_links(0)), flows(random_trips(0), 7), 0, 600, matching
        ).pooled_share
        == 0
    )


def test_listing_fewer_pairs_changes_no_figure_of_the_paper_matching():
    time_s = times_s(random_links(0))
    demand = flows(random_trips(0), 7)
    whole = match_pairs(time_s, demand, 300, 300)
    cut = match_pairs(time_s, demand, 300, 300, max_pairs=10)
    assert sorted(cut.pairs.per_h) == sorted(whole.pairs.per_h)[-10:]
    assert cut.vehicle_s_per_h(time_s) == pytest.approx(whole.vehicle_s_per_h(time_s))
    served = (
        cut.solo_per_h.sum() + 2 * cut.pairs.per_h.sum() + cut.details["unlisted_requests_per_h"]
    )
    assert served == pytest.approx(demand.per_h.sum())


def test_a_short_list_of_partners_keeps_every_self_pair():
    demand = flows(random_trips(0), 7)
    pairs, kept = best_partners(times_s(random_links(0)), demand, 300, most=2 * len(demand.per_h))
    assert kept == 2
    assert (
        np.count_nonzero(pairs.first == pairs.second)
        == len(demand.per_h)
        < len(pairs.first)
        <= 2 * len(demand.per_h)
    )


@pytest.mark.parametrize("streams", [1, 5])
@pytest.mark.parametrize("per_h", [0.1, 6, 36, 5000])
def test_first_come_is_exact_when_all_streams_pool_with_one_another(streams, per_h):
    first, second = np.array(
        list(itertools.combinations_with_replacement(range(streams), 2))
    ).T.copy()
    rates = per_h * np.arange(1, streams + 1) / sum(range(streams + 1))
    met = 1 - math.exp(-per_h / 12)
    share = 2 * first_come_flows(rates, first, second, 1 / 12).per_h.sum() / per_h
    assert share == pytest.approx(2 * met / (1 + met), rel=1e-4)


@pytest.mark.parametrize(("seed", "scale"), [(0, 0.1), (1, 0.4), (2, 1), (3, 10)])
def test_first_come_predicts_an_event_simulation(seed, scale):
    time_s = times_s(random_links(seed, 9))
    demand = flows({trip: scale * count for trip, count in random_trips(seed, 9).items()}, 9)
    service = match_pairs(time_s, demand, 300, 300, "queue")
    simulated = simulate_first_come(demand.per_h, service.pairs, 300, arrivals=60_000, seed=seed)
    solo_s = demand.per_h @ time_s[demand.origin, demand.destination]
    assert service.pooled_share == pytest.approx(
        2 * simulated.sum() / demand.per_h.sum(), abs=0.015
    )
    loaded_s = solo_s - service.pairs.per_h @ service.pairs.saving_s
    assert loaded_s == pytest.approx(solo_s - simulated @ service.pairs.saving_s, rel=0.015)
