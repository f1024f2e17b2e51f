"""What the links and the bays of an imported TNTP net carry."""

import logging
from collections import defaultdict

import pytest
from lxml import etree

from sumopool.plugin.binaries import run_binary
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.network.zones import read_zones
from sumopool.plugin.plan_folder import read_plan
from sumopool.tools.importing import TntpSettings, import_tntp
from sumopool.tools.planning import make_plan
from sumopool.tools.seeding import SeedSettings, seed_scenario
from sumopool.tools.validation import ValidationSettings
from sumopool.tools.validation.experiment import Experiment
from tests.tools.planning.towns import town, two_way, write_net

HARD = TntpSettings(hard_capacity=True)


def test_a_link_keeps_its_time_and_passes_its_capacity(tmp_path):
    """Plain SUMO gets 30% more cars than each link's capacity."""
    capacities = {"1_2": 200, "3_4": 1000, "5_6": 2400}
    links = [(*map(int, link.split("_")), 2, per_h, 0.15, 4) for link, per_h in capacities.items()]
    net = import_tntp(write_net(tmp_path, two_way(links)), tmp_path / "out", settings=HARD)
    flows = "".join(
        f'<flow id="{link}" type="car" end="600" vehsPerHour="{1.3 * per_h}" departLane="best"'
        f' departSpeed="max" from="{link}" to="{link}.exit"/>'
        for link, per_h in capacities.items()
    )
    routes = tmp_path / "cars.xml"
    routes.write_text(f'<routes><vType id="car" sigma="0" speedDev="0"/>{flows}</routes>')
    run_binary("sumo", "-n", net, "-r", routes, "--tripinfo-output", tmp_path / "trips.xml")

    arrivals_s = defaultdict(list)
    for trip in etree.parse(tmp_path / "trips.xml").getroot():
        arrivals_s[trip.get("id").partition(".")[0]].append(float(trip.get("arrival")))
    for link, per_h in capacities.items():
        first_s, *later_s = arrivals_s[link]
        assert first_s == pytest.approx(123, abs=3)
        assert 3600 * len(later_s) / (later_s[-1] - first_s) == pytest.approx(per_h, rel=0.02)


def test_a_link_without_room_for_a_gate_is_named(tmp_path, caplog):
    """The third link has a fixed time, so it needs none."""
    links = [(1, 2, 0.2, 200, 0.15, 4), (2, 1, 9, 20, 0.15, 4), (1, 2, 9, 200, 0, 4)]
    with caplog.at_level(logging.WARNING):
        net = import_tntp(write_net(tmp_path, links), tmp_path / "out", settings=HARD)
    assert caplog.records[-1].getMessage().endswith("to be kept to it: 1_2, 2_1")
    assert ".gate" not in net.read_text()


def test_a_busy_zone_gets_bays_and_its_riders_share_them_out(tmp_path):
    """Zone 1 is a centroid on a shortcut, so each of its bays has a slow edge too."""
    links = two_way([(1, 2, 1), (1, 3, 1), (1, 4, 1), (2, 3, 3)])
    trips = {(1, 2): 200, (1, 3): 200, (1, 4): 200}
    make_plan(town(tmp_path, links, trips, first_thru=2), tmp_path / "plan")
    seed_scenario(tmp_path / "plan", tmp_path / "out", settings=SeedSettings(duration=600))

    rides = etree.parse(tmp_path / "out/riders.rou.xml").iterfind(".//ride")
    assert {(ride.get("from"), ride.get("to")) for ride in rides} == {
        ("zone1_out", "zone2_in"),
        ("zone1_out.2", "zone3_in"),
        ("zone1_out.3", "zone4_in"),
    }
    network = read_network(tmp_path / "out/net.net.xml")
    assert network.in_main_area.all()
    assert "zone1_turn.3" in network.edge_index
    assert (read_zones(tmp_path / "out/zones.taz.xml", network).of_edge == 0).sum() == 6


def test_taxis_do_not_queue_at_a_busy_zone(tmp_path):
    """One bay cannot send off 1,200 taxis an hour."""
    trips = {ends: 300 for leaf in range(2, 6) for ends in ((1, leaf), (leaf, 1))}
    links = two_way([(1, leaf, 0.5) for leaf in range(2, 6)])
    make_plan(town(tmp_path, links, trips, max_wait=0), tmp_path / "plan")
    settings = ValidationSettings(duration=180, warm_up=120, margin=3)
    experiment = Experiment.of(tmp_path / "plan", read_plan(tmp_path / "plan"), settings)
    run = experiment.simulate(1, tmp_path / "seed")
    assert run.metrics["served_share"] == 1
    assert run.metrics["mean_wait_s"] < 45
    assert run.gap["dwell"] * 60 / run.metrics["requests_per_h"] == pytest.approx(
        1, abs=0.3
    )  # one step
