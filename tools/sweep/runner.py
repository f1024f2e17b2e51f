"""Run a sweep from start to end."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..report.page import Table, write_page
from . import tables
from .cases import Cases
from .design import Design, lay_out
from .dispatch import Dispatcher, Progress
from .findings import Findings
from .folder import DIFFERENCES_FILE, FLEETS_FILE, MEANS_FILE, REPORT_FILE, RESULTS_FILE, SweepFolder
from .jobs import Jobs
from .pool import Pool, open_pool
from .report import means_table, sweep_page
from .trials import Trial


@dataclass(frozen=True)
class SweepResult:
    """The rows are those of results.csv, means.csv, differences.csv and fleets.csv."""

    folder: Path
    runs: list[tables.Row]
    means: list[tables.Row]
    differences: list[tables.Row]
    fleets: list[tables.Row]
    reused: int
    overview: dict[str, Table]  # the key figures, by experiment
    only_bad_input: bool  # every run failed, and on its input


def sweep(
    scenario: Path | str,
    out: Path | str,
    *,
    vary: Mapping[str, Sequence[Any]] | None = None,
    seeds: int | None = None,
    figures: Sequence[str] | None = None,
    service_level: Sequence[str] | str | None = None,
    max_fleet: int | None = None,
    files: Sequence[Path | str] | None = None,
    data: Path | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    keep_files: bool = True,
    report: bool = True,
    watcher: Callable[[Progress], None] | None = None,
    **settings: Any,
) -> SweepResult:
    """Run every combination of `vary` on every seed into the folder `out`, reusing the runs that are already there.

    The arguments are the flags of `sumopool sweep`, and win over a study's. `settings` hold for every run.
    A run that fails raises nothing: its row has the error.
    """
    cases = Cases(scenario, Path(data) if data else None)
    options: dict[str, Any] = {"vary": vary, "seeds": seeds, "figures": figures, "service_level": service_level}
    options |= {"max_fleet": max_fleet, "files": files}
    design = lay_out(cases, {name: value for name, value in options.items() if value is not None}, settings)
    jobs = Jobs(design.files)
    inputs = (cases.study.source, *_read_inputs(design, jobs))
    with open_pool(workers, scheduler) as pool:
        folder = SweepFolder(Path(out), design.name, overwrite, inputs)
        dispatcher = Dispatcher(folder, keep_files, bool(scheduler), watcher)
        all_findings = _carry_out(design, jobs, dispatcher, pool)
    result = _summarise(design, all_findings, dispatcher)
    if report:
        write_page(sweep_page(design, all_findings, result.runs), result.folder / REPORT_FILE)
    return result


def _read_inputs(design: Design, jobs: Jobs) -> set[Path]:
    """Before the folder is touched, so that a missing file costs nothing."""
    points = (point for experiment in design.experiments for point in experiment.points)
    return {path for point in points for path in jobs.make("run", point.case).parcel.origins.values()}


def _carry_out(design: Design, jobs: Jobs, dispatcher: Dispatcher, pool: Pool) -> list[Findings]:
    all_findings = [
        Findings(experiment, [Trial(design, point) for point in experiment.points], dispatcher.records)
        for experiment in design.experiments
    ]
    try:
        dispatcher.drive((trial.task(jobs) for findings in all_findings for trial in findings.trials), pool)
    except BaseException:
        if dispatcher.progress.made:  # as after Ctrl-C: show what there is
            _write_results(all_findings, dispatcher)
        raise
    return all_findings


def _write_results(all_findings: list[Findings], dispatcher: Dispatcher) -> list[tables.Row]:
    runs = tables.run_rows([trial for findings in all_findings for trial in findings.trials], dispatcher.records)
    dispatcher.folder.drop_summaries()
    tables.write_table(dispatcher.folder.path / RESULTS_FILE, runs)
    return runs


def _summarise(design: Design, all_findings: list[Findings], dispatcher: Dispatcher) -> SweepResult:
    result = SweepResult(
        folder=dispatcher.folder.path,
        runs=_write_results(all_findings, dispatcher),
        means=tables.mean_rows(all_findings),
        differences=tables.difference_rows(all_findings),
        fleets=tables.fleet_rows(all_findings),
        reused=dispatcher.progress.reused,
        overview={findings.experiment.name: means_table(design, findings) for findings in all_findings},
        only_bad_input=all(record.is_bad_input for record in dispatcher.records.values()),
    )
    for name, rows in {
        MEANS_FILE: result.means,
        DIFFERENCES_FILE: result.differences,
        FLEETS_FILE: result.fleets,
    }.items():
        tables.write_table(result.folder / name, rows)
    return result
