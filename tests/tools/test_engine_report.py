"""The report of runs on several engines."""

from sumopool.tools.report.run.comparison import comparison_page
from sumopool.tools.run_data import RunData
from tests.cities import rider, taxi, taxi_type

ROUTES = [taxi_type(), taxi("t", "A0B0"), rider("anna", "C0D0", "A2A3")]


def engine_sections(*results):
    page = comparison_page([RunData.of(result) for result in results])
    return [section for section in page.sections if section.title.startswith("Engines")]


def test_engines_are_compared_only_where_nothing_else_differs(run_routes):
    micro = [run_routes(ROUTES, seed=seed) for seed in (1, 2)]
    meso = run_routes(ROUTES, seed=1, engine="meso")
    other_seats = run_routes(ROUTES, seed=1, engine="meso", seats=2)
    assert engine_sections(*micro) == []

    (section,) = engine_sections(meso, *micro, other_seats)
    (table,) = section.tables
    assert table.header == ["Figure", "micro (2 runs)", "meso", "meso against micro"]
    micro_s = sum(result.summary["mean_journey_s"] for result in micro) / 2
    difference = f"{meso.summary['mean_journey_s'] / micro_s - 1:+.1%}"
    assert [row[3] for row in table.rows if row[0] == "Mean journey"] == [difference]
    assert f"mean journey {difference}" in section.notes[0]
    assert "served" not in section.notes[0]

    (section,) = engine_sections(micro[0], other_seats)
    assert not section.tables and "may come from either" in section.notes[0]
