"""Taxis as people define them, and what `--fleet` makes of them."""

import pytest

from sumopool.plugin import InputError
from tests.cities import endings, params, rider, sumo_taxis, taxi, taxi_type

RIDER = rider("p", "B0C0", "D2D3", end=195)
PLAIN_TYPE = '<vType id="taxi" vClass="taxi">{}</vType>'


def with_params(**values):
    return taxi_type().replace("</vType>", params(values) + "</vType>")


@pytest.mark.parametrize(
    "kind",
    [
        taxi_type(extra='actionStepLength="4" tau="4"'),
        taxi_type(extra='carFollowModel="IDM"'),
        taxi_type(**{"idle-algorithm": "randomCircling"}),
        PLAIN_TYPE.format(params({"device.taxi.probability": 1})),
    ],
)
def test_the_rider_arrives_and_the_taxi_then_parks(run_routes, kind):
    result = run_routes([kind, taxi("t0", "A0B0"), RIDER], options={"end": 900})
    assert endings(result) == {"p": "served"}
    assert result.summary["taxis_lost"] == 0 and result.summary["fleet_km"] < 1.3


def test_a_taxi_that_looks_for_chargers_is_refused_before_the_run(run_routes, tmp_path):
    kind = with_params(**{"has.battery.device": "true", "has.stationfinder.device": "true"})
    with pytest.raises(InputError, match=r"demand\.rou\.xml.*stationfinder.*Take the device off"):
        run_routes([kind, taxi("t0", "A0B0"), RIDER])
    assert not (tmp_path / "case0" / "out" / "events.jsonl").exists()


@pytest.mark.parametrize(
    ("routes", "options"),
    [
        ([taxi_type(), taxi("t0", "A0B0"), taxi("after", "A0B0", depart=5000)], {}),
        ([taxi_type(), taxi("before", "A0B0"), taxi("t0", "A0B0", depart=100)], {"begin": 100}),
        ([taxi_type(), taxi("t0", "A0B0"), taxi("t1", "B1B2")], {"scale": 3}),
        ([PLAIN_TYPE.format(""), taxi("t0", "A0B0")], {"device.taxi.explicit": "t0"}),
        ([taxi_type(), '<flow id="f" type="taxi" end="9" number="7" from="A0B0" to="B0C0"/>'], {}),
    ],
)
def test_fleet_gives_that_many_taxis_in_sumo(run_routes, routes, options):
    result = run_routes(routes, options=options | {"end": 200}, fleet=3)
    assert len(sumo_taxis(result.folder / "tripinfo.xml")) == result.summary["taxis"] == 3


def test_each_run_of_a_process_has_its_own_list_of_taxis(run_routes):
    routes = [PLAIN_TYPE.format(""), taxi("a", "A0B0"), taxi("b", "B1B2")]
    for name in "ab":
        result = run_routes(routes, options={"device.taxi.explicit": name, "end": 5})
        assert [vehicle.taxi for vehicle in result.vehicles] == [name]


def test_fleet_is_refused_where_chance_decides_which_vehicles_are_taxis(run_routes):
    routes = [PLAIN_TYPE.format(params({"device.taxi.probability": 0.5})), taxi("t0", "A0B0")]
    with pytest.raises(InputError, match="fleet"):
        run_routes(routes, fleet=2)
