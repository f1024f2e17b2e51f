"""The reports of plans and of validations."""

import json

import pytest

from sumopool.plugin import InputError
from sumopool.tools import report
from sumopool.tools.planning import make_plan
from sumopool.tools.validation import validate
from tests.tools.planning.towns import town, two_way
from tests.tools.viewing.pages import axes, key_figures, page_of, table_row

LINE = two_way([(1, 2, 1), (2, 3, 2)])


def test_a_plans_report_has_its_flows_and_main_pair(tmp_path):
    """60 pairs an hour drive 3 minutes there and 3 back, where 120 solo rides would."""
    plan = make_plan(town(tmp_path, LINE, {(1, 3): 120}, model="congestion"), tmp_path / "plan")
    page = page_of([tmp_path / "plan"], tmp_path)
    figures = key_figures(page)
    assert figures["Vehicles driving"] == "6.0"
    assert figures["Vehicle time saved"] == "50.0%"
    assert figures["Empty driving"] == "50.0%"
    assert table_row(page, "1") == ["1 to 3, 1 to 3", "1, 3", "60.00", "180 s", "180.0 min"]
    assert page.xpath("//figure/h3/text()")[1:3] == ["Loaded flows", "Empty flows"]
    assert figures["Taxis in SUMO, expected"] == str(plan.expected.taxis)
    assert table_row(page, "Mean wait")[0] == f"{plan.expected.mean_wait_s:.0f} s"
    curve = report.plot_wait_curve(plan, axes()).lines[0].get_xydata().tolist()
    assert curve == [[point.taxis, point.mean_wait_s] for point in plan.expected.wait_curve]
    assert "No link is above its capacity" in page.getroot().text_content()


def test_the_savings_of_all_chains_are_the_plans(tmp_path):
    """The table's last column adds up to the solo rides minus the plan's loaded time."""
    trips = {(1, 3): 3, (2, 3): 2, (3, 1): 2, (2, 1): 1}
    plan = make_plan(town(tmp_path, LINE, trips, model="chaining", tradeoff=3), tmp_path / "plan")
    page = page_of([tmp_path / "plan"], tmp_path)
    cells = page.xpath("//table[thead//th='No.']//td[last()]/text()")
    solo_min = 3 * 3 + 2 * 2 + 2 * 3 + 1
    assert sum(float(cell.split()[0]) for cell in cells) == pytest.approx(
        solo_min - plan.totals.loaded_vehicle_min_per_h
    )
    curve = report.plot_tradeoff(plan, axes()).lines[0]
    assert curve.get_xydata().tolist() == [
        [point.fleet, point.mean_ride_s] for point in plan.tradeoff
    ]


def test_a_validations_report_has_its_intervals_and_gap(tmp_path):
    """The gap's bars end at the whole gap, and a newer format is refused."""
    make_plan(town(tmp_path, LINE, {(1, 3): 60, (3, 2): 30}, matching="queue"), tmp_path / "plan")
    folder = tmp_path / "validation"
    found = validate(
        tmp_path / "plan", folder, seeds=2, duration=600, warm_up=120, workers=1, report=False
    )
    fleet = found["metrics"]["fleet"]
    gap = found["gap"]
    assert table_row(page_of([folder], tmp_path), "Vehicles driving") == [
        f"{fleet['planned']:.1f}",
        f"{fleet['simulated']:.1f}",
        f"{fleet['ci_low']:.1f} to {fleet['ci_high']:.1f}",
        f"{fleet['paper']:.1f}",
    ]
    *_, last_part, whole = report.plot_gap(folder, axes()).patches
    assert last_part.get_x() + last_part.get_width() == pytest.approx(
        gap["simulated"] - gap["planned"]
    )
    assert whole.get_width() == pytest.approx(gap["simulated"] - gap["planned"])
    points = sum(len(line.get_xdata()) for line in report.plot_link_flows(folder, axes()).lines[1:])
    assert points == found["links"]["compared"]

    (folder / "validation.json").write_text(json.dumps(found | {"format": 2}))
    with pytest.raises(InputError, match=r"validation\.json: format is wrong"):
        report.write_report([folder], tmp_path / "newer.html")
