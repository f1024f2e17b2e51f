"""Run a sweep from start to end."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sumopool.tools.report.page import Table, write_page
from sumopool.tools.sweep.jobs.job import Jobs
from sumopool.tools.sweep.jobs.job_queue import Dispatcher, Progress
from sumopool.tools.sweep.results.findings import Findings
from sumopool.tools.sweep.results.page import means_table, sweep_page
from sumopool.tools.workers.pool import Pool, open_pool

from .cases import Cases
from .design import Design, lay_out
from .folder import (
    DIFFERENCES_FILE,
    FLEETS_FILE,
    MEANS_FILE,
    REPORT_FILE,
    RESULTS_FILE,
    UNFINISHED_FILE,
    SweepFolder,
)
from .results import tables
from .trials import Trial

_logger = logging.getLogger(__name__)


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
    results_file: str = RESULTS_FILE  # the table that has `runs`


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
    timeout: float | None = None,
    **settings: Any,
) -> SweepResult:
    """Run every combination of `vary` on every seed into the folder `out`, reusing the runs that are already there.

    The arguments are the flags of `sumopool sweep`, and win over a study's. `settings` hold for every run.
    A run that fails raises nothing: its row has the error. So does one that takes over `timeout` seconds.
    """
    cases = Cases(scenario, Path(data) if data else None)
    options: dict[str, Any] = {
        "vary": vary,
        "seeds": seeds,
        "figures": figures,
        "service_level": service_level,
    }
    options |= {"max_fleet": max_fleet, "files": files, "timeout": timeout}
    design = lay_out(
        cases, {name: value for name, value in options.items() if value is not None}, settings
    )
    jobs = Jobs(design.files)
    inputs = (cases.study.source, *_read_inputs(design, jobs))
    with open_pool(workers, scheduler, design.timeout_s) as pool:
        folder = SweepFolder(Path(out), design.name, overwrite, inputs)
        dispatcher = Dispatcher(folder, keep_files, bool(scheduler), watcher)
        all_findings = _carry_out(design, jobs, dispatcher, pool)
    result = _summarise(design, all_findings, dispatcher)
    if report and result.results_file == RESULTS_FILE:
        with folder.writing(REPORT_FILE) as path:
            write_page(sweep_page(design, all_findings, result.runs), path)
    return result


def _read_inputs(design: Design, jobs: Jobs) -> set[Path]:
    """Before the folder is touched, so that a missing file costs nothing."""
    points = (point for experiment in design.experiments for point in experiment.points)
    return {
        path for point in points for path in jobs.make("run", point.case).parcel.origins.values()
    }


def _carry_out(design: Design, jobs: Jobs, dispatcher: Dispatcher, pool: Pool) -> list[Findings]:
    all_findings = [
        Findings(
            experiment, [Trial(design, point) for point in experiment.points], dispatcher.records
        )
        for experiment in design.experiments
    ]
    try:
        dispatcher.drive(
            (trial.task(jobs) for findings in all_findings for trial in findings.trials), pool
        )
    except BaseException:
        if dispatcher.progress.made:  # as after Ctrl-C: show what there is
            _write_results(_run_rows(all_findings, dispatcher), dispatcher.folder, is_whole=False)
        dispatcher.folder.close(is_complete=False)
        raise
    return all_findings


def _run_rows(all_findings: list[Findings], dispatcher: Dispatcher) -> list[tables.Row]:
    return tables.run_rows(
        [trial for findings in all_findings for trial in findings.trials], dispatcher.records
    )


def _write_results(runs: list[tables.Row], folder: SweepFolder, is_whole: bool) -> str:
    """Return the table's name. The tables of an earlier command give way only to whole ones."""
    name = RESULTS_FILE if is_whole or not folder.has_means else UNFINISHED_FILE
    if name == RESULTS_FILE:
        folder.drop_tables()
    else:
        _logger.warning(
            "The earlier tables are unchanged, and %s has the new runs.", folder.path / name
        )
    with folder.writing(name) as path:
        tables.write_table(path, runs)
    return name


def _summarise(design: Design, all_findings: list[Findings], dispatcher: Dispatcher) -> SweepResult:
    folder = dispatcher.folder
    runs = _run_rows(all_findings, dispatcher)
    has_failed = [bool(run["error"]) for run in runs]
    results_file = _write_results(runs, folder, is_whole=not all(has_failed))
    summaries = {
        MEANS_FILE: tables.mean_rows(all_findings),
        DIFFERENCES_FILE: tables.difference_rows(all_findings),
        FLEETS_FILE: tables.fleet_rows(all_findings),
    }
    for name, rows in summaries.items():
        if rows and results_file == RESULTS_FILE:
            with folder.writing(name) as path:
                tables.write_table(path, rows)
    folder.close(is_complete=not any(has_failed))
    return SweepResult(
        folder=folder.path,
        runs=runs,
        means=summaries[MEANS_FILE],
        differences=summaries[DIFFERENCES_FILE],
        fleets=summaries[FLEETS_FILE],
        reused=dispatcher.progress.reused,
        overview={
            findings.experiment.name: means_table(design, findings) for findings in all_findings
        },
        only_bad_input=all(record.is_bad_input for record in dispatcher.records.values()),
        results_file=results_file,
    )
