"""Validating plans in SUMO, on nets whose answers are known."""

import csv
import json
import math
from itertools import pairwise

import pytest

from sumopool.plugin.binaries import run_binary
from sumopool.plugin.errors import InputError
from sumopool.plugin.plan_folder import read_plan
from sumopool.plugin.results.run_folder import load_run
from sumopool.tools.cli.main import main
from sumopool.tools.planning import PlanSettings, make_plan
from sumopool.tools.validation import ValidationSettings, validate
from sumopool.tools.validation.experiment import Experiment
from sumopool.tools.validation.sumo_outputs import read_stops
from tests.tools.planning.towns import town, two_way

# From 1, a pick-up at 2 lies off the direct road to 3.
TRIANGLE = two_way([(1, 2, 1), (2, 3, 3), (1, 3, 3.5)])
TRIPS = {(1, 3): 30, (2, 3): 30, (3, 1): 12}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two plans of the triangle, and in `out` a validation of `queue` with `paper` beside it."""
    folder = tmp_path_factory.mktemp("triangle")
    for matching in ("queue", "paper"):
        make_plan(town(folder, TRIANGLE, TRIPS, matching=matching, max_wait=120), folder / matching)
    flags = "--seeds 2 --duration 7200 --dwell 10 --margin 3 --workers 1 --replan"
    flags += f" --compare {folder / 'paper'}"
    with pytest.raises(SystemExit, match="0"):
        main(["validate", str(folder / "queue"), "--out", str(folder / "out"), *flags.split()])
    return folder


@pytest.fixture(scope="module")
def found(folder):
    """The content of that validation.json."""
    return json.loads((folder / "out" / "validation.json").read_text())


def simulate(plan_folder, **settings):
    """Measure one seed in this process. Its files go to `seed`, beside the plan."""
    experiment = Experiment.of(plan_folder, read_plan(plan_folder), ValidationSettings(**settings))
    return experiment.simulate(1, plan_folder.parent / "seed")


def test_first_come_rates_predict_the_pooled_share(found, folder):
    share = found["metrics"]["pooled_share"]
    assert share["simulated"] == pytest.approx(share["planned"], abs=0.09)  # three standard errors
    assert share["ci_low"] < share["simulated"] == pytest.approx(sum(share["runs"]) / 2)
    assert found["other_plans"][str(folder / "paper")]["pooled_share"] < share["simulated"] - 0.1
    assert found["metrics"]["served_share"]["simulated"] == 1
    assert found["warnings"] == []
    assert "pooled" in (folder / "out" / "report.html").read_text().lower()


def test_sumo_pools_exactly_those_whom_the_policy_pairs(found, folder):
    """All riders to one zone pool with one another, so at most one of them waits."""
    riders = sorted(
        load_run(folder / "out/seed-1/run").requests, key=lambda rider: rider.earliest_s
    )
    waiting = {}
    paired = set()
    for rider in riders:
        other = waiting.pop(rider.destination, None)
        if other and rider.earliest_s - other.earliest_s <= 120:
            paired |= {rider.request, other.request}
        else:
            waiting[rider.destination] = rider
    assert {rider.request for rider in riders if rider.shared} == paired
    assert 100 < len(paired) < len(riders)


def test_sumos_outputs_agree_with_the_event_log(found, folder):
    start_s, end_s = found["window_s"]
    riders = [
        one
        for one in load_run(folder / "out/seed-1/run").requests
        if start_s <= one.earliest_s < end_s
    ]
    for metric, column in (
        ("pooled_share", "shared"),
        ("mean_ride_s", "ride_s"),
        ("mean_wait_s", "wait_s"),
    ):
        logged = sum(getattr(rider, column) for rider in riders) / len(riders)
        assert found["metrics"][metric]["runs"][0] == pytest.approx(logged, rel=0.01)


def test_the_parts_add_up_and_each_has_its_cause(found):
    gap = found["gap"]
    metrics = found["metrics"]
    parts = {name: part["value"] for name, part in gap["parts"].items()}
    assert gap["planned"] + sum(parts.values()) == pytest.approx(gap["simulated"])
    requests_per_h = metrics["requests_per_h"]["simulated"]
    loaded = metrics["loaded_vehicle_min_per_h"]["planned"]
    assert parts["demand"] / loaded == pytest.approx(requests_per_h / 72 - 1, abs=0.04)
    assert abs(parts["matching"]) < 0.05 * loaded
    assert 0 < parts["travel_times"] < 0.06 * loaded
    assert 10 < parts["dwell"] * 60 / requests_per_h < 22  # two stops, of which partners share some


def test_a_second_pickup_is_driven_to_directly(folder):
    drives_s = [
        following.span.start_s - stop.span.end_s
        for stops in read_stops(folder / "out/seed-1/stops.xml").values()
        for stop, following in pairwise(stops)
        if stop.riders_after and (stop.edge, following.edge) == ("zone1_out", "zone2_out")
    ]
    assert len(drives_s) > 5
    assert 60 < min(drives_s) <= max(drives_s) < 90


def test_link_flows_and_times_are_measured_and_fed_back(found, folder):
    links = {
        row["link"]: row
        for row in csv.DictReader((folder / "out/links.csv").read_text().splitlines())
    }
    planned, simulated, geh = (
        float(links["2_3"][key]) for key in ("planned_per_h", "simulated_per_h", "geh")
    )
    assert simulated == pytest.approx(planned, rel=0.25)
    assert geh == pytest.approx(
        math.sqrt(2 * (simulated - planned) ** 2 / (simulated + planned)), abs=0.002
    )
    measured_s = float(links["2_3"]["simulated_time_s"])
    again = read_plan(folder / "out/plan")
    assert 180 < measured_s < 185
    assert again.time_s[1, 2] == pytest.approx(measured_s)


def test_congestion_has_a_time_for_each_class(tmp_path):
    make_plan(
        town(
            tmp_path,
            TRIANGLE,
            {(1, 3): 400},
            model="congestion",
            penetration=0.2,
            pooling_share=0.5,
        ),
        tmp_path / "p",
    )
    run = simulate(tmp_path / "p", duration=1800)
    for name in ("mean_solo_ride_s", "mean_pooling_ride_s", "mean_private_trip_s"):
        assert run.metrics[name] == pytest.approx(210, abs=12)
    assert run.metrics["pooled_share"] == pytest.approx(0.5, abs=0.2)
    assert run.metrics["private_vehicle_min_per_h"] == pytest.approx(
        run.links.cars.sum() * 2 * 3.5, rel=0.1
    )
    assert run.links.cars.sum() == pytest.approx(160, rel=0.2)


def test_chains_carry_more_than_two_riders(tmp_path):
    trips = {(1, 3): 21, (1, 2): 21, (2, 3): 21}
    plan = make_plan(
        town(tmp_path, two_way([(1, 2, 3), (2, 3, 3)]), trips, model="chaining"), tmp_path / "p"
    )
    run = simulate(tmp_path / "p", margin=2)
    assert run.metrics["served_share"] == 1
    assert plan.totals.loaded_vehicle_min_per_h + sum(list(run.gap.values())[:4]) == pytest.approx(
        run.metrics["loaded_vehicle_min_per_h"]
    )
    loads = [
        "".join(str(h.riders_after) for h in own)
        for own in read_stops(tmp_path / "seed/stops.xml").values()
    ]
    assert any("212" in load for load in loads)
    assert not any("3" in load for load in loads)


@pytest.mark.parametrize("centres", [True, False])
def test_on_a_sumo_net_a_stop_is_not_counted_as_a_passage(tmp_path, centres):
    net = tmp_path / "grid.net.xml"
    zones = tmp_path / "zones.xml"
    trips = tmp_path / "od.csv"
    run_binary(
        "netgenerate",
        "--grid",
        "--grid.x-number=5",
        "--grid.y-number=1",
        "--grid.length=300",
        "-o",
        net,
    )
    zones.write_text('<a><taz id="west" edges="A0B0"/><taz id="east" edges="D0E0"/></a>')
    trips.write_text("origin,destination,trips\nwest,east,60\n")
    plan = make_plan(
        PlanSettings(net=net, zones=zones, demand=trips, model="congestion"), tmp_path / "p"
    )
    run = simulate(tmp_path / "p", centres=centres, margin=4)
    taxis = dict(zip(plan.links.ids, run.links.taxis, strict=True))
    assert taxis["C0D0"] > 20
    assert taxis["D0E0"] == pytest.approx(taxis["C0D0"], abs=8)
    assert run.metrics["pooled_share"] > 0.9


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"seeds": 0}, "seeds cannot be 0"),
        ({"rebalancer": "flwo"}, "'flwo' is not known"),
        ({"duration": 1e9}, "--duration"),
        ({"workers": 1, "scheduler": "tcp://127.0.0.1:1"}, "only one of them"),
        ({"overwrite": False}, "not empty"),
    ],
)
def test_bad_input_loses_nothing(folder, settings, message):
    with pytest.raises(InputError, match=message):
        validate(folder / "queue", folder / "out", **{"overwrite": True, "workers": 1} | settings)
    assert (folder / "out" / "validation.json").exists()


def test_a_plan_for_other_demand_is_not_compared(folder, tmp_path):
    make_plan(town(tmp_path, TRIANGLE, TRIPS, demand_scale=2), tmp_path / "double")
    with pytest.raises(InputError, match="demand differ"):
        validate(folder / "queue", tmp_path / "out", compare=[tmp_path / "double"])
