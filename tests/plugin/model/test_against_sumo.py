"""The engine `model` on small scenarios, with SUMO's run of the same as the truth."""

import libsumo
import pytest

from sumopool.plugin import events
from sumopool.plugin.model.taxis.taxi_types import CLASS_DEFAULTS
from tests.cities import by_id, endings, grid_net, params, rider, taxi, taxi_type, write_scenario
from tests.plugin.model.random_model_runs import check_random_model_run

STEADY = 'sigma="0" speedDev="0"'
SIGNALS = ("--default-junction-type=traffic_light", "--tls.cycle.time=70")


@pytest.fixture
def both(run_routes):
    """The results on `micro` and on `model`."""

    def run_both(routes, **settings):
        settings = {"rebalancer": "none", "seed": 1} | settings
        return [run_routes(routes, engine=engine, **settings) for engine in ("micro", "model")]

    return run_both


def logged(result, kind):
    log = events.read_events(result.folder / "events.jsonl")
    return [event for event in log if isinstance(event, kind)]


@pytest.mark.parametrize(
    ("vehicle_type", "net_options", "step_s"),
    [
        (taxi_type(extra=STEADY), (), 1),
        (taxi_type(extra=STEADY), ("--default-junction-type=right_before_left",), 1),
        (taxi_type(extra=STEADY), SIGNALS, 1),
        (taxi_type(extra=STEADY, dwell=40), (), 0.25),
        (taxi_type(extra=f'{STEADY} accel="0.8" decel="1.5" maxSpeed="9"'), (), 1),
        (taxi_type(extra='speedDev="0" speedFactor="0.7"'), (), 1),
    ],
    ids=["priority", "minor links", "signals", "short steps", "sluggish", "dawdling"],
)
def test_a_lone_taxi_keeps_sumos_times(both, vehicle_type, net_options, step_s):
    routes = [vehicle_type, taxi("t", "A0B0"), rider("p", "C0D0", "D2D3", depart=10)]
    micro, model = both(routes, net=grid_net(*net_options), options={"step-length": step_s})
    for figure in ("mean_wait_s", "mean_ride_s"):
        assert model.summary[figure] == pytest.approx(micro.summary[figure], abs=3)
    assert model.summary["fleet_km"] == pytest.approx(micro.summary["fleet_km"], abs=0.03)


def test_a_signal_program_of_an_additional_file_runs(both):
    program = (
        '<tlLogic id="B0" programID="own" type="static" offset="20">'
        f'<phase duration="100" state="{"r" * 9}"/><phase duration="30" state="{"G" * 9}"/>'
        "</tlLogic>"
    )
    routes = [
        taxi_type(extra=STEADY),
        taxi("t", "A0B0"),
        rider("p", "B0C0", "B0C0", end=150, depart=5),
    ]
    micro, model = both(routes, net=grid_net(*SIGNALS), additional=[program])
    assert micro.summary["mean_wait_s"] > 120
    assert model.summary["mean_wait_s"] == pytest.approx(micro.summary["mean_wait_s"], abs=3)


def person(name, depart, stages, extra=""):
    return f'<person id="{name}" depart="{depart}" {extra}>{stages}</person>'


RIDE = '<ride to="C2C3" arrivalPos="60" lines="taxi"/>'
WHOLE_RIDE = '<ride from="B1C1" to="C2C3" lines="taxi"/>'
BOOKED = '<ride from="B1C1" to="C2C3" lines="taxi">{}</ride>'
PERSONS = [
    person("before_the_begin", 50, WHOLE_RIDE),
    f'<personFlow id="begun" begin="60" end="190" period="30">{WHOLE_RIDE}</personFlow>',
    f'<personFlow id="timed" begin="100" end="190" period="30">{WHOLE_RIDE}</personFlow>',
    f'<personFlow id="counted" begin="100" end="200" number="3">{WHOLE_RIDE}</personFlow>',
    person("walks", 100, f'<walk from="A0B0" to="B1C1" arrivalPos="40"/>{RIDE}', 'type="steady"'),
    person("halfway", 100, f'<walk edges="A0B0 B0C0" speed="2"/>{RIDE}', 'type="steady"'),
    person("to_stop", 100, f'<walk from="A1B1" busStop="stop"/>{RIDE}', 'type="steady"'),
    person("shops", 100, f'<stop lane="B1C1_0" endPos="70" duration="45" until="200"/>{RIDE}'),
    person("twice", 110, '<ride from="A1B1" busStop="stop" lines="taxi"/>' + RIDE),
    *(rider(f"member{number}", "C1C2", "A2A1", 120, extra='group="g"') for number in range(3)),
    rider("cancels", "D3C3", "A0B0", 130, cancelTime=135),
    rider("absent", "B1B2", "A0B0", 130, noShow="true"),
    person("books", 700, BOOKED.format(params({"earliestPickupTime": 700}))),
    rider("books_at", "C1C2", "A2A1", 800, reservationTime=300, earliestPickupTime=800),
    person("books_late", 1200, BOOKED.format(params({"earliestPickupTime": 1200}))),
]


def test_persons_ask_for_the_same_rides(both):
    taxis = [taxi(f"t{number}", "A1B1", 100 + number) for number in range(5)]
    types = [taxi_type(), '<vType id="steady" vClass="pedestrian" speedDev="0"/>']
    stop = '<busStop id="stop" lane="B1C1_0" startPos="100" endPos="130"/>'
    routes = [*types, *PERSONS[:8], *taxis, *PERSONS[8:]]
    net = grid_net("--sidewalks.guess=false")
    results = both(routes, net=net, additional=[stop], options={"begin": 100}, max_wait=900)

    micro, model = ({each.request: each for each in logged(r, events.Requested)} for r in results)
    assert model.keys() == micro.keys()
    assert len(micro) == 18
    for name, asked in micro.items():
        modelled = model[name]
        for field in ("persons", "origin", "destination", "destination_m", "booked"):
            assert getattr(modelled, field) == getattr(asked, field), (name, field)
        assert modelled.origin_m == pytest.approx(asked.origin_m, abs=2), name
        if name in ("walks", "halfway", "to_stop"):
            assert modelled.time_s - 100 == pytest.approx(asked.time_s - 100, rel=0.08), name
        elif name == "twice;2":
            assert modelled.time_s == by_id(results[1])["twice"].dropoff_s
        else:
            assert modelled.time_s == pytest.approx(asked.time_s, abs=1), name
    assert endings(results[1]) == endings(results[0])


@pytest.mark.parametrize("scale", [0.5, 2.3])
def test_scaling_makes_as_many_persons(both, scale):
    flow = f'<personFlow id="flow" begin="0" end="40" period="10">{WHOLE_RIDE}</personFlow>'
    riders = [rider(f"p{number}", "B1C1", "C2C3", number) for number in range(10)]
    routes = [taxi_type(), *riders]
    for persons in (routes, [taxi_type(), flow]):
        micro, model = both(persons, options={"scale": scale, "end": 61}, fleet=1)
        if scale < 1:
            assert by_id(model).keys() == by_id(micro).keys()
        assert model.summary["requests"] == pytest.approx(micro.summary["requests"], abs=1)


def test_the_same_taxis_enter_and_leave(both):
    van = taxi_type(seats=7, end=200).replace('id="taxi"', 'id="van" probability="0"')
    only_vans = '<vTypeDistribution id="mix" vTypes="taxi van" probabilities="0 2"/>'
    routes = [
        taxi_type(),
        van,
        only_vans,
        '<flow id="f" type="mix" begin="0" end="60" period="20" from="A0B0" to="B0C0"/>',
        '<trip id="trip" type="taxi" depart="5" from="B1C1" to="C1C2" line="taxi:A"/>',
        taxi("own", "C1C2", 9).replace("</v", params({"device.taxi.end": 100}) + "</v"),
    ]
    micro, model = both(routes, options={"end": 300})
    assert logged(model, events.TaxiEntered) == logged(micro, events.TaxiEntered)
    left = [
        {each.taxi: each for each in logged(result, events.TaxiLeft)} for result in (micro, model)
    ]
    assert left[1].keys() == left[0].keys() == {"own", "f.0", "f.1", "f.2"}
    assert {name: each.time_s for name, each in left[1].items()}["own"] == 100
    assert model.summary["taxis_lost"] == 0


@pytest.mark.parametrize("fleet", [2, 6])
def test_another_fleet_size_gives_the_same_taxis(both, fleet):
    routes = [taxi_type(), *(taxi(f"t{number}", f"A{number}B{number}") for number in range(4))]
    results = both(routes, options={"end": 20}, fleet=fleet, seats=3)
    micro, model = ({(each.taxi, each.seats) for each in result.vehicles} for result in results)
    assert model == micro
    assert len(model) == fleet


def test_the_defaults_of_each_vehicle_class_are_sumos(tmp_path):
    types = [f'<vType id="{name}" vClass="{name}"/>' for name in CLASS_DEFAULTS]
    libsumo.start(["sumo", "-c", str(write_scenario(tmp_path, types)), "--no-step-log"])
    names = (
        "Accel Decel MaxSpeed Length SpeedDeviation PersonCapacity Imperfection BoardingDuration"
    )
    try:
        for type_id, defaults in CLASS_DEFAULTS.items():
            in_sumo = [
                getattr(libsumo.vehicletype, f"get{name}")(type_id) for name in names.split()
            ]
            assert list(defaults) == pytest.approx(in_sumo), type_id
    finally:
        libsumo.close()


@pytest.mark.parametrize("seed", range(6))
def test_random_scenarios(seed, tmp_path):
    assert check_random_model_run(seed, tmp_path)
