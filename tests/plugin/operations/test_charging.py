"""Taxis with SUMO's battery device, judged by SUMO's own outputs."""

from xml.etree import ElementTree

import pytest

from sumopool.controllers.duties.charging import Charge
from sumopool.plugin import InputError, events
from tests.cities import endings, params, rider
from tests.plugin.operations.parts import (
    ELECTRIC_TYPE,
    FirstIdleTaxi,
    charging_steps,
    electric_taxi,
    logged,
    station,
)

ENGINES = pytest.mark.parametrize("engine", ["micro", "model"])
PLUG = [station("plug", "B1C1")]
# Each is a round trip of about 2 km, and together they take more than the battery holds at first.
ERRANDS = [rider(f"p{n}", "A0B0", "D2D3", 400 * n) for n in range(8)]


def battery_in_sumo(result):
    (battery,) = ElementTree.parse(result.folder / "tripinfo.xml").iter("battery")
    return {name: float(value) for name, value in battery.items()}


@pytest.mark.parametrize("controller", ["iterative", FirstIdleTaxi()])
def test_a_taxi_is_kept_charged_whatever_its_controller(run_routes, controller):
    routes = [ELECTRIC_TYPE, electric_taxi("t", "A0B0", 700, 1500), *ERRANDS]
    result = run_routes(routes, additional=PLUG, controller=controller)
    battery = battery_in_sumo(result)
    used_kwh = (battery["totalEnergyConsumed"] - battery["totalEnergyRegenerated"]) / 1000
    assert set(endings(result).values()) == {"served"}
    assert battery["depleted"] == 0 < result.summary["lowest_charge_share"]
    assert result.summary["energy_kwh"] == pytest.approx(used_kwh, abs=0.03)
    assert used_kwh > 1


def test_without_a_policy_it_runs_flat_as_in_plain_sumo(run_routes):
    routes = [ELECTRIC_TYPE, electric_taxi("t", "A0B0", 700, 1500), *ERRANDS]
    result = run_routes(routes, additional=PLUG, charging="none")
    assert battery_in_sumo(result)["depleted"] > 0
    assert (result.summary["charging_hours"], result.summary["to_duty_km"]) == (0, 0)


def test_the_model_uses_about_the_energy_that_sumo_does(run_routes):
    routes = [ELECTRIC_TYPE, electric_taxi("t", "A0B0", 5000, 5000), *ERRANDS[:3]]
    micro, model = (run_routes(routes, engine=name).summary for name in ("micro", "model"))
    assert model["energy_kwh"] == pytest.approx(micro["energy_kwh"], rel=0.25)


@ENGINES
def test_no_ride_is_accepted_that_leaves_too_little_for_a_plug(run_routes, engine):
    class Never:
        def charge(self, snapshot, charging):
            return {}

    riders = [rider("far", "A0B0", "D3C3"), rider("near", "A0B0", "B0B1")]
    routes = [ELECTRIC_TYPE, electric_taxi("t", "A0B0", 280), *riders]
    for controller in ("iterative", FirstIdleTaxi()):
        settings = {"engine": engine, "controller": controller, "charging": Never()}
        result = run_routes(routes, additional=PLUG, **settings)
        assert endings(result)["far"] == "no_taxi_in_time"
        assert endings(result)["near"] == "served" or controller != "iterative"


@ENGINES
def test_three_taxis_take_turns_at_one_plug(run_routes, tmp_path, engine):
    taxis = [electric_taxi(f"t{n}", edge, 180) for n, edge in enumerate(["A1B1", "B0B1", "B2B1"])]
    options = {"end": 700, "chargingstations-output": tmp_path / "charging.xml"}
    result = run_routes([ELECTRIC_TYPE, *taxis], additional=PLUG, options=options, engine=engine)
    turns = logged(result, events.DutyBegan | events.DutyEnded)
    assert [type(event) for event in turns] == [events.DutyBegan, events.DutyEnded] * 3
    # Each takes about 750 Wh at 20.9 kW, and the later ones wait for one turn and for two.
    assert result.summary["charging_hours"] == pytest.approx(3 * 0.036, rel=0.1)
    assert result.summary["plug_wait_hours"] == pytest.approx(3 * 0.036, rel=0.25)
    if engine == "micro":
        assert {len(taxis) for taxis in charging_steps(tmp_path / "charging.xml").values()} == {1}


def test_another_car_at_the_plug_counts(run_routes):
    car = (
        '<vehicle id="car" depart="0" departPos="80"><route edges="B1C1"/>'
        '<stop chargingStation="plug" until="200" parking="true"/></vehicle>'
    )
    routes = [ELECTRIC_TYPE, car, electric_taxi("t", "A1B1", 150)]
    result = run_routes(routes, additional=PLUG, options={"end": 400})
    (began,) = logged(result, events.DutyBegan)
    assert 200 < began.time_s < 230


def test_a_taxi_that_is_left_at_a_plug_moves_on_and_takes_nothing(run_routes, tmp_path):
    routes = [ELECTRIC_TYPE, electric_taxi("t", "A1B1", 950), rider("p", "A1B1", "B1C1", end=104)]
    options = {"end": 200, "chargingstations-output": tmp_path / "charging.xml"}
    run_routes(routes, additional=PLUG, options=options)
    assert charging_steps(tmp_path / "charging.xml") == {}
    assert 0 < len(list(ElementTree.parse(tmp_path / "charging.xml").iter("step"))) < 20


@pytest.mark.parametrize(
    ("kind", "power_w", "warning"),
    [
        ("battery-exchange", 150_000, "'plug' gives taxi 't' no current"),
        ("normal", 0, "'t' takes no current"),
    ],
)
def test_a_charge_without_current_is_given_up(run_routes, caplog, kind, power_w, warning):
    rate = params({"device.battery.maximumChargeRate": power_w})
    routes = [ELECTRIC_TYPE.replace("</vType>", f"{rate}</vType>"), electric_taxi("t", "A1B1", 150)]
    plug = station("plug", "B1C1", extra=f'chargeType="{kind}"')
    result = run_routes(routes, additional=[plug], options={"end": 400})
    assert warning in caplog.text
    assert len(logged(result, events.DutyGiven)) == len(logged(result, events.DutyEnded)) == 1


def test_a_policy_is_named_like_a_controller_and_its_orders_are_checked(run_routes):
    routes = [ELECTRIC_TYPE, electric_taxi("t", "A1B1", 800)]
    name = f"{__name__}:FillUp"
    result = run_routes(routes, additional=PLUG, options={"end": 200}, charging=name)
    assert battery_in_sumo(result)["actualBatteryCapacity"] > 980

    class Lost:
        def charge(self, snapshot, charging):
            return {0: Charge(5, 900)}

    with pytest.raises(InputError, match="is not a Charge at a known station"):
        run_routes(routes, additional=PLUG, options={"end": 200}, charging=Lost())
    with pytest.raises(InputError, match=r"charging: 'eager' is not known. Use auto, none or"):
        run_routes(routes, additional=PLUG, charging="eager")


class FillUp:
    def charge(self, snapshot, charging):
        low = [taxi for taxi in snapshot.idle_taxis if charging.batteries["charge_wh"][taxi] < 900]
        return dict.fromkeys(low, Charge(0, 1000))


def test_without_a_station_the_run_warns_and_measures(run_routes, caplog):
    result = run_routes([ELECTRIC_TYPE, electric_taxi("t", "A0B0", 900), ERRANDS[0]])
    assert "has a battery, but no charging station" in caplog.text
    assert result.summary["energy_kwh"] > 0.05
