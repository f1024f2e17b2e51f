"""The fleet inside someone else's loop."""

import subprocess
import threading

import libsumo
import pytest
import traci
from sumolib.miscutils import getFreeSocketPort

from sumopool.plugin import InputError, attach, join
from sumopool.plugin.binaries import find_binary
from tests.cities import endings, rider, sumo_rides, taxi, taxi_type, write_scenario

FLEET = [taxi_type(), taxi("t0", "A0B0")]
TWO = [rider("p", "B0C0", "D2D3"), rider("q", "D1D2", "D2D3", end=150)]


def command(folder, routes, dispatcher="traci"):
    options = {
        "device.taxi.dispatch-algorithm": dispatcher,
        "tripinfo-output": "trips.xml",
        "no-step-log": "true",
    }
    return [find_binary("sumo"), "-c", str(write_scenario(folder, routes, options=options))]


@pytest.fixture
def sumo(tmp_path):
    def start(routes, **more):
        libsumo.start(command(tmp_path, routes, **more))
        return libsumo

    yield start
    libsumo.close()


def step_until(api, end_s):
    while api.simulation.getTime() < end_s:
        api.simulationStep()


def add_rider(api, name, origin="C2C3"):
    api.person.add(name, origin, 50)
    api.person.appendDrivingStage(name, "A1A0", "taxi")


def test_persons_that_the_script_adds_are_served_on_their_own_terms(sumo, tmp_path):
    api = sumo(FLEET)
    step_until(api, 50)
    fleet = attach(api, tmp_path / "out")
    add_rider(api, "added")
    add_rider(api, "hurried")
    api.person.setParameter("hurried", "maxWait", "10")
    step_until(api, 400)
    assert endings(fleet.detach()) == {"added": "served", "hurried": "no_taxi_in_time"}


def test_two_traci_connections_have_a_fleet_each(tmp_path):
    connections = {}
    for name, riders in (("one", TWO[:1]), ("two", TWO)):
        traci.start(command(tmp_path / name, [*FLEET, *riders]), label=name)
        connections[name] = traci.getConnection(name)
    fleets = [
        attach(connection, tmp_path / name / "out") for name, connection in connections.items()
    ]
    for _ in range(300):
        for connection in connections.values():
            connection.simulationStep()
    assert [fleet.detach().summary["served"] for fleet in fleets] == [1, 2]
    for connection in connections.values():
        connection.close()


def test_after_detaching_the_rider_on_board_arrives_and_the_other_stays_open(sumo, tmp_path):
    api = sumo([*FLEET, *TWO])
    fleet = attach(api, tmp_path / "out")
    step_until(api, 75)
    assert fleet.schedule("t0")[0] == ("q", True)
    assert endings(fleet.detach()) == {"p": "unfinished", "q": "unfinished"}
    step_until(api, 200)
    assert api.person.getIDList() == ("q",) and api.vehicle.getTaxiFleet(0) == ("t0",)


def test_a_taxi_that_has_a_rider_already_delivers_them_first(sumo, tmp_path):
    api = sumo([*FLEET, *TWO])
    step_until(api, 5)
    api.vehicle.dispatchTaxi("t0", [api.person.getTaxiReservations(0)[0].id])
    step_until(api, 50)
    fleet = attach(api, tmp_path / "out")
    step_until(api, 400)
    assert endings(fleet.detach()) == {"q": "served"} and api.person.getIDCount() == 0


@pytest.mark.parametrize("gap_s", [5, 20, 60, 200])
def test_a_script_that_takes_many_steps_at_once_loses_nobody(sumo, tmp_path, gap_s):
    api = sumo([*FLEET, *TWO, rider("r", "D3C3", "C3C2", 200), rider("s", "C3B3", "B3B2", 200)])
    fleet = attach(api, tmp_path / "out", max_wait=2000)
    for time_s in range(gap_s, 2000, gap_s):
        api.simulationStep(time_s)
    result = fleet.detach()
    api.close()
    assert endings(result) == dict.fromkeys("pqrs", "served") and result.summary["taxis_lost"] == 0
    rides = sumo_rides(tmp_path / "trips.xml")
    for request in result.requests:
        assert request.pickup_s == float(rides[request.request][0]["depart"])
        assert (
            -1
            <= float(rides[request.request][0]["arrival"]) - request.dropoff_s + gap_s
            <= gap_s + 1
        )


@pytest.mark.parametrize("person", "pq")
@pytest.mark.parametrize("time_s", range(35, 150, 5))
def test_the_script_may_remove_a_rider_at_any_moment(sumo, tmp_path, person, time_s):
    api = sumo([*FLEET, *TWO, rider("r", "D3C3", "A1A0", 300)])
    fleet = attach(api, tmp_path / "out")
    step_until(api, time_s)
    is_there = person in api.person.getIDList()
    is_out = api.vehicle.getRoadID("t0") == "D2D3" and api.vehicle.isStopped(
        "t0"
    )  # as good as delivered
    if is_there:
        api.person.remove(person)
    step_until(api, 600)
    result = fleet.detach()
    assert endings(result) == dict.fromkeys("pqr", "served") | (
        {person: "withdrawn"} if is_there and not is_out else {}
    )
    assert result.summary["taxis_lost"] == 0


def test_groups_and_bookings_that_sumo_has_loaded_itself(sumo, tmp_path):
    members = [("a", 0, 50), ("b", 0, 50), ("far", 0, 90), ("late", 45, 50)]
    group = [
        rider(name, "B0C0", "C2C3", depart, start, extra='group="g"')
        for name, depart, start in members
    ]
    booked = (
        '<ride from="C0D0" to="A1A0" lines="taxi">'
        '<param key="earliestPickupTime" value="500"/></ride>'
    )
    after_stop = (
        '<person id="s" depart="50" departPos="20">'
        f'<stop edge="C0D0" endPos="20" until="500"/>{booked}</person>'
    )
    api = sumo(
        [*FLEET, *group, after_stop, rider("t", "A1A0", "C0D0", 700, earliestPickupTime=700)]
    )
    fleet = attach(api, tmp_path / "out")
    step_until(api, 1000)
    result = fleet.detach()
    assert endings(result) == dict.fromkeys(["a", "far", "late", "s", "t"], "served")
    assert {request.request: request.earliest_s for request in result.requests}["late"] == 45


def test_a_road_that_the_script_closes_is_avoided(sumo, tmp_path):
    api = sumo([*FLEET, rider("p", "C0D0", "D2D3", 10)])
    fleet = attach(api, tmp_path / "out")
    api.edge.setDisallowed("B0C0", ["taxi"])
    step_until(api, 400)
    assert endings(fleet.detach()) == {"p": "served"} and "B0C0" not in api.vehicle.getRoute("t0")


def test_attaching_names_what_sumo_must_be_started_with(sumo, tmp_path):
    with pytest.raises(InputError, match=r"--device\.taxi\.dispatch-algorithm traci"):
        attach(sumo(FLEET, dispatcher="greedy"), tmp_path / "out")


def test_joining_as_a_second_client(tmp_path):
    port = getFreeSocketPort()
    options = ["--remote-port", str(port), "--num-clients", "2", "--end", "300"]
    process = subprocess.Popen(command(tmp_path, [*FLEET, *TWO]) + options)

    def first_client():
        connection = traci.connect(port, host="127.0.0.1", waitBetweenRetries=0.1)
        connection.setOrder(1)
        while connection.simulation.getTime() < 300:
            connection.person.getTaxiReservations(1)  # uses up the state "new"
            connection.simulationStep()
        connection.close()

    (thread := threading.Thread(target=first_client)).start()
    result = join(port, tmp_path / "out")
    thread.join()
    assert process.wait(30) == 0 and endings(result) == {"p": "served", "q": "served"}
    assert [request.dropoff_s for request in result.requests] == [
        float(sumo_rides(tmp_path / "trips.xml")[name][0]["arrival"]) for name in "pq"
    ]
