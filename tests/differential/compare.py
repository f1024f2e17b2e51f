"""Run one drawn scenario in plain SUMO and under sumopool, and check what must hold."""

import itertools
import shutil
from collections import Counter
from xml.etree import ElementTree

from sumopool.plugin import InputError, SimulationError, events
from sumopool.plugin.binaries import run_binary
from sumopool.tools import run
from tests.cities import sumo_rides, sumo_taxis
from tests.differential.scenarios import draw_scenario
from tests.plugin.random_runs import check_arrival, check_recorded_km, left_s

PLAIN_S = 1500  # plain SUMO runs for so long; sumopool until all is done


def check_scenario(seed, folder, engine="micro"):
    """Return counts of what was compared."""
    own, plain = folder / "own", folder / "plain"
    own.mkdir()
    scenario = draw_scenario(seed, own)
    shutil.copytree(own, plain)
    inputs = {file.name: file.read_bytes() for file in own.iterdir()}
    plain_trips = _run_plain(scenario, plain, folder / "plain.xml")
    try:
        settings = scenario.settings | {"engine": engine, "serve_all": True}
        result = run(scenario.config, folder / "run", report=False, **settings)
    except InputError as error:
        if plain_trips:
            raise
        (folder / "refusal.txt").write_text(str(error))
        return Counter({"refused, as by SUMO": 1})
    assert inputs == {name: (own / name).read_bytes() for name in inputs}
    assert result.summary["taxis_lost"] == 0
    assert not {"cannot_board", "withdrawn", "taxi_lost", "changed", "no_show"} & set(
        result.summary["reasons"]
    )
    _check_figures(result, scenario)
    counts = Counter({"rides": result.summary["riders_served"]})
    if not plain_trips:
        assert result.summary["unfinished"] == 0
        return counts + Counter({"ran, where SUMO aborts": 1})
    counts += _check_deliveries(result, plain_trips, scenario)
    assert _other_vehicles(plain_trips) <= _other_vehicles(result.folder / "tripinfo.xml")
    assert {file.name for file in own.iterdir()} == {file.name for file in plain.iterdir()}
    if seed % 3 == 0 and engine == "micro":
        _check_sumo_dispatcher(scenario, folder)
        counts["also under a sumo: controller"] += 1
    return counts + Counter({"compared": 1})


def _run_plain(scenario, folder, tripinfo):
    """Its tripinfo, or None if SUMO aborts or crashes."""
    options = {
        "tripinfo-output": tripinfo,
        "tripinfo-output.write-unfinished": "true",
        "end": scenario.begin_s + PLAIN_S,
        "seed": scenario.settings["seed"],
        "device.taxi.dispatch-algorithm": scenario.dispatcher,
        "device.taxi.dispatch-period": 30,
    }
    try:
        run_binary(
            "sumo",
            "-c",
            folder / "case.sumocfg",
            *(f"--{name}={value}" for name, value in options.items()),
        )
    except SimulationError:
        return None
    return tripinfo


def _check_sumo_dispatcher(scenario, folder):
    """The same run as the plain one, with sumopool only measuring."""
    settings = {"controller": f"sumo:{scenario.dispatcher}", "seed": scenario.settings["seed"]}
    end = ["--end", str(scenario.begin_s + PLAIN_S)]
    _check_figures(
        run(scenario.config, folder / "measured", report=False, sumo_options=end, **settings),
        scenario,
    )


def _other_vehicles(tripinfo):
    return {
        trip.get("id")
        for trip in ElementTree.parse(tripinfo).iter("tripinfo")
        if trip.find("taxi") is None
    }


def _parties(result):
    log = events.read_events(result.folder / "events.jsonl")
    return {event.request: event.persons for event in log if isinstance(event, events.Requested)}


def _arrivals(tripinfo):
    """Per person: how often a taxi let them out, also on the spot after a very short trip."""
    return Counter(
        person.get("id")
        for person in ElementTree.parse(tripinfo).iter("personinfo")
        for ride in person.iter("ride")
        if ride.get("vehicle") != "NULL" and float(ride.get("arrival")) >= 0
    )


def _check_deliveries(result, plain_trips, scenario):
    """Whoever plain SUMO delivers, sumopool delivers, unless that would cost a taxi."""
    own_arrivals, parties, counts = (
        _arrivals(result.folder / "tripinfo.xml"),
        _parties(result),
        Counter(),
    )
    for person, arrivals in _arrivals(plain_trips).items():
        if own_arrivals[person] < arrivals:
            failed = [
                each
                for each in result.requests
                if person in parties[each.request] and each.status != "served"
            ]
            failed = [each for each in failed if each.reason != "too_short"]
            assert failed and _would_cost_a_taxi(failed[0], scenario), (person, failed)
            counts[f"spared a taxi: {failed[0].reason}"] += 1
    return counts


def _would_cost_a_taxi(request, scenario):
    """It would be stranded in a dead end, or be teleported round a lane that it cannot get to."""
    ends = {request.origin, request.destination}
    return request.status == "rejected" and not ends <= scenario.town.edges_to_stop_on("taxi")


def _check_ride(result, request, rides, step_s):
    """`rides` are those of the party's persons in SUMO's tripinfo."""
    assert len(rides) == request.riders, request
    assert {ride["vehicle"] for ride in rides} == {request.taxi}, request
    assert abs(max(left_s(result, ride) for ride in rides) - request.pickup_s) <= step_s, request
    check_arrival(result, request, rides, step_s)


def _check_figures(result, scenario):
    """The summary and the tables agree with SUMO's own tripinfo."""
    tripinfo, summary, parties = result.folder / "tripinfo.xml", result.summary, _parties(result)
    rides, taxis = sumo_rides(tripinfo), sumo_taxis(tripinfo)
    lost = {vehicle.taxi for vehicle in result.vehicles if vehicle.lost}

    def is_in_lost_taxi(ride):
        return ride["vehicle"] in lost

    for request in sorted(result.requests, key=lambda each: each.ended_s or 1e18):
        persons = parties[request.request]
        if request.status == "served":
            party = [rides[person].pop(0) for person in persons if rides.get(person)]
            _check_ride(result, request, party, scenario.step_s)
        elif request.reason == "taxi_lost":
            # SUMO gives an arrival to the riders of a taxi that leaves the simulation.
            for person in persons:
                rides[person] = list(itertools.dropwhile(is_in_lost_taxi, rides[person]))
    assert not [
        (person, ride)
        for person, left in rides.items()
        for ride in left
        if ride["vehicle"] not in lost
    ]
    assert {vehicle.taxi for vehicle in result.vehicles} == set(taxis)
    for vehicle in result.vehicles:
        trip = taxis[vehicle.taxi]
        assert (vehicle.left_s is None) == (float(trip["arrival"]) < 0), (vehicle, trip)
        if summary["engine"] == "micro":
            off_m = abs(1000 * vehicle.km - float(trip["routeLength"]))
            assert off_m <= 10 * vehicle.km + 40, (vehicle, trip)
    if summary["engine"] == "meso" and (result.folder / "vehroutes.xml.gz").exists():
        check_recorded_km(result, next(scenario.config.parent.glob("*.net.xml*")))
    assert abs(summary["fleet_km"] - sum(vehicle.km for vehicle in result.vehicles)) < 0.001
