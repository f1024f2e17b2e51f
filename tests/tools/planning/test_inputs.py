"""Networks, riders and flags, through the command where a user would meet them."""

import json

import pytest

from sumopool.plugin.binaries import run_binary
from sumopool.plugin.errors import InputError
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.plan_folder import read_plan
from sumopool.tools.cli.main import main
from sumopool.tools.planning import PlanSettings, make_plan, solve_plan
from tests.tools.planning.towns import town, two_way

LINE = two_way([(1, 2, 2), (2, 3, 3)])


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    """A one-way ring of four edges of 100 s each, with a dead end."""
    folder = tmp_path_factory.mktemp("ring")
    places = {"a": (0, 0), "b": (1000, 0), "c": (1000, 1000), "d": (0, 1000), "e": (-1000, 0)}
    nodes = "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in places.items())
    edges = "".join(
        f'<edge id="{e}" from="{e[0]}" to="{e[1]}" speed="10"/>'
        for e in ("ab", "bc", "cd", "da", "ae")
    )
    (folder / "n.xml").write_text(f"<nodes>{nodes}</nodes>")
    (folder / "e.xml").write_text(f"<edges>{edges}</edges>")
    inputs = "-n", folder / "n.xml", "-e", folder / "e.xml"
    run_binary("netconvert", *inputs, "--no-internal-links", "-o", folder / "net.xml")
    (folder / "taz.xml").write_text(
        '<tazs><taz id="=south" edges="ab"/><taz id="nörd, 1" edges="cd"/></tazs>', "utf-8"
    )
    ride = '<ride from="{}" to="{}" lines="taxi" {}/>'
    rides = [
        ("ab", "cd", ""),
        ("ab", "cd", 'group="g"'),
        ("ab", "cd", 'group="g"'),
        ("ab", "ab", ""),
        ("ab", "ae", ""),
    ]
    persons = "".join(
        f'<person id="p{n}" depart="0">{ride.format(*r)}</person>' for n, r in enumerate(rides)
    )
    ride_back = ride.format("cd", "ab", "")
    flow = f'<personFlow id="f" begin="0" end="3600" number="5">{ride_back}</personFlow>'
    (folder / "riders.xml").write_text(f"<routes>{persons}{flow}</routes>")
    return {"net": folder / "net.xml", "demand": folder / "riders.xml", "zones": folder / "taz.xml"}


def test_riders_become_rates_and_those_left_out_are_named(ring, tmp_path, caplog):
    make_plan(PlanSettings(**ring), tmp_path)
    plan = read_plan(tmp_path)
    assert plan.zones.ids == ("=south", "nörd, 1")
    assert "\n'=south," in (tmp_path / "zones.csv").read_text("utf-8")
    assert plan.demand.matrix(2).tolist() == [[0, 2], [5, 0]]
    assert (plan.details["intrazonal_requests_per_h"], plan.details["unzoned_requests_per_h"]) == (
        1,
        1,
    )
    assert "p4 start or end on no edge" in caplog.text
    assert plan.time_s[0, 1] == pytest.approx(200, abs=5)
    assert [plan.links.ids[link] for link in plan.loaded_paths.links(0)] == ["bc", "cd"]
    network = read_network(ring["net"])
    assert [network.edge_ids[edge] for edge in plan.zones.on(network).centre_edge] == ["ab", "cd"]


def test_clustered_zones_cover_the_edges_that_taxis_can_serve(ring):
    plan = solve_plan(PlanSettings(**ring | {"zones": "4"}, model="congestion", penetration=0.5))
    assert sorted(plan.zones.edges) == [("ab",), ("bc",), ("cd",), ("da",)]
    with pytest.raises(InputError, match="only 4 streets"):
        solve_plan(PlanSettings(**ring | {"zones": 5}))


def test_measured_times_replace_free_flow(ring, tmp_path):
    (tmp_path / "times.csv").write_text("Edge;Seconds\nab;50\nbc;130,5\ncd;120\n")
    assert solve_plan(PlanSettings(**ring, link_times=tmp_path / "times.csv")).time_s[0, 1] == 250.5


def test_no_route_passes_through_a_centroid_and_connectors_may_take_no_time(tmp_path):
    links = two_way([(1, 4, 0), (2, 4, 1), (2, 5, 1), (3, 5, 0), (4, 5, 7)])
    for model in ("pairs", "congestion", "chaining"):
        plan = solve_plan(town(tmp_path, links, {(1, 3): 1}, zones=3, first_thru=4, model=model))
        assert plan.time_s[0] == pytest.approx([0, 60, 420])
        assert plan.totals.unpooled_vehicle_min_per_h == pytest.approx(14)


def test_units_of_tntp(tmp_path):
    plan = solve_plan(
        town(tmp_path, LINE, {(1, 3): 48}, demand_hours=24, demand_scale=3, time_unit="hours")
    )
    assert (plan.totals.requests_per_h, plan.time_s[0, 2], plan.links.capacity_per_h[0]) == (
        6,
        18000,
        1000 / 24,
    )


@pytest.mark.parametrize(
    ("trips", "message"),
    [({(3, 1): 1}, "no road leads from 3 to 1"), ({(1, 3): 1}, "cannot return from zone 3")],
)
def test_one_way_trouble_is_named(tmp_path, trips, message):
    with pytest.raises(InputError, match=message):
        solve_plan(town(tmp_path, [(1, 2, 1), (2, 1, 1), (2, 3, 1)], trips))


def command(folder, *flags):
    """The exit status of `sumopool plan` on a line of three zones, into `folder`/p."""
    settings = town(folder, LINE, {(1, 3): 6})
    files = [f"--net={settings.net}", f"--demand={settings.demand}", f"--out={folder / 'p'}"]
    with pytest.raises(SystemExit) as stop:
        main(["plan", *files, *flags])
    return stop.value.code


def test_the_command_writes_a_plan_and_keeps_it_unless_a_new_one_is_solved(tmp_path, capsys):
    assert command(tmp_path, "--max-wait", "300") == 0
    assert "39.3% pooled" in capsys.readouterr().out
    assert command(tmp_path) == command(tmp_path, "--overwrite", "--zones", "3") == 2
    assert json.loads((tmp_path / "p" / "plan.json").read_text())["settings"]["max_wait"] == 300
    assert command(tmp_path, "--overwrite") == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--rho", "0.5"], "--rho needs --model congestion"),
        (["--model", "congestion", "--matching", "queue"], "--assignment decoupled"),
        (["--model", "pair"], "--model pair: Input should be 'pairs'"),
        (["--demand-scale", "nan"], "--demand-scale nan"),
        (["--zones", "0"], "--zones 0: should be a TAZ file or a whole number"),
    ],
)
def test_a_bad_flag_is_named(tmp_path, capsys, flags, message):
    assert command(tmp_path, *flags) == 2
    assert message in capsys.readouterr().err


def test_choices_within_the_demand_file(tmp_path, capsys):
    assert command(tmp_path, "--lookup", "taz") == 2
    assert "Leave out --lookup" in capsys.readouterr().err
    assert command(tmp_path, "--matrix", "Trips") == 0
    assert "6.0 requests/h" in capsys.readouterr().out


@pytest.mark.parametrize("allowed", ["rail", "pedestrian"])
def test_rides_at_a_station_count_in_the_zone_of_its_road_access(tmp_path, allowed):
    """That is where a run's taxis serve them. The second stop is on a road, and keeps its place."""
    (tmp_path / "n.xml").write_text("""<nodes>
        <node id="a" x="0" y="0"/> <node id="b" x="500" y="0"/> <node id="c" x="1000" y="0"/>
        <node id="d" x="500" y="20"/> <node id="e" x="1000" y="20"/>
    </nodes>""")
    (tmp_path / "e.xml").write_text(f"""<edges>
        <edge id="ab" from="a" to="b"/> <edge id="ba" from="b" to="a"/>
        <edge id="bc" from="b" to="c"/> <edge id="cb" from="c" to="b"/>
        <edge id="track" from="d" to="e" allow="{allowed}"/>
    </edges>""")
    net = tmp_path / "net.xml"
    run_binary("netconvert", "-n", tmp_path / "n.xml", "-e", tmp_path / "e.xml", "-o", net)
    (tmp_path / "taz.xml").write_text(
        '<tazs><taz id="west" edges="ab ba"/><taz id="east" edges="bc cb"/></tazs>'
    )
    (tmp_path / "stops.xml").write_text("""<additional>
        <busStop id="station" lane="track_0" endPos="90"><access lane="bc_0" pos="80"/></busStop>
        <busStop id="street" lane="ab_0" endPos="90"><access lane="cb_0" pos="80"/></busStop>
    </additional>""")
    (tmp_path / "riders.xml").write_text("""<routes>
        <include href="stops.xml"/>
        <personFlow id="there" begin="0" end="3600" number="3">
            <ride from="ab" busStop="station" lines="taxi"/>
        </personFlow>
        <person id="back" depart="0">
            <stop busStop="station" duration="1"/> <ride busStop="street" lines="taxi"/>
        </person>
    </routes>""")
    settings = PlanSettings(net=net, demand=tmp_path / "riders.xml", zones=tmp_path / "taz.xml")
    plan = solve_plan(settings)
    assert plan.demand.matrix(2).tolist() == [[0, 3], [1, 0]]
    assert plan.details["unzoned_requests_per_h"] == 0
