"""What people's own scenarios contain."""

import gzip
import json
from xml.etree import ElementTree

import pytest

from sumopool.tools import run
from tests.cities import (
    by_id,
    endings,
    generated_net,
    grid_net,
    rider,
    sumo_rides,
    sumo_taxis,
    taxi,
    taxi_type,
    wrap,
    write_scenario,
)

FLEET = [taxi_type(), taxi("t0", "A0B0")]
RIDER = rider("p", "B0C0", "C2C3")
SIDEWALKS = ("--sidewalks.guess",)
BUS_STOPS = [
    '<busStop id="here" lane="B0C0_1" startPos="80" endPos="110"/>',
    '<busStop id="there" lane="C2C3_1" startPos="80" endPos="110"/>',
]


def test_a_group_waits_for_the_taxi_that_holds_it(run_routes):
    van = taxi_type(seats=8).replace('id="taxi"', 'id="van"')
    ride = '<ride from="B0C0" to="C2C3" lines="taxi" group="g"/>'
    party = f'<personFlow id="p" begin="0" end="0" number="5">{ride}</personFlow>'
    result = run_routes([van, *FLEET, party, taxi("big", "D3C3", 100).replace('"taxi"', '"van"')])
    assert [(request.riders, request.taxi, request.status) for request in result.requests] == [
        (5, "big", "served")
    ]


def test_a_group_larger_than_any_taxi_is_split_as_sumo_would(run_routes):
    result = run_routes(
        [*FLEET, *(rider(f"p{n}", "B0C0", "C0C1", extra='group="g"') for n in range(6))]
    )
    assert [(request.riders, request.status) for request in result.requests] == [
        (4, "served"),
        (2, "served"),
    ]


def test_bus_stops_and_walks_before_and_after(run_routes):
    stages = (
        '<walk from="A0B0" busStop="here"/><ride busStop="there" lines="taxi"/><walk to="C3D3"/>'
    )
    people = [f'<person id="p{n}" depart="{n}">{stages}</person>' for n in range(3)]
    result = run_routes([*FLEET, *people], grid_net(*SIDEWALKS), BUS_STOPS)
    assert set(endings(result).values()) == {"served"} and len(result.requests) == 3
    assert min(request.requested_s for request in result.requests) > 150


def test_rejecting_a_rider_at_a_bus_stop_leaves_no_reservation_of_a_person_who_is_gone(run_routes):
    stages = (
        '<stop busStop="here" duration="1"/><ride busStop="there" '
        'lines="taxi"/><param key="maxWait" value="1"/>'
    )
    routes = [
        *FLEET,
        f'<person id="p" depart="0">{stages}</person>',
        rider("q", "B0C0", "C2C3", 200),
    ]
    assert endings(run_routes(routes, grid_net(*SIDEWALKS), BUS_STOPS)) == {
        "p": "no_taxi_in_time",
        "q": "served",
    }


def test_a_person_trip_that_chooses_the_taxi(run_routes):
    person = '<person id="p" depart="0"><personTrip from="B0C0" to="D2D3" modes="taxi"/></person>'
    result = run_routes(
        [*FLEET, person], grid_net(*SIDEWALKS), options={"persontrip.taxi.waiting-time": 0}
    )
    assert endings(result) == {"p": "served"}


def test_each_ride_of_a_person_is_a_request(run_routes):
    back = '<stop edge="C2C3" endPos="100" duration="40"/><ride to="A1A0" lines="taxi"/></person>'
    result = run_routes([*FLEET, RIDER.replace("</person>", back)])
    assert endings(result) == {"p": "served", "p;2": "served"}


def test_riders_get_only_their_own_line_each_under_its_own_controller(run_routes):
    taxis = [taxi("a", "D3C3", extra='line="taxi:A"'), taxi("b", "A0B0", extra='line="taxi:B"')]
    riders = [rider(line, "B0C0", "C2C3", line=f"taxi:{line}") for line in "ABC"]
    result = run_routes([taxi_type(), *taxis, *riders], fleet_controllers={"taxi:A": "greedy"})
    assert [(r.taxi, r.reason) for r in result.requests] == [
        ("a", ""),
        ("b", ""),
        ("", "no_suitable_taxi"),
    ]


def test_idle_taxis_go_to_their_stand(run_routes):
    stand = [
        '<parkingArea id="stand" lane="D0D1_0" startPos="50" endPos="80" roadsideCapacity="2"/>',
        '<rerouter id="stands" edges="D0D1"><interval>'
        '<parkingAreaReroute id="stand"/></interval></rerouter>',
    ]
    routes = [
        taxi_type(**{"stands-rerouter": "stands"}),
        taxi("t0", "A0B0"),
        RIDER,
        rider("q", "D1D2", "A1A0", 400),
    ]
    result = run_routes(
        routes, additional=stand, options={"device.taxi.idle-algorithm": "taxistand", "end": 900}
    )
    assert endings(result) == {"p": "served", "q": "served"} and result.summary["taxis_lost"] == 0
    assert by_id(result)["q"].wait_s < 70


def test_flows_of_taxis_and_persons(run_routes):
    taxis = '<flow id="t" type="taxi" begin="0" end="20" number="2" from="A0B0" to="B0C0"/>'
    ride = '<ride from="B0C0" to="C2C3" lines="taxi"/>'
    people = f'<personFlow id="p" begin="0" period="exp(0.05)" number="6">{ride}</personFlow>'
    summary = run_routes([taxi_type(), taxis, people]).summary
    assert (summary["taxis"], summary["served"], summary["requests"]) == (2, 6, 6)


def test_a_taxi_finishes_its_ride_after_its_shift_and_takes_no_more(run_routes):
    result = run_routes(
        [taxi_type(end=80), taxi("t0", "A0B0"), RIDER, rider("late", "C2C3", "A0B0", 90)]
    )
    assert endings(result) == {"p": "served", "late": "no_suitable_taxi"}
    assert (
        result.vehicles[0].left_s > by_id(result)["p"].dropoff_s > 80
        and not result.vehicles[0].lost
    )


def test_long_dwells_survive_short_epochs_and_are_expected(run_routes):
    riders = [rider(f"p{n}", "B0C0", "C2C3", depart=40 * n, start=30 + 20 * n) for n in range(4)]
    result = run_routes(
        [taxi_type(dwell=60), taxi("t0", "A0B0"), *riders], epoch=5, max_wait=2000, max_delay=2000
    )
    assert set(endings(result).values()) == {"served"}
    assert result.requests[0].pickup_s == pytest.approx(result.requests[0].promised_pickup_s, abs=8)


@pytest.mark.parametrize("step_s", [0.2, 1, 2])
def test_clock_times_a_late_begin_and_other_step_lengths(run_routes, step_s):
    routes = [
        taxi_type(extra=f'tau="{max(step_s, 1)}"'),
        taxi("t0", "A0B0", "07:00:00"),
        rider("p", "B0C0", "C2C3", "07:00:10"),
    ]
    result = run_routes(routes, options={"begin": "07:00:00", "step-length": step_s})
    (ride,) = sumo_rides(result.folder / "tripinfo.xml")["p"]
    request = result.requests[0]
    assert (request.earliest_s, request.pickup_s) == (25210, float(ride["depart"]))
    assert request.dropoff_s == float(ride["arrival"]) and result.summary["end_s"] < 25500


def test_gzipped_and_included_files_and_persons_in_additional_files_stay_untouched(tmp_path):
    party = [rider(f"q{n}", "C0C1", "A1A0", extra='group="g"') for n in range(2)]
    detector = '<inductionLoop id="d" lane="B0C0_0" pos="9" period="999" file="loop.xml"/>'
    config = write_scenario(
        tmp_path, [*FLEET, RIDER], additional=[detector, '<include href="party.xml"/>']
    )
    (tmp_path / "party.xml").write_text(wrap("additional", party))
    for name in ("city.net.xml", "demand.rou.xml"):
        (tmp_path / f"{name}.gz").write_bytes(gzip.compress((tmp_path / name).read_bytes()))
        config.write_text(config.read_text().replace(name, f"{name}.gz"))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert endings(run(config, tmp_path / "out", report=False)) == {"p": "served", "q0": "served"}
    assert before == {path: path.read_bytes() for path in before}
    assert ElementTree.parse(tmp_path / "loop.xml").find("interval").get("nVehContrib") == "1"


def test_the_users_own_tripinfo_and_options_are_kept(run_routes, tmp_path):
    result = run_routes(
        [*FLEET, RIDER], options={"tripinfo-output": "mine.xml"}, sumo_options=["--end", "70"]
    )
    assert (endings(result), result.summary["end_s"]) == ({"p": "unfinished"}, 70)
    assert list(sumo_taxis(result.folder / "tripinfo.xml")) == ["t0"]
    assert (
        ElementTree.parse(result.folder.parent / "mine.xml").find("*") is None
    )  # nobody has arrived


@pytest.mark.parametrize("own_taxis", [0, 2, 5])
def test_fleet_and_seats_replace_the_scenarios(run_routes, own_taxis):
    taxis = [taxi(f"t{n}", "A0B0", extra='departPos="random_free"') for n in range(own_taxis)]
    result = run_routes([taxi_type(), *taxis, RIDER], fleet=3, seats=7)
    assert [vehicle.seats for vehicle in result.vehicles] == [7, 7, 7]
    assert sum(vehicle.taxi.startswith("t") for vehicle in result.vehicles) == min(own_taxis, 3)


@pytest.mark.parametrize("how", ["", 'disallow="taxi"'])
def test_taxis_keep_off_a_road_while_a_rerouter_closes_it(run_routes, how):
    interval = f'<interval begin="0" end="400"><closingReroute id="B0C0" {how}/></interval>'
    riders = [
        rider("round", "A0B0", "C0D0", start=150),
        rider("onto", "A0B0", "B0C0", 5, start=150),
    ]
    routes = [*FLEET, *riders, rider("later", "A0B0", "B0C0", 500)]
    result = run_routes(routes, additional=[f'<rerouter id="r" edges="D3C3">{interval}</rerouter>'])
    assert endings(result) == {"round": "served", "onto": "closed_edge", "later": "served"}
    assert float(sumo_rides(result.folder / "tripinfo.xml")["round"][0]["routeLength"]) > 700


def test_the_default_rebalancer_brings_taxis_back_when_all_trips_go_one_way(run_routes):
    net = generated_net("--grid", "--grid.number=4", "--grid.length=800")
    taxis = [taxi(f"t{n}", "A0B0", extra='departPos="random_free"') for n in range(12)]
    routes = [
        taxi_type(),
        *taxis,
        *(rider(f"p{n}", "A0B0", "D2D3", 60 * n, start=700) for n in range(40)),
    ]

    def mean_served(rebalancer):
        settings = {"max_wait": 240, "rebalancer": rebalancer}
        runs = [run_routes(routes, net, seed=seed, **settings) for seed in range(4)]
        return sum(run.summary["served"] for run in runs) / len(runs)

    assert mean_served("auto") >= 28
    assert mean_served("none") < 20


def test_a_taxi_goes_round_a_jam_that_other_cars_reveal(run_routes):
    lorry = (
        '<vehicle id="lorry" depart="0"><route edges="B0C0"/>'
        '<stop lane="B0C0_0" duration="900"/></vehicle>'
    )
    cars = '<flow id="car" begin="0" end="60" number="8"><route edges="A0B0 B0C0 C0D0"/></flow>'
    routes = [taxi_type(), taxi("t0", "A1A0"), lorry, cars, rider("p", "A0B0", "C0D0", 200)]
    result = run_routes(routes, options={"time-to-teleport": -1, "end": 500})
    assert endings(result) == {"p": "served"} and result.requests[0].direct_s > 70


def test_controllers_are_told_of_a_lane_that_a_stopped_taxi_could_not_get_back_into(run_routes):
    class Watcher:
        def assign(self, snapshot):
            self.pull_out_s = dict(
                zip(snapshot.router.network.edge_ids, snapshot.pull_out_s, strict=True)
            )
            return {}

    lorry = (
        '<vehicle id="lorry" depart="0"><route edges="B0C0"/>'
        '<stop lane="B0C0_0" duration="900"/></vehicle>'
    )
    cars = '<flow id="car" begin="0" end="100" number="22"><route edges="A0B0 B0C0 C0D0"/></flow>'
    routes, watcher = [taxi_type(parking="true"), taxi("t0", "A1A0"), lorry, cars], Watcher()
    run_routes(routes, controller=watcher, options={"time-to-teleport": -1, "end": 800})
    assert watcher.pull_out_s.pop("B0C0") > 200 and max(watcher.pull_out_s.values()) < 1


@pytest.mark.parametrize("spelling", ["true", "True", "1"])
def test_a_run_on_a_random_seed_records_no_seed(run_routes, spelling):
    routes = [taxi_type(), taxi("t0", "A0B0"), rider("p", "B0C0", "C0D0")]
    result = run_routes(routes, options={"random": spelling})
    assert json.loads((result.folder / "settings.json").read_text())["sumo"]["seed"] is None
