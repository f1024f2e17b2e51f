"""Scenarios that are seeded from plans, checked in their files and in plain SUMO."""

import math
from collections import Counter

import pytest
from lxml import etree

from sumopool.plugin.binaries import run_binary
from sumopool.plugin.errors import InputError
from sumopool.tools.cli.main import main
from sumopool.tools.planning import PlanSettings, make_plan
from sumopool.tools.seeding import SeedSettings, seed_scenario


def plan_town(town, **settings):
    """Plan for the TNTP net `town`, and return the plan's folder and the plan."""
    folder = town.with_name("plan")
    return folder, make_plan(
        PlanSettings(net=town, demand=town.with_name("Town_trips.tntp"), **settings), folder
    )


def elements(scenario, name, tag):
    """The elements with this tag in the scenario's file `name`."""
    return etree.parse(scenario.config.with_name(name)).findall(tag)


def zones_of(element):
    """The origin and destination zone of a person or a car."""
    return tuple(param.get("value") for param in element.findall("param"))


def simulate(scenario):
    """Run plain SUMO, and return the root of its tripinfo output."""
    report = scenario.config.with_name("tripinfo.xml")
    run_binary(
        "sumo",
        "-c",
        scenario.config,
        "--tripinfo-output",
        report,
        "--tripinfo-output.write-unfinished",
    )
    return etree.parse(report).getroot()


def test_plain_sumo_serves_a_tntp_plan_in_its_times(town, tmp_path):
    folder, plan = plan_town(town)
    scenario = seed_scenario(folder, tmp_path / "out", 1, SeedSettings(duration=900, fleet=40))
    report = simulate(scenario)
    zones = {
        person.get("id"): zones_of(person)
        for person in elements(scenario, "riders.rou.xml", "person")
    }
    rides = {
        person.get("id"): float(person[0].get("duration"))
        for person in report.iterfind("personinfo")
    }
    assert len(rides) == scenario.requests > 15
    assert len(report.findall("tripinfo")) == 40
    planned_s = sum(
        plan.time_s[int(origin) - 1, int(destination) - 1] for origin, destination in zones.values()
    )
    assert 1 < sum(rides.values()) / planned_s < 1.05


def test_riders_follow_the_rates_and_the_profile(town, tmp_path):
    folder, _ = plan_town(town, demand_scale=20)
    scenario = seed_scenario(
        folder, tmp_path / "out", 1, SeedSettings(duration=5400, profile=(1, 0, 3))
    )
    persons = elements(scenario, "riders.rou.xml", "person")
    times = [float(person.get("depart")) for person in persons]
    assert times == sorted(times)
    for counts, expected in (
        (Counter(map(zones_of, persons)), {("1", "3"): 2700, ("3", "1"): 600, ("3", "2"): 300}),
        (Counter(time // 1800 for time in times), {0: 900, 2: 2700}),
    ):
        assert counts.keys() == expected.keys()
        assert all(abs(counts[key] - mean) < 4 * math.sqrt(mean) for key, mean in expected.items())


def test_fleet_is_sized_and_placed_from_the_plan(town, tmp_path):
    folder, plan = plan_town(town)
    settings = SeedSettings(profile=(1, 3), margin=0.2, seats=2, dwell=30)
    scenario = seed_scenario(folder, tmp_path / "out", 1, settings)
    assert scenario.taxis == math.ceil((plan.expected.fleet + 120 * 60 / 3600) * 1.5 * 1.2)
    starts = Counter(
        taxi[0].get("edges") for taxi in elements(scenario, "taxis.rou.xml", "vehicle")
    )
    assert abs(starts["zone1_out"] - 0.75 * scenario.taxis) < 1
    (kind,) = elements(scenario, "taxis.rou.xml", "vType")
    assert kind.get("personCapacity") == "2"
    assert float(kind.find("param[@key='device.taxi.dropOffDuration']").get("value")) == 30


def test_riders_depend_on_the_seed_but_not_on_the_fleet(town, tmp_path):
    folder, _ = plan_town(town)

    def riders(seed, fleet):
        seed_scenario(folder, tmp_path / "out", seed, SeedSettings(fleet=fleet), overwrite=True)
        return (tmp_path / "out" / "riders.rou.xml").read_text()

    assert riders(1, 5) == riders(1, 50) != riders(2, 5)


def test_private_cars_drive_the_routes_of_the_plan(town, tmp_path):
    folder, _ = plan_town(town, model="congestion", penetration=0.25, demand_scale=4)
    scenario = seed_scenario(folder, tmp_path / "out", 1, SeedSettings(duration=900))
    assert 60 < scenario.private_cars < 120
    assert "1_4 4_5 5_6 6_3" in {
        route.get("edges") for route in elements(scenario, "cars.rou.xml", "route")
    }
    assert (
        sum(float(car.get("arrival")) > 0 for car in simulate(scenario).iterfind("*[@vType='car']"))
        == scenario.private_cars
    )


@pytest.mark.parametrize("centres", [False, True])
def test_a_plan_on_a_sumo_net_has_riders_in_their_zones(block_net, tmp_path, centres):
    zones = '<a><taz id="south" edges="sw_se se_sw trap"/><taz id="north" edges="ne_nw nw_ne"/></a>'
    (tmp_path / "taz.xml").write_text(zones)
    (tmp_path / "od.csv").write_text("origin,destination,trips\nsouth,north,120\n")
    make_plan(
        PlanSettings(net=block_net, demand=tmp_path / "od.csv", zones=tmp_path / "taz.xml"),
        tmp_path / "plan",
    )
    scenario = seed_scenario(
        tmp_path / "plan", tmp_path / "out", 1, SeedSettings(duration=600, centres=centres)
    )
    persons = elements(scenario, "riders.rou.xml", "person")
    assert set(map(zones_of, persons)) == {("south", "north")}
    edges = {person.find("ride").get("from") for person in persons}
    assert edges <= {"sw_se", "se_sw"}
    assert len(edges) == (1 if centres else 2)
    assert all(float(ride.get("arrival")) > 0 for ride in simulate(scenario).iter("ride"))


def test_command_refuses_bad_settings_a_changed_net_and_a_used_folder(town, tmp_path, capsys):
    folder, _ = plan_town(town)
    command = ["demand", str(folder), "--out", str(tmp_path / "out")]
    for flags, status in (
        (["--profile", "0,0"], "2"),
        (["--seats", "0"], "2"),
        ([], "0"),
        ([], "2"),
    ):
        with pytest.raises(SystemExit, match=status):
            main([*command, *flags])
    assert "--overwrite" in capsys.readouterr().err
    town.write_text(town.read_text().replace("3600", "1800"))
    with pytest.raises(InputError, match="has changed"):
        seed_scenario(folder, tmp_path / "out", overwrite=True)
    assert (tmp_path / "out" / "scenario.sumocfg").exists()
