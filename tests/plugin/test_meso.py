"""The engine `meso`, against SUMO's own outputs and the engine `micro`."""

import libsumo
import pytest

from sumopool.controllers.assignment.insertion import Insertion
from sumopool.plugin import InputError, attach
from sumopool.plugin.binaries import run_binary
from sumopool.plugin.results.route_recording import edges_left
from sumopool.tools import run
from sumopool.tools.replay import export_replay
from tests.cities import (
    awkward_net,
    endings,
    grid_net,
    recorded_taxis,
    rider,
    sumo_rides,
    taxi,
    taxi_type,
    write_scenario,
)

# Both ride along the grid's lower side and up its right one.
ANNA = rider("anna", "B0C0", "D2D3")
BOB = rider("bob", "C0D0", "D1D2", start=150)


def by_name(result):
    return {request.request: request for request in result.requests}


def edges_driven(result, name="t"):
    return edges_left(recorded_taxis(result.folder)[name])


def test_a_shared_ride_has_sumos_times_and_the_dwells_of_the_other_engines(run_routes):
    routes = [taxi_type(dwell=20), taxi("t", "A0B0"), ANNA, BOB]
    result = run_routes(routes, engine="meso")
    assert result.summary["engine"] == "meso"
    assert result.summary["shared_share"] == 1

    rides = sumo_rides(result.folder / "tripinfo.xml")
    for name, request in by_name(result).items():
        (ride,) = rides[name]
        assert request.pickup_s == float(ride["depart"]) + 1
        assert request.dropoff_s == pytest.approx(float(ride["arrival"]) + 20, abs=1)
    # Any other way to tell SUMO of the second rider would repeat edges in its record.
    assert edges_driven(result) == ["A0B0", "B0C0", "C0D0", "D0D1", "D1D2"]

    micro = run_routes(routes)
    assert result.summary["fleet_km"] == pytest.approx(micro.summary["fleet_km"], abs=0.1)
    for name, request in by_name(result).items():
        assert 0.7 * by_name(micro)[name].ride_s < request.ride_s < by_name(micro)[name].ride_s


def test_a_scenario_that_sets_mesosim_runs_on_meso_and_stays_as_it_is(tmp_path):
    options = {"mesosim": "true", "lateral-resolution": 0.8, "meso-interpolate-pos": "true"}
    config = write_scenario(tmp_path, [taxi_type(), taxi("t", "A0B0"), ANNA], options=options)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    result = run(config, tmp_path / "out")
    assert (result.summary["engine"], result.summary["served"]) == ("meso", 1)
    assert "meso" in (result.folder / "report.html").read_text()
    assert {file: file.read_bytes() for file in before} == before


def test_a_taxi_with_a_rider_waits_short_of_a_booking_and_makes_no_loop(run_routes):
    booked = rider("bob", "C0D0", "D1D2", 90, 150, reservationTime=0, earliestPickupTime=90)
    result = run_routes([taxi_type(), taxi("t", "A0B0"), ANNA, booked], engine="meso")
    assert result.summary["shared_share"] == 1
    assert 100 <= by_name(result)["bob"].pickup_s <= 112
    assert edges_driven(result) == ["A0B0", "B0C0", "C0D0", "D0D1", "D1D2"]


def test_a_trip_within_one_segment_goes_round_the_block(run_routes):
    short = rider("anna", "B0C0", "B0C0", start=10, end=80)
    result = run_routes([taxi_type(), taxi("t", "A0B0"), short], engine="meso")
    assert endings(result) == {"anna": "served"}
    assert edges_driven(result) == ["A0B0", "B0C0", "C0B0"]


def test_a_second_ride_is_heard_of_only_after_the_first(run_routes):
    rides = '<ride from="B0C0" to="D0D1" lines="taxi"/><ride to="D2D3" lines="taxi"/>'
    person = f'<person id="anna" depart="0">{rides}</person>'
    result = run_routes([taxi_type(dwell=60), taxi("t", "A0B0"), person], engine="meso")
    assert endings(result) == {"anna": "served", "anna;2": "served"}


@pytest.mark.parametrize("length_m", [20, 1000])
def test_an_edge_type_may_have_segments_of_its_own_length(run_routes, length_m):
    own_type = f'<type id="street"><meso edgeLength="{length_m}"/></type>'
    net = grid_net().replace(' priority="-1"', ' type="street"')
    assert "street" in net
    along = rider("cem", "A0B0", "A0B0", start=20, end=180)
    routes = [taxi_type(), taxi("t", "A0B0"), ANNA, BOB, along]
    result = run_routes(routes, net, [own_type], engine="meso")
    assert (result.summary["served"], result.summary["taxis_lost"]) == (3, 0)


def test_a_taxi_parks_at_its_own_stop_and_ignores_its_arrival_position(run_routes):
    stop = '<stop edge="A1A2" duration="30"/>'
    own = f'<trip id="t" type="taxi" depart="0" from="A0B0" to="A2A3" arrivalPos="0">{stop}</trip>'
    late = rider("anna", "B0C0", "A2A3", depart=200, end=180)
    result = run_routes([taxi_type(), own, late], engine="meso")
    assert (result.summary["served"], result.summary["taxis_lost"]) == (1, 0)
    assert "A1A2" in edges_driven(result)[:5]


def test_riders_whom_sumo_removes_cost_no_taxi(run_routes):
    riders = [rider(f"p{n}", "C0D0", "D2D3", depart=3 * n, start=150) for n in range(30)]
    routes = [taxi_type(), taxi("t", "A0B0"), *riders]
    result = run_routes(routes, options={"time-to-teleport.ride": 45}, engine="meso", epoch=5)
    delivered = {name for name, ending in endings(result).items() if ending == "served"}
    rides = sumo_rides(result.folder / "tripinfo.xml")
    assert delivered == {name for name in rides if rides[name]} != set()
    assert "withdrawn" in result.summary["reasons"]
    assert (result.summary["unfinished"], result.summary["taxis_lost"]) == (0, 0)


def test_a_controller_may_choose_the_paths(run_routes):
    detour = ["C0C1", "C1B1", "B1B2", "B2C2", "C2D2", "D2D3"]

    class Scenic(Insertion):
        def assign(self, snapshot):
            self.edge_index = snapshot.router.network.edge_index
            return super().assign(snapshot)

        def path(self, source, target):
            return [self.edge_index[edge] for edge in detour]

    routes = [taxi_type(), taxi("t", "A0B0"), ANNA]
    result = run_routes(routes, engine="meso", controller=Scenic(idle_priority_m=0))
    assert edges_driven(result) == ["A0B0", "B0C0", *detour[:-1]]


def test_a_saved_state_runs_on_unless_a_taxi_has_customers(tmp_path):
    late = rider("bob", "C0D0", "D1D2", depart=60)
    config = write_scenario(tmp_path, [taxi_type(), taxi("t", "A0B0"), late])
    saving = ["--mesosim", "--save-state.transportables", "--end", "101"]
    states = ["--save-state.times", "30,100", "--save-state.prefix", tmp_path / "state"]
    run_binary("sumo", "-c", config, *saving, *states)

    def resume(time):
        options = ["--load-state", str(tmp_path / f"state_{time}.00.xml.gz")]
        return run(config, tmp_path / time, engine="meso", sumo_options=options, report=False)

    assert endings(resume("30")) == {"bob": "served"}
    with pytest.raises(InputError, match="has customers from the saved state"):
        resume("100")


def test_a_taxi_that_cannot_be_parked_is_refused(run_routes):
    routes = [taxi_type(), taxi("t", "be", extra='departPos="290"'), rider("anna", "ab", "cd")]
    with pytest.raises(InputError, match="'be', from which no road leads on"):
        run_routes(routes, awkward_net(), engine="meso")


def test_a_script_cannot_attach(tmp_path):
    config = write_scenario(tmp_path, [taxi_type(), taxi("t", "A0B0")], options={"mesosim": "1"})
    libsumo.start(["sumo", "-c", str(config), "--device.taxi.dispatch-algorithm", "traci"])
    try:
        with pytest.raises(InputError, match="Start SUMO without --mesosim, or use `run`"):
            attach(libsumo, tmp_path / "out")
    finally:
        libsumo.close()


def test_a_replay_delivers_everybody_at_the_same_time(run_routes, tmp_path):
    result = run_routes([taxi_type(), taxi("t", "A0B0"), ANNA, BOB], engine="meso")
    config = export_replay(result, tmp_path / "replay")
    run_binary("sumo", "-c", config, "--tripinfo-output", tmp_path / "replayed.xml")
    replayed = sumo_rides(tmp_path / "replayed.xml")
    for name, (ride,) in sumo_rides(result.folder / "tripinfo.xml").items():
        assert float(replayed[name][0]["arrival"]) == pytest.approx(float(ride["arrival"]), abs=1)
