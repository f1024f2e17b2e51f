"""The tables of a sweep, as rows and as CSV files."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sumopool.plugin.files.writing import SWEEP_CSV, explaining_write_errors
from sumopool.tools.intervals import Interval
from sumopool.tools.sweep.figures import REASONS
from sumopool.tools.sweep.folder import RUNS, Record
from sumopool.tools.sweep.trials import Trial

from .findings import Findings

Row = dict[str, Any]


def run_rows(trials: Sequence[Trial], records: Mapping[str, Record]) -> list[Row]:
    """One row per run, even if several experiments use it. What varies comes first."""
    runs = {run.id: run for trial in trials for runs in trial.runs.values() for run in runs}
    first = dict.fromkeys(name for trial in trials for name in trial.point.varied)
    first |= {} if trials[0].design.only_plans else {"fleet": None, "seed": None}
    figures = dict.fromkeys(name for run in runs if run in records for name in records[run].figures)
    settings = dict.fromkeys(name for run in runs.values() for name in run.settings)
    rows = []
    for run in runs.values():
        record = records.get(run.id)
        status = "pending" if record is None else "failed" if record.error else "done"
        row = {name: run.settings.get(name) for name in first}
        row |= {
            "status": status,
            "error": record.error if record else "",
            "run": f"{RUNS}/{run.id}",
        }
        for name in figures:
            absent = 0 if name.startswith(REASONS) else None
            row[name] = record.figures.get(name, absent) if record and status == "done" else None
        rows.append(row | {name: run.settings.get(name) for name in settings})
    return rows


def mean_rows(all_findings: Sequence[Findings]) -> list[Row]:
    return [
        _place(all_findings, findings, trial) | {"figure": figure} | _interval("mean", interval)
        for findings in all_findings
        for trial in findings.trials
        for figure in findings.figures
        if (interval := findings.mean([trial], figure))
    ]


def difference_rows(all_findings: Sequence[Findings]) -> list[Row]:
    return [
        _place(all_findings, findings, trial)
        | {"setting": setting, "against": findings.experiment.axes[setting][0], "figure": figure}
        | _interval("difference", interval)
        for findings in all_findings
        for trial, setting, figure, interval in findings.differences(findings.figures)
    ]


def fleet_rows(all_findings: Sequence[Findings]) -> list[Row]:
    return [
        _place(all_findings, findings, trial)
        | {
            "smallest_fleet": trial.smallest_fleet,
            "planned_fleet": trial.planned_fleet,
            "tried": tuple(trial.runs),
        }
        | {
            "service_level": " and ".join(map(str, trial.design.service_level)),
            "problem": trial.problem,
        }
        for findings in all_findings
        for trial in findings.trials
        if trial.design.service_level
    ]


def write_table(path: Path, rows: Sequence[Row]) -> None:
    """The file appears whole or not at all. Without rows there is none."""
    if not rows:
        return
    cells = ({name: _cell(value) for name, value in row.items()} for row in rows)
    with explaining_write_errors(path, "Close it and start the sweep again; its runs are kept"):
        SWEEP_CSV.write(path, list(rows[0]), cells)


def as_text(value: Any) -> str:
    """A setting as its flag would give it."""
    if isinstance(value, dict):
        return " ".join(f"{key}={item}" for key, item in value.items())
    if isinstance(value, tuple):
        return shlex.join(map(str, value))
    return (
        f"{value:.12g}"
        if isinstance(value, float)
        else str(value).lower()
        if isinstance(value, bool)
        else str(value)
    )


def _place(all_findings: Sequence[Findings], findings: Findings, trial: Trial) -> Row:
    varied = (name for other in all_findings for name in other.experiment.axes)
    named = {"experiment": findings.experiment.name} if findings.experiment.name else {}
    return named | {name: trial.point.case.settings.get(name) for name in varied}


def _interval(name: str, interval: Interval) -> Row:
    return {name: interval.mean, "ci_low": interval.low, "ci_high": interval.high, "n": interval.n}


def _cell(value: Any) -> Any:
    return as_text(value) if isinstance(value, dict | tuple) else value
