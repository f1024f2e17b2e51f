"""The tables of a sweep, as rows and as CSV files."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sumopool.plugin.files.writing import SWEEP_CSV, explaining_write_errors
from sumopool.tools.intervals import Interval
from sumopool.tools.sweep.figures import value_of
from sumopool.tools.sweep.folder import RUNS, Record
from sumopool.tools.sweep.trials import Trial

from .findings import Findings

Row = dict[str, Any]


def run_rows(all_findings: Sequence[Findings], records: Mapping[str, Record]) -> list[Row]:
    """Make the rows of results.csv: one per run, even if several experiments use it.

    The columns are what varies, then how the run ended, its figures, and its other settings.
    """
    trials = [trial for findings in all_findings for trial in findings.trials]
    runs = {run.id: run for trial in trials for run in trial.all_runs}
    ended = [records[run_id] for run_id in runs if run_id in records]

    varied = [name for trial in trials for name in trial.point.varied]
    if not trials[0].design.only_plans:
        varied += ["fleet", "seed"]
    leading = dict.fromkeys(varied)
    figures = dict.fromkeys(name for record in ended for name in record.figures)
    settings = dict.fromkeys(name for run in runs.values() for name in run.settings)

    rows = []
    for run in runs.values():
        record = records.get(run.id)
        row = {name: run.settings.get(name) for name in leading}
        row["status"] = _status(record)
        row["error"] = record.error if record else ""
        row["run"] = f"{RUNS}/{run.id}"
        if record and not record.error:
            row |= {name: value_of(record.figures, name) for name in figures}
        else:
            row |= dict.fromkeys(figures)
        row |= {name: run.settings.get(name) for name in settings}
        if record and "engine" in record.figures:  # a scenario can choose `meso` itself
            row["engine"] = record.figures["engine"]
        if "engine" in row and row["engine"] != "model":
            row["calibration"] = ()
        rows.append(row)
    return rows


def mean_rows(all_findings: Sequence[Findings]) -> list[Row]:
    """Make the rows of means.csv: one per point and figure."""
    rows = []
    for findings in all_findings:
        for trial in findings.trials:
            point = _point_columns(all_findings, findings, trial)
            for figure in findings.figures:
                if interval := findings.mean([trial], figure):
                    rows.append(point | {"figure": figure} | _interval_columns("mean", interval))
    return rows


def difference_rows(all_findings: Sequence[Findings]) -> list[Row]:
    """Make the rows of differences.csv: one per point, setting and figure."""
    rows = []
    for findings in all_findings:
        for difference in findings.differences(findings.figures):
            row = _point_columns(all_findings, findings, difference.trial)
            row["setting"] = difference.setting
            row["against"] = findings.experiment.axes[difference.setting][0]
            row["figure"] = difference.figure
            rows.append(row | _interval_columns("difference", difference.interval))
    return rows


def fleet_rows(all_findings: Sequence[Findings]) -> list[Row]:
    """Make the rows of fleets.csv: one per fleet-size search."""
    rows = []
    for findings in all_findings:
        for trial in findings.trials:
            if not trial.design.service_level:
                continue
            search = {
                "smallest_fleet": trial.smallest_fleet,
                "planned_fleet": trial.planned_fleet,
                "tried": tuple(trial.runs),
                "service_level": " and ".join(map(str, trial.design.service_level)),
                "problem": trial.problem,
                "engine": trial.engine,
                "one_fewer_engine": trial.one_fewer_engine,
                "model_fleet": trial.curve.smallest_fleet if trial.curve else None,
            }
            rows.append(_point_columns(all_findings, findings, trial) | search)
    return rows


def curve_rows(all_findings: Sequence[Findings]) -> list[Row]:
    """Make the rows of curve.csv: one per search, tried fleet, engine and figure."""
    rows = []
    for findings in all_findings:
        for trial in findings.trials:
            point = _point_columns(all_findings, findings, trial)
            for tried in findings.curve(trial):
                row = point | {"fleet": tried.fleet, "tried_on": tried.engine}
                row["enough"] = tried.is_enough
                for figure in findings.figures:
                    if interval := tried.mean(figure):
                        rows.append(row | {"figure": figure} | _interval_columns("mean", interval))
    return rows


def write_table(path: Path, rows: Sequence[Row]) -> None:
    """Write the rows as a CSV file, whole or not at all. Without rows there is no file."""
    if not rows:
        return
    cells = ({name: _cell(value) for name, value in row.items()} for row in rows)
    with explaining_write_errors(path, "Close it and start the sweep again; its runs are kept"):
        SWEEP_CSV.write(path, list(rows[0]), cells)


def as_text(value: Any) -> str:
    """Spell a setting as its flag would give it."""
    if isinstance(value, dict):
        return " ".join(f"{key}={item}" for key, item in value.items())
    if isinstance(value, tuple):
        return shlex.join(map(str, value))
    if isinstance(value, float):
        return SWEEP_CSV.spell_float(value)
    if isinstance(value, bool):
        return str(value).lower()
    return str(value)


def _status(record: Record | None) -> str:
    if record is None:
        return "pending"
    return "failed" if record.error else "done"


def _point_columns(all_findings: Sequence[Findings], findings: Findings, trial: Trial) -> Row:
    """A table holds all experiments, so each row has the settings that any of them varies."""
    row = {"experiment": findings.experiment.name} if findings.experiment.name else {}
    varied = [name for other in all_findings for name in other.experiment.axes]
    return row | {name: trial.point.case.settings.get(name) for name in varied}


def _interval_columns(name: str, interval: Interval) -> Row:
    return {name: interval.mean, "ci_low": interval.low, "ci_high": interval.high, "n": interval.n}


def _cell(value: Any) -> Any:
    return as_text(value) if isinstance(value, dict | tuple) else value
