"""Planning with a table of link curves."""

import pytest
from pydantic import ValidationError

from sumopool.plugin.binaries import run_binary
from sumopool.plugin.errors import InputError
from sumopool.tools.planning import PlanSettings, solve_plan
from tests.tools.planning.test_congestion import parallel

HEADER = "link,free_flow_s,capacity_per_h,b,power\n"


def planned_with(folder, text, encoding="utf-8"):
    """200 private cars an hour on the two parallel roads, with these curves."""
    (folder / "curves.csv").write_text(text, encoding=encoding)
    return parallel(folder, penetration=0, link_curves=folder / "curves.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEADER + "1_2,750,50,0.5,2\n", "utf-8"),
        (
            "Curves\n\nPower;B;Capacity;Free flow (s);Edge;Note\n2;0,5;50;750;1_2;née\n;;\n",
            "utf-16",
        ),
    ],
)
def test_a_curve_replaces_the_nets(tmp_path, text, encoding):
    """12.5 (1 + 0.5 (x / 50)^2) minutes on the first road equal 15 + (200 - x) / 20."""
    plan = planned_with(tmp_path, text, encoding)
    first_per_h = (-0.05 + (0.05**2 + 4 * 0.0025 * 12.5) ** 0.5) / (2 * 0.0025)
    assert plan.links.private_per_h[:2] == pytest.approx([first_per_h, 200 - first_per_h])
    assert plan.links.capacity_per_h.tolist() == [50, 300, 100]


def test_an_empty_cell_keeps_the_nets_value(tmp_path):
    """With twice the capacity, the first road takes 10 + x / 20 minutes."""
    plan = planned_with(tmp_path, HEADER + "1_2,,200,,\n1_2.2\n")
    assert plan.links.private_per_h[:2] == pytest.approx([150, 50])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "1_2,750,50,0.5,0.5\n", "line 2: power cannot be 0.5"),
        (HEADER + "1_2,750,0,0.5,2\n", "capacity_per_h cannot be 0"),
        (HEADER + "1_2,750,50,-1,2\n", "b cannot be -1"),
        (HEADER + "1_2,750,50,0,5,2\n", "more cells than the header"),
        (HEADER + "1_2,750,50,#DIV/0!,2\n", "is not a number"),
        (HEADER + "1_3,750,50,0.5,2\n", "'1_3' is not in the net"),
        (HEADER + "1_2,750,50,0.5,2\n" * 2, "appears twice"),
        (HEADER, "no row follows"),
        ("link,seconds\n1_2,750\n", "the column free_flow_s is missing"),
    ],
)
def test_bad_curves_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        planned_with(tmp_path, text)


def test_a_model_with_fixed_times_takes_no_curves():
    with pytest.raises(ValidationError, match="--link-curves needs --model congestion"):
        PlanSettings(net="a", demand="b", link_curves="c")


def test_on_a_sumo_net_a_given_time_includes_the_wait_at_the_junction(tmp_path):
    net = tmp_path / "grid.net.xml"
    grid = ["--grid", "--grid.x-number=3", "--grid.y-number=2", "--tls.set=B0"]
    run_binary("netgenerate", *grid, "-o", net)
    (tmp_path / "zones.xml").write_text(
        '<a><taz id="w" edges="A1A0"/><taz id="e" edges="B0C0"/></a>'
    )
    (tmp_path / "od.csv").write_text("origin,destination,trips\nw,e,60\n")
    (tmp_path / "times.csv").write_text("link,seconds\nA0B0,9\n")
    (tmp_path / "curves.csv").write_text(HEADER + "A0B0,6,60,0.5,3\n")
    files = {"net": net, "zones": tmp_path / "zones.xml", "demand": tmp_path / "od.csv"}

    def trip_s(**settings):
        chosen = PlanSettings(model="congestion", pooling_share=0, **files, **settings)
        return solve_plan(chosen).totals.mean_ride_s

    with_curves_s = trip_s(link_curves=tmp_path / "curves.csv")
    assert with_curves_s == pytest.approx(trip_s(link_times=tmp_path / "times.csv"))
    assert with_curves_s < trip_s() - 5
