"""What holds for every plan, checked from the folder as a later command would read it."""

import itertools
from collections import Counter

import numpy as np
import pytest

from sumopool.plugin.plan_folder import read_plan
from sumopool.tools.planning import make_plan
from tests.tools.planning.towns import random_links, random_trips, town

NODES = 5  # few enough for chaining to finish within a second
SETTINGS = {
    "paper": {},
    "queue": {"matching": "queue"},
    "joint": {"model": "congestion", "penetration": 0.6, "pooling_share": 0.7, "rho": 0.5},
    "decoupled": {
        "model": "congestion",
        "penetration": 0.6,
        "pooling_share": 0.7,
        "assignment": "decoupled",
    },
    "chaining": {"model": "chaining", "time_limit": 1},
}


@pytest.fixture(scope="module", params=list(itertools.product(SETTINGS, range(3))), ids=str)
def plan(request, tmp_path_factory):
    """A plan of each model for three random towns, written and read back."""
    (name, seed) = request.param
    folder = tmp_path_factory.mktemp("plan")
    links = random_links(seed, NODES, capacity=6)
    trips = random_trips(seed, NODES, most=3)
    make_plan(town(folder, links, trips, **SETTINGS[name]), folder / "plan")
    return read_plan(folder / "plan")


def tours(plan):
    """Each loaded vehicle's rate, its stops as (stream, boards), and whether it loops."""
    pairs = plan.pairs
    chains = plan.chains
    for stream, per_h in enumerate(plan.solo_per_h):
        yield per_h, [(stream, True), (stream, False)], False
    for m, n, in_order, per_h in zip(
        pairs.first, pairs.second, pairs.first_leaves_first, pairs.per_h, strict=True
    ):
        yield (
            per_h,
            [(m, True), (n, True), (m if in_order else n, False), (n if in_order else m, False)],
            False,
        )
    for chain, (begin, end) in enumerate(itertools.pairwise(chains.start)):
        stops = list(zip(chains.stream[begin:end], chains.boards[begin:end], strict=True))
        yield chains.per_h[chain], stops, chains.loops[chain]


def by_zones(paths):
    """The paths' vehicles per hour, as a matrix [origin, destination]."""
    total = np.zeros((NODES, NODES))
    np.add.at(total, (paths.origin, paths.destination), paths.per_h)
    return total


def test_every_request_is_served_in_one_vehicle_with_two_seats(plan):
    served = np.zeros(len(plan.demand.per_h))
    for per_h, stops, loops in tours(plan):
        on_board = Counter()
        for lap in range(1 + loops):
            for stream, boards in stops:
                assert boards or on_board[stream] or (loops and lap == 0)
                on_board[stream] = max(on_board[stream] + (1 if boards else -1), 0)
                served[stream] += per_h * (boards and lap == 0)
                assert on_board.total() <= 2
        assert on_board.total() == loops
    assert served == pytest.approx(plan.demand.per_h)


def test_paths_carry_every_drive_from_stop_to_stop(plan):
    drives = np.zeros((NODES, NODES))
    for per_h, stops, loops in tours(plan):
        zones = [
            (plan.demand.origin if boards else plan.demand.destination)[stream]
            for stream, boards in stops
        ]
        for start, end in itertools.pairwise(zones + zones[: int(loops)]):
            drives[start, end] += per_h * (start != end)
    assert by_zones(plan.loaded_paths) == pytest.approx(drives)
    assert by_zones(plan.empty_paths) == pytest.approx(plan.rebalancing.matrix(NODES))
    assert by_zones(plan.private_paths) == pytest.approx(plan.private.matrix(NODES))
    fleet = drives + plan.rebalancing.matrix(NODES)
    assert fleet.sum(axis=0) == pytest.approx(fleet.sum(axis=1))


@pytest.mark.parametrize("kind", ["loaded", "empty", "private"])
def test_paths_are_connected_and_add_up_to_the_link_flows(plan, kind):
    paths = getattr(plan, f"{kind}_paths")
    flow = np.zeros(len(plan.links.ids))
    ends = np.array([name.partition(".")[0].split("_") for name in plan.links.ids], dtype=int) - 1
    for path, per_h in enumerate(paths.per_h):
        tails, heads = ends[paths.links(path)].T
        assert [paths.origin[path], *heads] == [*tails, paths.destination[path]]
        flow[paths.links(path)] += per_h
    assert flow == pytest.approx(getattr(plan.links, f"{kind}_per_h"))


def test_totals_follow_from_the_tables_and_pooling_never_costs_more(plan):
    totals = plan.totals
    links = plan.links
    assert totals.vehicle_min_per_h == pytest.approx(
        (links.loaded_per_h + links.empty_per_h) @ links.time_s / 60
    )
    assert totals.fleet == pytest.approx(totals.vehicle_min_per_h / 60)
    assert totals.pooled_share == pytest.approx(1 - plan.solo_per_h.sum() / totals.requests_per_h)
    assert totals.vehicle_min_per_h < totals.unpooled_vehicle_min_per_h
    assert totals.mean_delay_s > -1e-9


@pytest.mark.parametrize("assignment", ["joint", "decoupled"])
def test_a_fleet_in_which_nobody_pools_drives_as_much_as_an_unpooled_one(tmp_path, assignment):
    settings = {"model": "congestion", "pooling_share": 0, "assignment": assignment}
    make_plan(
        town(
            tmp_path, random_links(0, NODES, capacity=6), random_trips(0, NODES, most=3), **settings
        ),
        tmp_path / "plan",
    )
    totals = read_plan(tmp_path / "plan").totals
    assert (totals.pooled_share, totals.vehicle_min_per_h) == (
        0,
        pytest.approx(totals.unpooled_vehicle_min_per_h),
    )
