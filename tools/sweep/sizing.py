"""How many taxis, of how many seats, does a service need?"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sumopool.plugin.errors import InputError
from sumopool.plugin.plan_folder import read_plan
from sumopool.plugin.settings import RunSettings, checked
from sumopool.tools.seeding import SeedSettings, seed_scenario
from sumopool.tools.studies.study_file import Study, load_study

from .cases import Cases, is_plan
from .design import lay_out
from .jobs.job_queue import Progress
from .results.sizing_page import sizing_page, sizing_tables
from .runner import Execution, SweepResult, carry_out

_DEFAULT_SEATS = (2, 4, 6)  # a small car, a taxi and a van
_DEFAULT_SERVICE_LEVEL = ("served_share >= 0.95",)
# What a study's [sweep] table says of its own grid does not apply.
_KEPT_OF_SWEEP_TABLE = ("seeds", "service_level", "max_fleet", "files", "timeout", "search")


def size_fleet(
    scenario: Path | str,
    out: Path | str,
    *,
    seats: Sequence[int] | int | None = None,
    service_level: Sequence[str] | str | None = None,
    seeds: int | None = None,
    max_fleet: int | None = None,
    duration: float | None = None,
    data: Path | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    report: bool = True,
    watcher: Callable[[Progress], None] | None = None,
    **settings: Any,
) -> SweepResult:
    """Find the smallest fleet that gives a service, for each of several numbers of seats.

    The engine `model` gives the service over a range of fleets, and SUMO confirms each answer.

    Parameters
    ----------
    scenario
        A .sumocfg, a study file, the name of a bundled study, or a plan folder.
    out
        The folder to write, which is that of a sweep. Finished runs that it holds are reused.
    seats
        The numbers of seats to compare. The default is 2, 4 and 6.
    service_level
        Conditions on the means over the seeds. The default is the study's, or else
        "served_share >= 0.95".
    seeds
        The number of seeds for each fleet. The default is 3.
    max_fleet
        The fleet at which a search gives up. The default is one taxi per request.
    duration
        For a plan: the seconds in which riders are drawn from it. The default is an hour.
    data
        The folder with the study's public files.
    workers
        The number of runs at a time on this machine. The default is one per core.
    scheduler
        The address of a Dask scheduler to run on instead.
    overwrite
        Whether to replace an earlier sweep in `out`, instead of going on with it.
    report
        Whether to write report.html.
    watcher
        Called with the counts of the confirming runs whenever they change.
    **settings
        Settings that hold for every run, such as `max_wait=300`. `engine` is the one that
        confirms, and `calibration` is for the model.

    Returns
    -------
    SweepResult
        `fleets` has the answers, and `curve` the figures of every fleet that was tried.

    Raises
    ------
    InputError
        If a setting or an input file is wrong, or `out` holds something else.
    """
    execution = Execution(
        out=Path(out),
        workers=workers,
        scheduler=scheduler,
        overwrite=overwrite,
        keep_files=True,
        watcher=watcher,
    )
    with _study_of(scenario, duration, settings) as study:
        options = {
            "vary": {"seats": _DEFAULT_SEATS if seats is None else seats},
            "service_level": service_level
            or study.sweep.get("service_level", _DEFAULT_SERVICE_LEVEL),
            "seeds": seeds,
            "max_fleet": max_fleet,
        }
        given = {name: value for name, value in options.items() if value is not None}
        design = lay_out(Cases(study, Path(data) if data else None), given, settings)
        design = replace(design, has_whole_curve=True)
        page = sizing_page if report else None
        result, (findings,) = carry_out(design, study.source, execution, page)
    tables = sizing_tables(design, findings)
    return replace(result, overview={table.title: table for table in tables})


@contextmanager
def _study_of(
    scenario: Path | str, duration: float | None, settings: dict[str, Any]
) -> Iterator[Study]:
    """A plan's scenario lasts only until the sweep has its own copy."""
    if is_plan(Path(scenario)):
        with TemporaryDirectory(prefix="sumopool-") as folder:
            yield _seeded_study(Path(scenario), Path(folder, "scenario"), duration, settings)
        return
    if duration is not None:
        remedy = "Remove it, since a scenario has its own riders"
        raise InputError.at("duration", None, "it is for a plan", remedy)
    study = load_study(scenario)
    table = {key: value for key, value in study.sweep.items() if key in _KEPT_OF_SWEEP_TABLE}
    yield replace(study, sweep=table)


def _seeded_study(
    path: Path, folder: Path, duration: float | None, settings: dict[str, Any]
) -> Study:
    plan_folder = path if path.is_dir() else path.parent
    plan = read_plan(plan_folder)
    run = checked(RunSettings, settings)
    seeding = SeedSettings(dwell=run.dwell)
    if duration is not None:
        seeding = replace(seeding, duration=duration)
    seeded = seed_scenario(plan_folder, folder, 1 if run.seed is None else run.seed, seeding)
    if not seeded.requests:
        remedy = "Give a longer --duration, or a plan with more demand"
        raise InputError.at(plan_folder, None, "no rider was drawn from the plan", remedy)

    # The plan's own end allows for the plan's limits, and those of the runs may be wider.
    end_s = seeded.end_s + run.max_wait + run.max_delay
    own = {"pooling_share": plan.settings["pooling_share"], "sumo_options": [f"--end={end_s:f}"]}
    return Study(plan_folder.resolve(), scenario=seeded.config, settings=own)
