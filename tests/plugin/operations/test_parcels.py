"""Containers that ask for a taxi, judged by SUMO's tripinfo."""

import pytest

from sumopool.plugin import InputError, events
from tests.cities import awkward_net, by_id, endings, rider, taxi, taxi_type
from tests.plugin.operations.parts import logged, parcel, sumo_transports

ENGINES = pytest.mark.parametrize("engine", ["micro", "model"])


def van(seats=4, places=2):
    room = f'containerCapacity="{places}" loadingDuration="20"'
    return [taxi_type(seats, extra=room), taxi("van", "A0B0")]


@ENGINES
def test_a_van_without_seats_carries_no_more_parcels_than_it_holds(run_routes, engine):
    parcels = [parcel(f"c{n}", "B0C0", "C2C3", extra='group="load"') for n in range(3)]
    result = run_routes([*van(seats=0), *parcels], engine=engine)
    assert (result.summary["parcels_delivered"], result.summary["riders_served"]) == (3, 0)
    assert max(event.parcels for event in logged(result, events.TaxiChanged)) == 2
    assert result.summary["mean_wait_s"] is None
    assert result.summary["empty_km"] < 0.6 * result.summary["fleet_km"]
    if engine == "micro":
        in_sumo = sumo_transports(result.folder / "tripinfo.xml")
        for request in result.requests:
            assert float(in_sumo[request.request][0]["arrival"]) == request.dropoff_s


@ENGINES
def test_a_parcel_and_a_rider_get_in_at_one_stop_and_take_no_room_of_each_other(run_routes, engine):
    """SUMO by itself would wait at that stop for good."""
    routes = [*van(seats=1, places=1), parcel("box", "B0C0", "C2C3"), rider("anna", "B0C0", "C2C3")]
    result = run_routes(routes, engine=engine)
    box, anna = by_id(result)["box"], by_id(result)["anna"]
    assert (box.status, anna.status, box.pickup_s) == ("served", "served", anna.pickup_s)
    assert result.summary["mean_wait_s"] == anna.wait_s


@ENGINES
def test_a_parcel_that_no_taxi_has_room_for_is_rejected_once(run_routes, engine):
    routes = [*van(places=0), parcel("box", "B0C0", "C2C3"), rider("anna", "B0C0", "C2C3", 500)]
    result = run_routes(routes, engine=engine)
    assert endings(result) == {"box": "no_suitable_taxi", "anna": "served"}
    assert result.summary["end_s"] < 700


@ENGINES
def test_a_flow_and_a_parcel_that_is_stored_first_are_carried(run_routes, engine):
    ride = '<transport from="B0C0" to="C2C3" lines="taxi"/>'
    flow = f'<containerFlow id="f" begin="0" end="60" number="2">{ride}</containerFlow>'
    stored = f'<container id="late" depart="0"><stop lane="B0C0_0" until="600"/>{ride}</container>'
    result = run_routes([*van(), flow, stored], engine=engine)
    assert endings(result) == dict.fromkeys(["f.0", "f.1", "late"], "served")
    assert by_id(result)["late"].earliest_s == pytest.approx(600, abs=1)


def test_a_parcel_that_would_abort_sumo_is_refused(run_routes):
    routes = [van()[0], taxi("van", "ab"), parcel("box", "ac", "cd")]
    with pytest.raises(InputError, match="'box' asks for a taxi on edge 'ac', which is closed"):
        run_routes(routes, awkward_net())


@pytest.mark.parametrize("settings", [{"engine": "meso"}, {"controller": "sumo:greedy"}])
def test_parcels_are_refused_where_they_cannot_be_followed(run_routes, settings):
    with pytest.raises(InputError, match="container 'box' asks for a taxi, which does not work"):
        run_routes([*van(), parcel("box", "B0C0", "C2C3")], **settings)


@ENGINES
@pytest.mark.parametrize("depart", [60, 70])
def test_a_run_waits_for_the_epoch_that_hears_of_its_last_parcel(run_routes, engine, depart):
    result = run_routes([*van(), parcel("box", "B0C0", "C2C3", depart)], engine=engine, epoch=60)
    assert result.summary["parcels_delivered"] == 1
