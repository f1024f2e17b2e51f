"""A TNTP net as a SUMO net: its times, lanes, bays and nodes."""

import json

import pytest
import sumolib
from lxml import etree

from sumopool.plugin.binaries import run_binary
from sumopool.plugin.errors import InputError
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.network.zones import read_zones
from sumopool.tools.cli.main import main
from sumopool.tools.formats.tntp.nodes import read_nodes
from sumopool.tools.importing import TntpSettings, import_tntp

DEGREES = [(8.0, 50.0), (8.005, 50.003), (8.05, 50.0), (8.001, 50.0), (8.021, 50.0), (8.049, 50.0)]
NODE_ROWS = "".join(f"{node}\t{x}\t{y}\t;\n" for node, (x, y) in enumerate(DEGREES, start=1))


def drive(net, trips):
    """Seconds from standing in one zone's bay to standing in another's."""
    rows = "".join(
        f'<trip id="{number}" type="taxi" depart="{depart}" from="zone{a}_out" to="zone{b}_in"'
        ' departPos="30" arrivalPos="10" arrivalSpeed="0"/>'
        for number, (depart, a, b) in enumerate(trips)
    )
    routes = net.with_name("trips.xml")
    report = net.with_name("tripinfo.xml")
    routes.write_text(
        f'<routes><vType id="taxi" vClass="taxi" sigma="0" speedDev="0"/>{rows}</routes>'
    )
    printed = run_binary("sumo", "-n", net, "-r", routes, "--tripinfo-output", report)
    assert "Teleporting" not in printed
    durations = {
        int(trip.get("id")): float(trip.get("duration")) for trip in etree.parse(report).getroot()
    }
    return [durations[number] for number in range(len(trips))]


def test_sumo_drives_the_tntp_times_and_takes_no_shortcut_through_a_centroid(town, tmp_path):
    """Through centroid 2, the way from 1 to 3 would take 90 s instead of 300 s."""
    net = import_tntp(town, tmp_path / "out")
    durations = drive(net, [(0, 1, 3), (100, 3, 1), (200, 1, 2), (300, 2, 3)])
    for duration, tntp_s in zip(durations, (300, 300, 30, 60), strict=True):
        assert 0 <= duration - tntp_s <= 12  # starting and stopping


def test_streams_that_merge_neither_collide_nor_lock_up(town, tmp_path):
    """SUMO's own junction types would make taxis teleport or wait here."""
    trips = [(4 * step, *ends) for step in range(40) for ends in ((1, 3), (2, 3), (3, 1), (2, 1))]
    assert max(drive(import_tntp(town, tmp_path / "out"), trips)) < 400


def test_edges_map_back_to_links_and_have_lanes_from_capacity(town, tmp_path):
    """Parallel links stay apart, each with its own number and its own time."""
    net = sumolib.net.readNet(
        str(import_tntp(town, tmp_path / "out", settings=TntpSettings(length_unit="km")))
    )
    road = net.getEdge("4_5")
    twin = net.getEdge("4_5.2")
    assert (road.getParam("tntp.link"), twin.getParam("tntp.link")) == ("3", "13")
    assert road.getLaneNumber() == 2
    assert road.getLength() == pytest.approx(1600, abs=1)
    assert twin.getLength() / twin.getSpeed() == pytest.approx(540)


def test_command_takes_units_and_every_bay_is_reachable(town, tmp_path):
    """A capacity for two hours needs half the lanes."""
    flags = ["--time-unit", "seconds", "--demand-hours", "2", "--out", str(tmp_path / "out")]
    with pytest.raises(SystemExit, match="0"):
        main(["import", "tntp", "--net", str(town), *flags])
    network = read_network(tmp_path / "out" / "net.net.xml")
    road = network.edge_index["5_6"]
    assert network.length_m[road] / network.speed_mps[road] == pytest.approx(3, abs=0.01)
    assert network.lane_count[road] == 1
    assert network.in_main_area.all()
    assert read_zones(tmp_path / "out" / "zones.taz.xml", network).ids == ("1", "2", "3")


def test_nodes_beside_the_net_put_it_on_the_map_and_show_its_unit(town, tmp_path):
    """No flag names the node file, or says that the lengths are kilometres."""
    town.with_name("Town_node.tntp").write_text(f"Node\tX\tY\t;\n{NODE_ROWS}")
    net = sumolib.net.readNet(str(import_tntp(town, tmp_path / "out")))
    assert net.convertXY2LonLat(*net.getNode("5").getCoord()) == pytest.approx(DEGREES[4], abs=1e-6)
    assert net.getEdge("5_6").getLength() == pytest.approx(2400, abs=1)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.tntp", "1 8.5 50.25;\n2 9 51;\n"),
        ("a.csv", "Nodes\n\nLat;Lon;ID\n50,25;8,5;1\n51;9;2\n"),
        (
            "a.geojson",
            json.dumps(
                {
                    "features": [
                        {"id": 1, "geometry": {"coordinates": [8.5, 50.25]}},
                        {"properties": {"Node": "2"}, "geometry": {"coordinates": [9, 51, 0]}},
                    ]
                }
            ),
        ),
    ],
)
def test_node_files_agree(tmp_path, name, text):
    """TNTP without a header, CSV with latitude first, and GeoJSON with ids in two places."""
    (tmp_path / name).write_text(text)
    assert read_nodes(tmp_path / name, 2).tolist() == [[8.5, 50.25], [9, 51]]


def test_a_missing_node_is_named_and_an_earlier_import_is_kept(town, tmp_path):
    """An import that fails replaces nothing, even with `overwrite`."""
    net = import_tntp(town, tmp_path / "out")
    (tmp_path / "few.tntp").write_text(NODE_ROWS.partition("6\t")[0])
    with pytest.raises(InputError, match="the first being node 6"):
        import_tntp(town, tmp_path / "out", tmp_path / "few.tntp", overwrite=True)
    with pytest.raises(InputError, match="--overwrite"):
        import_tntp(town, tmp_path / "out")
    assert net.exists()


@pytest.mark.parametrize(
    "text",
    [
        "~ From the survey\n~ node y x ;\n 1  50.25  8.5 ; ~ the centre\n\n2\t\t51\t9;\n",
        "Node ID\tX coord\tY coord\t;\n1 \t8.5\t \t50.25\t;\n2\t9\t51\n",
    ],
)
def test_node_files_are_spelt_like_nets(tmp_path, text):
    """A comment may be the header, and any white space may separate the cells."""
    (tmp_path / "nodes.tntp").write_text(text)
    assert read_nodes(tmp_path / "nodes.tntp", 2).tolist() == [[8.5, 50.25], [9, 51]]


def test_small_coordinates_that_fit_no_length_are_a_plane(town, tmp_path):
    """As degrees, these places would lie four times too far apart for the links."""
    rows = (f"{node} {20 + 4 * (x - 8)} {y - 30}\n" for node, (x, y) in enumerate(DEGREES, start=1))
    town.with_name("Town_node.tntp").write_text("".join(rows))
    assert not sumolib.net.readNet(str(import_tntp(town, tmp_path / "out"))).hasGeoProj()


def test_every_turn_of_a_crowded_junction_can_be_driven(tmp_path):
    """Ten roads of three lanes need more connections than a SUMO junction takes."""
    ends = range(2, 12)
    links = "".join(f"1 {end} 5400 1 1 0.15 4 ;\n{end} 1 5400 1 1 0.15 4 ;\n" for end in ends)
    (tmp_path / "star.tntp").write_text(f"<NUMBER OF ZONES> 11\n<NUMBER OF LINKS> 20\n{links}")
    pairs = [(a, b) for a in (1, 2, 7) for b in ends if a != b]
    durations = drive(
        import_tntp(tmp_path / "star.tntp", tmp_path / "out"),
        [(20 * n, *p) for n, p in enumerate(pairs)],
    )
    assert durations == pytest.approx([66 if a == 1 else 126 for a, _ in pairs], abs=6)


def test_overwrite_keeps_the_users_files_and_a_result_until_the_next_is_complete(
    town, tmp_path, monkeypatch
):
    """The last import fails after its net is built, and before its zones are written."""
    net = import_tntp(town, tmp_path / "out")
    own = net.with_name("riders.rou.xml")
    own.write_text("<routes/>")
    import_tntp(town, tmp_path / "out", settings=TntpSettings(lane_capacity=900), overwrite=True)
    written = net.read_bytes()

    def full_disk(*arguments):
        raise InputError("no space is left")

    monkeypatch.setattr("sumopool.tools.importing.tntp.write_xml", full_disk)
    with pytest.raises(InputError, match="no space"):
        import_tntp(town, tmp_path / "out", overwrite=True)
    assert (own.read_text(), net.read_bytes()) == ("<routes/>", written)
