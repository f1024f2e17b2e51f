"""The units, tolls and counts of TNTP nets."""

import pytest

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tntp.net import read_tntp_net
from sumopool.tools.importing import TntpSettings, import_tntp
from sumopool.tools.planning import PlanSettings, solve_plan
from tests.tools.planning.towns import two_way

# Length, time and toll. The bridge from 1 to 2 takes 4 minutes, and the way round by 3 takes 7.
BRIDGE = [(1, 2, 6, 4, 2), (1, 3, 2, 3, 0), (3, 2, 2, 4, 0)]


def files(folder, links, net_tags="", trip_tags="", zones=2, nodes=3):
    """Write a net of two-way `links` with 60 trips from 1 to 2, and return the settings."""
    rows = [
        f"{a} {b} 1000 {length} {time} 0 4 0 {toll} 1;"
        for a, b, length, time, toll in two_way(links)
    ]
    counts = (
        f"<NUMBER OF ZONES> {zones}\n<NUMBER OF NODES> {nodes}\n<NUMBER OF LINKS> {len(rows)}\n"
    )
    (folder / "net.tntp").write_text("\n".join([f"{counts}<FIRST THRU NODE> 1", net_tags, *rows]))
    (folder / "trips.tntp").write_text(f"<NUMBER OF ZONES> 2\n{trip_tags}\nOrigin 1\n2 : 60;")
    return {"net": folder / "net.tntp", "demand": folder / "trips.tntp"}


@pytest.mark.parametrize(
    ("net_tags", "trip_tags", "flags", "minutes"),
    [
        ("<TOLL FACTOR> 1.4", "", {}, 4),
        ("<TOLL FACTOR> 1.6", "", {}, 7),
        ("<TOLL FACTOR> 1\n<DISTANCE FACTOR> 0.6", "", {}, 7),
        ("<TOLL FACTOR> 0", "<TOLL FACTOR> 2", {}, 7),
        ("<TOLL FACTOR> 2", "", {"toll_factor": 0}, 4),
        ("", "", {"distance_factor": 1.6}, 7),
    ],
)
def test_private_cars_weigh_costs_and_the_figures_stay_times(
    tmp_path, net_tags, trip_tags, flags, minutes
):
    inputs = files(tmp_path, BRIDGE, net_tags, trip_tags)
    totals = solve_plan(PlanSettings(**inputs, model="congestion", penetration=0.5, **flags)).totals
    assert totals.mean_private_trip_s == pytest.approx(60 * minutes)
    assert totals.mean_ride_s == pytest.approx(240)


@pytest.mark.parametrize("flags", [{}, {"model": "congestion", "penetration": 0}])
def test_tolls_that_do_not_count_are_mentioned(tmp_path, caplog, flags):
    solve_plan(PlanSettings(**files(tmp_path, BRIDGE), **flags))
    assert "tolls" in caplog.text


@pytest.mark.parametrize(
    ("links", "tags", "unit"),
    [
        ([(1, 2, 40, 0.5, 0), (2, 3, 9, 0.1, 0)], "", "hours"),
        ([(1, 2, 0.5, 40, 0), (2, 3, 0.3, 20, 0)], "", "seconds"),
        (BRIDGE, "~ tail head capacity length Free Flow Time (h)", "hours"),
    ],
)
def test_times_that_are_not_minutes_need_their_unit(tmp_path, links, tags, unit):
    inputs = files(tmp_path, links, tags)
    with pytest.raises(InputError, match=f"--time-unit {unit}"):
        solve_plan(PlanSettings(**inputs))
    with pytest.raises(InputError, match=f"--time-unit {unit}"):
        import_tntp(inputs["net"], tmp_path / "out", settings=TntpSettings(length_unit="km"))
    assert solve_plan(PlanSettings(**inputs, time_unit="minutes")).time_s[0, 1] == 60 * links[0][3]


@pytest.mark.parametrize(
    ("links", "zones", "nodes", "tag"),
    [
        (BRIDGE, 2, 50_000, "NODES"),
        (BRIDGE, 9000, 9000, "ZONES"),
        ([(1, 9_000_000, 1, 1, 0)], 1, 9_000_000, "NODES"),
    ],
)
def test_counts_far_beyond_the_links(tmp_path, links, zones, nodes, tag):
    with pytest.raises(InputError, match=f"<NUMBER OF {tag}> is"):
        read_tntp_net(files(tmp_path, links, zones=zones, nodes=nodes)["net"])


def test_absurd_demand(tmp_path):
    inputs = files(tmp_path, BRIDGE)
    with pytest.raises(InputError, match="demand is too large"):
        solve_plan(PlanSettings(**inputs, demand_scale=1e300))
    inputs["demand"].write_text("<NUMBER OF ZONES> 19000\nOrigin 1\n2 : 60;")
    with pytest.raises(InputError, match="claims 19,000 zones"):
        solve_plan(PlanSettings(**inputs))
