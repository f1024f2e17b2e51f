"""Shifts, breaks, depots and the taxis' own stops, judged by SUMO's stop output."""

import math

import pytest

from sumopool.plugin import InputError, events
from sumopool.plugin.scenario.shifts import Break, Shift, read_shifts
from sumopool.tools import run
from tests.cities import by_id, endings, rider, taxi, taxi_type, write_scenario
from tests.plugin.operations.parts import (
    ELECTRIC_TYPE,
    FirstIdleTaxi,
    electric_taxi,
    logged,
    stops_in_sumo,
)

ENGINES = pytest.mark.parametrize("engine", ["micro", "model"])
HEADER = "taxi,begin,end,depot,break_from,break_to,break_s"
DEPOT = '<parkingArea id="yard" lane="C3D3_0" startPos="80" endPos="96" roadsideCapacity="2"/>'
ONE_TAXI = [taxi_type(), taxi("t", "A0B0")]
STREAM = [rider(f"p{n}", "A0B0", "C2C3", 40 * n) for n in range(25)]


@pytest.fixture
def run_shifts(run_routes, tmp_path):
    """Run with these rows of a table of shifts. SUMO's stops come with the result."""

    def run_them(rows, routes, additional=(DEPOT,), **settings):
        (tmp_path / "shifts.csv").write_text("\n".join([HEADER, *rows]))
        output = {"stop-output": tmp_path / "stops.xml", "stop-output.write-unfinished": "true"}
        result = run_routes(
            routes, None, additional, output, shifts=tmp_path / "shifts.csv", **settings
        )
        is_in_sumo = result.summary["engine"] == "micro"
        end_s = result.summary["end_s"]
        return result, stops_in_sumo(tmp_path / "stops.xml", end_s) if is_in_sumo else []

    return run_them


@ENGINES
@pytest.mark.parametrize("controller", ["iterative", FirstIdleTaxi()])
def test_a_taxi_that_is_never_idle_still_rests_in_its_window(run_shifts, engine, controller):
    result, stops = run_shifts(
        ["t,,,,300,600,120"], [*ONE_TAXI, *STREAM], engine=engine, controller=controller
    )
    (began,), (ended,) = logged(result, events.DutyBegan), logged(result, events.DutyEnded)
    assert 300 <= ended.time_s - 120 <= 481
    served = [request for request in result.requests if request.status == "served"]
    assert all(each.dropoff_s <= began.time_s or each.pickup_s > ended.time_s for each in served)
    assert any(request.pickup_s > ended.time_s for request in served)
    assert (result.summary["breaks"], result.summary["late_breaks"]) == (1, 0)
    if engine == "micro":
        (stop,) = [stop for stop in stops if stop.label == "on_break"]
        assert stop.load == 0
        assert min(stop.ended_s, 600) - max(stop.started_s, 300) >= 120


@ENGINES
def test_a_break_that_fills_its_window_is_taken_just_then(run_shifts, engine):
    result, _ = run_shifts(["t,,,,300,400,"], [*ONE_TAXI, *STREAM[:12]], engine=engine)
    assert [event.time_s for event in logged(result, events.DutyEnded)] == [400]


@ENGINES
def test_idle_taxis_do_not_all_rest_at_once(run_shifts, engine):
    taxis = [taxi(f"t{n}", edge) for n, edge in enumerate(["A0B0", "A1B1", "A2B2", "A3B3"])]
    rows = [f"t{n},,,,0,1000,100" for n in range(4)]
    result, _ = run_shifts(rows, [taxi_type(), *taxis], engine=engine)
    turns = logged(result, events.DutyBegan | events.DutyEnded)
    assert [type(event) for event in turns] == [events.DutyBegan, events.DutyEnded] * 4


@ENGINES
@pytest.mark.parametrize("controller", ["iterative", FirstIdleTaxi()])
def test_a_taxi_works_only_in_its_shifts_and_is_home_by_their_ends(run_shifts, engine, controller):
    rows = ["t,100,450,yard,,,", "t,700,0:20,yard,,,"]
    result, stops = run_shifts(rows, [*ONE_TAXI, *STREAM], engine=engine, controller=controller)
    served = [request for request in result.requests if request.status == "served"]
    first = [each for each in served if each.pickup_s > 100 and each.dropoff_s < 450]
    second = [each for each in served if each.pickup_s > 700 and each.dropoff_s < 1200]
    assert first and second and len(first) + len(second) == len(served)
    _, *returns = logged(result, events.DutyBegan)
    assert [(event.edge, event.late_s) for event in returns] == [("C3D3", 0)] * 2
    assert result.summary["taxis_lost"] == 0
    if engine == "micro":
        home = [stop for stop in stops if stop.site == "yard"]
        assert home[0].started_s <= 450 and home[0].ended_s >= 700 and home[1].started_s <= 1200


@ENGINES
def test_a_taxi_for_which_the_depot_has_no_place_parks_beside_it(run_shifts, engine, caplog):
    taxis = [taxi(f"t{n}", edge) for n, edge in enumerate(["A0B0", "A1B1", "A2B2"])]
    rows = [f"t{n},,300,yard,,," for n in range(3)]
    result, stops = run_shifts(rows, [taxi_type(), *taxis], engine=engine)
    returns = logged(result, events.DutyBegan)
    assert sorted(event.beside_site for event in returns) == [False, False, True]
    assert {(event.edge, event.late_s) for event in returns} == {("C3D3", 0)}
    assert "Parking area 'yard' is full" in caplog.text
    assert sum(stop.site == "yard" for stop in stops) == 2 * (engine == "micro")


@ENGINES
def test_a_taxi_charges_off_shift_if_its_depot_has_plugs(run_shifts, engine):
    plugs = '<chargingStation id="c" lane="C3D3_0" startPos="80" endPos="96" parkingArea="yard"/>'
    routes = [ELECTRIC_TYPE, electric_taxi("t", "A3B3", 800)]
    rows = ["t,0,100,yard,,,", "t,400,460,,,,"]
    result, _ = run_shifts(rows, routes, [DEPOT, plugs], engine=engine)
    readings = logged(result, events.BatteriesRead)
    assert max(reading.charge_wh["t"] for reading in readings) > 990


@ENGINES
def test_the_taxis_own_stops_are_kept_in_their_order(run_routes, tmp_path, engine):
    own = (
        '<vehicle id="t" type="taxi" depart="0"><route edges="A0B0 B0C0"/>'
        '<stop lane="A0B0_0" endPos="90" until="120"/>'
        '<stop lane="B0C0_0" endPos="50" until="130" duration="100"/></vehicle>'
    )
    options = {"stop-output": tmp_path / "stops.xml"}
    result = run_routes(
        [taxi_type(), own, rider("p", "C0D0", "D1D2")], options=options, engine=engine
    )
    first, second = logged(result, events.DutyEnded)
    assert first.time_s == 120 and 230 < second.time_s < 250
    assert second.time_s < by_id(result)["p"].pickup_s < second.time_s + 45
    if engine == "micro":
        stops = stops_in_sumo(tmp_path / "stops.xml", math.inf)
        assert [stop.lane for stop in stops if stop.label == "on_break"] == ["A0B0_0", "B0C0_0"]


def test_a_study_names_its_shifts_from_its_own_folder_and_added_taxis_have_some(tmp_path):
    write_scenario(tmp_path / "city", [rider("p", "A0B0", "C2C3")])
    (tmp_path / "city" / "rota.csv").write_text("taxi,begin\nsumopool.taxi0,200\n")
    study = 'format = 1\nscenario = "case.sumocfg"\nshifts = "rota.csv"\nfleet = 1\n'
    (tmp_path / "city" / "study.toml").write_text(study)
    result = run(tmp_path / "city" / "study.toml", tmp_path / "out", report=False, engine="model")
    assert endings(result) == {"p": "served"} and result.requests[0].pickup_s > 200


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADER}\nt,21600,50400,yard,36000,39600,1800\n".encode(),
        f"\ufeff{HEADER}\r\nt,6:00,14:00:00,yard,10:00,11:00,0:30:00\r\n,,,,,,\r\n".encode(),
        b"Depot; Taxi ;END;begin;break_s;break_to;break_from;driver\n"
        b'"yard";t;50400,0;06:00;1800;11:00;10:00;Al',
        f"{HEADER}\nt,6:00,14:00,yard,10:00,11:00,1800".replace(",", "\t").encode("utf-16"),
    ],
)
def test_a_table_gives_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "shifts.csv").write_bytes(content)
    expected = Shift(21600, 50400, "yard", 2, [Break(36000, 39600, 1800)])
    assert read_shifts(tmp_path / "shifts.csv", {"t"}.__contains__) == {"t": [expected]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vehicle,end\nt,5", "line 1: there is no column taxi"),
        ("taxi,break_start\nt,5", "there is no column 'break_start'. Did you mean break_"),
        ("taxi,start\nt,5", "Did you mean begin"),
        ("taxi,end,end\nt,5,6", "there are two columns end"),
        ("taxi,end\nt,500\ncab,500", "line 3: the run has no taxi 'cab'"),
        ("taxi,end\nt,soon", "end cannot be 'soon'"),
        ("taxi;end\nt;3.600", "without a thousands mark"),
        ("taxi,begin,end\nt,22:00,6:00", "Count on after midnight"),
        ("taxi,begin,end\nt,0,500\nt,400,900", "line 3: this shift of taxi 't' overlaps"),
        ("taxi,break_s\nt,10:00", "could be hours or minutes"),
        ("taxi,break_from\nt,10", "the break has no length"),
        ("taxi,end,break_from,break_s\nt,500,400,200", "does not fit into its window"),
        ("taxi,break_from,break_to\nt,0,200\nt,100,300", "windows of two breaks"),
        ("taxi,depot\nt,garage", "'garage' is neither a parkingArea of the scenario nor an edge"),
        ("taxi,depot\nt,Münster".encode("cp1252"), "Save it as CSV UTF-8"),
        ("", "this is not a table"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(run_routes, tmp_path, text, message):
    (tmp_path / "shifts.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    with pytest.raises(InputError, match=message):
        run_routes(ONE_TAXI, shifts=tmp_path / "shifts.csv")
