"""A controller knows only what an operator could, and each figure is the same under all."""

import re
import time

import numba
import pytest

from sumopool.plugin import events
from tests.cities import by_id, endings, grid_net, rider, sumo_rides, sumo_taxis, taxi, taxi_type

BOTH = pytest.mark.parametrize("controller", ["iterative", "sumo:greedy"])
FLEET = [taxi_type(), taxi("t0", "A0B0")]


class Recorder:
    """Assigns nothing, and notes each request as it first sees it."""

    def __init__(self):
        self.first_seen = {}

    def assign(self, snapshot):
        for name, row in zip(snapshot.request_ids, snapshot.requests, strict=True):
            self.first_seen.setdefault(name, (snapshot.time_s, float(row["earliest_s"])))
        return {}


def test_a_booking_shows_the_booked_time_although_its_rider_will_be_late(run_routes):
    recorder = Recorder()
    late = rider("p", "C0D0", "D2D3", depart=400, reservationTime=50, earliestPickupTime=300)
    run_routes([*FLEET, late], controller=recorder, options={"end": 200})
    assert recorder.first_seen == {"p": (60, 300)}


@pytest.mark.parametrize(("depart", "ending"), [(330, {"p": "served"}), (700, None)])
def test_a_late_rider_is_waited_for_or_asks_anew(run_routes, depart, ending):
    late = rider("p", "C0D0", "D2D3", depart=depart, reservationTime=0, earliestPickupTime=300)
    result = run_routes([*FLEET, late], no_show_wait=60)
    assert endings(result) == (ending or {"p": "no_show", "p;2": "served"})
    served = result.requests[-1]
    assert served.earliest_s == (300 if ending else 700)


def test_a_booking_without_a_time_is_heard_when_sumo_loads_its_person(run_routes):
    recorder = Recorder()
    others = [rider(f"o{time_s}", "B0C0", "D2D3", depart=time_s) for time_s in range(0, 1500, 100)]
    booked = rider("p", "C0D0", "D2D3", depart=1500, earliestPickupTime=1600)
    run_routes([*FLEET, *others, booked], controller=recorder, options={"end": 1550})
    heard_s, earliest_s = recorder.first_seen["p"]
    assert 1000 < heard_s <= 1500 and earliest_s == 1600  # SUMO reads 200 s ahead


def test_the_direct_ride_is_the_same_whoever_dispatches(run_routes):
    routes = [taxi_type(dwell=35), taxi("t0", "A0B0"), rider("p", "B0C0", "D2D3")]
    results = [run_routes(routes, controller=name) for name in ("iterative", "sumo:greedy")]
    ours, sumos = (result.requests[0] for result in results)
    assert (ours.direct_s, ours.direct_m) == (sumos.direct_s, sumos.direct_m)
    # Alone on empty roads, the ride is the direct ride, give or take SUMO's dawdling.
    assert abs(ours.delay_s) < 15 and abs(sumos.delay_s) < 15


@BOTH
def test_the_direct_ride_has_the_drop_off_of_the_taxi_that_is_taken(run_routes, controller):
    slow = taxi_type(dwell=90).replace('id="taxi"', 'id="slow"')
    quick_taxi = taxi("t0", "A3B3", extra='line="taxi:quick"')
    slow_taxi = taxi("t1", "A0B0", 50, 'line="taxi:slow"').replace('"taxi"', '"slow"')
    waiting = rider("p", "B0C0", "D2D3", line="taxi:slow")
    routes = [taxi_type(dwell=0), slow, quick_taxi, waiting, slow_taxi]
    (request,) = run_routes(routes, controller=controller).requests
    assert request.taxi == "t1" and abs(request.delay_s) < 15


@BOTH
def test_every_ride_of_a_person_and_of_their_copies_counts(run_routes, controller):
    rides = (
        '<ride from="B0C0" to="D0D1" lines="taxi"/><stop duration="40"/>'
        '<ride to="B2A2" lines="taxi"/>'
    )
    routes = [*FLEET, f'<person id="p" depart="0">{rides}</person>']
    result = run_routes(routes, controller=controller, options={"scale": 2})
    in_sumo = sumo_rides(result.folder / "tripinfo.xml")
    assert result.summary["riders_served"] == sum(map(len, in_sumo.values())) == 4


def test_a_rider_whom_sumos_dispatcher_leaves_waiting_is_a_broken_promise(run_routes):
    riders = [rider(f"p{number}", "A3A2", "D0D1", maxWait=200) for number in range(5)]
    result = run_routes([*FLEET, *riders], controller="sumo:greedy", options={"end": 300})
    waiting = [request for request in result.requests if request.pickup_s is None]
    assert len(waiting) >= 3 and {request.promise_kept for request in waiting} == {False}


@pytest.mark.parametrize(("controller", "share"), [("iterative", 0.0), ("sumo:greedy", None)])
def test_changes_of_taxi_are_counted_only_where_they_are_seen(run_routes, controller, share):
    result = run_routes([*FLEET, rider("p", "B0C0", "D2D3")], controller=controller)
    assert result.summary["served"] == 1 and result.summary["reassigned_share"] == share


def test_the_distance_of_a_taxi_that_sumo_removes_is_sumos(run_routes):
    stop = '<stop lane="C0D0_0" endPos="150" duration="2000"/>'
    lorry = f'<vehicle id="lorry" depart="0"><route edges="C0D0"/>{stop}</vehicle>'
    options = {"time-to-teleport": 40, "time-to-teleport.remove": "true", "end": 400}
    result = run_routes([*FLEET, lorry, rider("p", "B0C0", "C0D0", end=180)], options=options)
    in_sumo = sumo_taxis(result.folder / "tripinfo.xml")["t0"]
    assert endings(result) == {"p": "taxi_lost"} and result.summary["taxis_lost"] == 1
    # SUMO counts a removed vehicle's route to the end of its lane. It stood behind the lorry.
    driven_m = float(in_sumo["routeLength"]) - float(in_sumo["arrivalPos"]) + 142.5
    assert 1000 * result.summary["fleet_km"] == pytest.approx(driven_m, abs=2)


def test_compiling_within_a_decision_is_set_up_time(run_routes):
    class Compiles:
        def __init__(self):
            self.compiling_s = 0.0

        def assign(self, snapshot):
            if not self.compiling_s:
                start_s = time.perf_counter()
                numba.njit(lambda values: sorted(values)[0]).compile("(float64[:],)")
                self.compiling_s = time.perf_counter() - start_s
            return {}

    controller = Compiles()
    result = run_routes(FLEET, controller=controller, rebalancer="none", options={"end": 5})
    (started, *_) = events.read_events(result.folder / "events.jsonl")
    booked_s = result.summary["timing"]["setup_s"] - started.setup_s
    assert booked_s > controller.compiling_s / 2


def test_a_stalled_taxi_is_counted_and_its_waiting_rider_gets_another(run_routes):
    stop = '<stop lane="A0B0_0" endPos="150" duration="3000"/>'
    lorry = f'<vehicle id="lorry" depart="0" departPos="140"><route edges="A0B0"/>{stop}</vehicle>'
    routes = [*FLEET, lorry, rider("p", "B1B2", "D2D3"), taxi("t1", "D3C3", depart=100)]
    options = {"time-to-teleport": -1, "end": 900}
    result = run_routes(routes, options=options, controller="insertion", rebalancer="none")
    assert (by_id(result)["p"].status, by_id(result)["p"].taxi) == ("served", "t1")
    assert result.summary["taxis_stalled"] == 1
    assert result.summary["stalled_hours"] == pytest.approx(870 / 3600, abs=0.02)


def always_red(phase):
    return phase[1] + "r" * len(phase[2])


def test_a_run_without_an_end_stops_in_a_gridlock(run_routes):
    net = re.sub(r'(<phase [^>]*state=")(\w+)', always_red, grid_net("--tls.set=B0"))
    result = run_routes([*FLEET, rider("p", "B1B2", "D2D3")], net, options={"time-to-teleport": -1})
    assert endings(result) == {"p": "unfinished"} and 3600 < result.summary["end_s"] < 6000
