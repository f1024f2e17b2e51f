"""What a sweep would run, checked without running it."""

from pathlib import Path

import pytest

from sumopool.plugin.errors import InputError
from sumopool.tools.studies.study_file import load_study
from sumopool.tools.sweep import sweep
from sumopool.tools.sweep.cases import Cases
from sumopool.tools.sweep.design import lay_out
from sumopool.tools.sweep.fleet_search import next_fleet, smallest_enough
from sumopool.tools.sweep.jobs.job import JobFactory

EXPERIMENTS = """
[recipe]
name = "grid"

[sweep]
seeds = 2
vary.seats = [2, 4]
experiments.size = { fleet = [5, 10], recipe.riders = 20 }
experiments.limits = { max-wait = [300, 420] }
"""
AID = "from sumopool.controllers.assignment.greedy import Greedy as Class\n"


def job_id(scenario, files=(), **settings):
    """The id of the sweep's first run, which decides whether a stored run is reused."""
    design = lay_out(Cases(scenario, None), {"files": list(files)}, settings)
    return JobFactory(design.files).make("run", design.experiments[0].points[0].case, seed=1).id


def test_flags_win_over_the_study_in_every_experiment(tmp_path):
    """The flags' "7" and "7.0" are one value, and `matching` is found among the plan's settings."""
    (tmp_path / "s.toml").write_text(EXPERIMENTS)
    options = {"vary": {"--fleet": ["7", "8", "7.0"], "matching": ["queue"]}}
    design = lay_out(Cases(tmp_path / "s.toml", None), options, {"seats": 3, "seed": 10})
    size, limits = design.experiments
    assert design.seeds == [10, 11]
    assert size.axes == {"fleet": [7, 8]}
    assert limits.axes == {"max_wait": [300, 420], "fleet": [7, 8]}
    columns = ("seats", "recipe.riders", "planning.matching")
    values = [tuple(point.case.settings[name] for name in columns) for point in size.points]
    assert values == [(3, 20, "queue"), (3, 20, "queue")]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {"flet": [1]}}, "Did you mean fleet"),
        ({"vary": {"fleet": [4, "many"]}}, "fleet cannot be 'many'"),
        ({"vary": {"fleet": []}}, "has no values"),
        ({"vary": {"fleet": [1, 2]}, "fleet": 3}, "also set by its own flag"),
        ({"vary": {"max-wait": [1], "max_wait": [2]}}, "varied twice"),
        ({"vary": {"riders": [0]}}, "riders cannot be 0"),
        ({"vary": {"zones": ["missing.xml"]}}, "missing.xml: cannot be read"),
        ({"vary": {"controller": ["greedy", "gredy"]}}, "'gredy' is not known"),
        ({"controller": "nowhere:Class"}, "cannot be loaded"),
        ({"seeds": 0}, "seeds cannot be 0"),
        ({"workers": 0}, "--workers cannot be 0"),
        ({"figures": ["mean_wait"]}, "mean_wait_s"),
        ({"service_level": "served_share"}, "not a condition"),
        ({"service_level": "served_share>=95"}, "Write 95%"),
        ({"service_level": "served_share>=0.9", "fleet": 3}, "the search chooses the fleet"),
        ({"max_fleet": 3}, "Add a service level"),
        ({"files": ["../secret"]}, "without / or .."),
    ],
)
def test_bad_input_is_refused_before_the_folder_is_emptied(tmp_path, options, message):
    """A typing error must not cost an earlier sweep."""
    for name in (".sumopool", "results.csv"):
        (tmp_path / name).touch()
    with pytest.raises(InputError, match=message):
        sweep("grid", tmp_path, overwrite=True, **options)
    assert (tmp_path / "results.csv").exists()


def test_a_run_is_the_same_wherever_its_files_lie_and_whether_or_not_defaults_are_spelt_out(
    city, tmp_path
):
    """The default weight is 0.5."""
    before = job_id(city)
    moved = city.parent.rename(tmp_path / "moved") / city.name
    moved.write_text(moved.read_text().replace("my city", "moved"))
    assert job_id(moved, weight="0.50") == before != job_id(moved, weight=0.6)


@pytest.mark.parametrize(
    "name", ["city.net.xml", "riders.rou.xml", "parts/loop.xml", "mine.py", "aid.py", "weights"]
)
def test_a_change_to_any_input_makes_another_run(city, monkeypatch, name):
    """Included files and the modules that a controller imports count too."""
    monkeypatch.chdir(city.parent)
    for file, text in (("mine.py", "from aid import Class\n"), ("aid.py", AID), ("weights", "1")):
        Path(file).write_text(text)
    before = job_id(city, ["weights"], controller="mine:Class")
    text = Path(name).read_text()
    Path(name).write_text(text.replace("1", "2", 1) if name == "parts/loop.xml" else text + "\n")
    assert job_id(city, ["weights"], controller="mine:Class") != before


def test_a_file_that_includes_itself_is_refused(city):
    """Packing it would never end."""
    (city.parent / "parts" / "loop.xml").write_text(
        '<additional><include href="../extra.add.xml"/></additional>'
    )
    with pytest.raises(InputError, match="includes itself"):
        job_id(city)


@pytest.mark.parametrize("start", [1, 7, 100, 900])
def test_the_search_finds_any_threshold_in_few_tries(start):
    """It never tries a fleet twice, and gives no answer beyond its limit."""
    for needed in range(1, 502):
        tried = {}
        while fleet := next_fleet(start, tried, most=500):
            assert fleet not in tried
            tried[fleet] = fleet >= needed
        assert smallest_enough(tried) == (needed if needed <= 500 else None)
        assert len(tried) <= 19


@pytest.mark.parametrize(
    "name", ["vakayil", "ma", "paparella-pairs", "paparella-congestion", "samaranayake"]
)
def test_the_papers_studies_lay_out_and_use_only_published_algorithms(name, tmp_path):
    """Nothing is run, so empty files stand in for the public data."""
    for part in ("net", "trips"):
        (tmp_path / f"SiouxFalls_{part}.tntp").touch()
    design = lay_out(Cases(name, tmp_path), {}, {})
    settings = [
        point.case.settings for experiment in design.experiments for point in experiment.points
    ]
    if design.only_plans:
        assert {one["net"] for one in settings} == {tmp_path / "SiouxFalls_net.tntp"}
        with pytest.raises(InputError, match="--data"):
            lay_out(Cases(name, None), {}, {})
        with pytest.raises(InputError, match="sumopool sweep"):
            load_study(name)
    else:
        assert {one["controller"] for one in settings} <= {"iterative-paper", "greedy", "insertion"}
        assert {(one["confidence"], one["rebalancer"] == "auto") for one in settings} == {
            (0, False)
        }
