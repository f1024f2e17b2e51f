"""Where runs on different engines differ."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from statistics import fmean
from typing import Any, get_args

import numpy as np
from matplotlib.axes import Axes

from sumopool.plugin.settings import Engine, RunSettings
from sumopool.tools.report.measures import NO_VALUE, RUN_MEASURES, quantity
from sumopool.tools.report.page import Chart, Section, Table
from sumopool.tools.report.style import chart_axes, legend_above, series_style
from sumopool.tools.run_data import RunData

_FIGURES = (
    "served_share",
    "mean_wait_s",
    "p95_wait_s",
    "mean_delay_s",
    "mean_journey_s",
    "promises_kept_share",
    "shared_share",
    "fleet_km",
    "empty_km",
    "vehicle_hours",
)
# Runs that differ in no more than these answer the same question.
_MAY_DIFFER = ("engine", "calibration", "seed", "backend", "gui")
_NOTABLE_SHARE = 0.05  # a smaller difference seldom changes a decision about a fleet
_PERIODS = 12  # of the time in which riders ask; chosen by eye

_Runs = Sequence[RunData]
_ByEngine = Mapping[str, _Runs]  # the most detailed engine first


def engine_sections(runs: Mapping[str, RunData]) -> list[Section]:
    """Make a section for each set of runs that have the same settings, on several engines."""
    alike: dict[str, dict[str, RunData]] = defaultdict(dict)
    for name, run in runs.items():
        alike[_question(run)][name] = run
    groups = [group for group in alike.values() if len(_by_engine(group)) > 1]
    if not groups and len({run.summary["engine"] for run in runs.values()}) > 1:
        note = (
            "The runs are on different engines, and differ in their settings or scenario too. "
            "A difference between them may come from either."
        )
        return [Section("Engines", notes=[note])]
    return [_section(group, is_only=len(group) == len(runs)) for group in groups]


def _question(run: RunData) -> str:
    defaults = RunSettings().model_dump(mode="json")
    settings = [run.settings.get(key, defaults[key]) for key in defaults if key not in _MAY_DIFFER]
    return repr([settings, run.scenario_name])


def _by_engine(runs: Mapping[str, RunData]) -> _ByEngine:
    by_engine: dict[str, list[RunData]] = defaultdict(list)
    for engine in get_args(Engine):
        for run in runs.values():
            if run.summary["engine"] == engine:
                label = f"{engine}, calibrated" if run.settings.get("calibration") else engine
                by_engine[label].append(run)
    return by_engine


def _section(runs: Mapping[str, RunData], is_only: bool) -> Section:
    by_engine = _by_engine(runs)
    judge, *others = by_engine
    notes = [_verdict(other, by_engine[other], judge, by_engine[judge]) for other in others]
    if len(by_engine[judge]) == 1:
        notes.append(f"Add runs on {judge} with other seeds, to tell a difference from chance.")

    caption = "Mean of the served requests, by wanted departure."
    charts = [
        Chart(f"{name} over time", caption, partial(_plot_over_time, by_engine, name, field))
        for name, field in (("Wait", "wait_s"), ("Ride", "ride_s"))
    ]
    title = "Engines" if is_only else f"Engines: {', '.join(runs)}"
    return Section(title, charts, [_table(by_engine)], notes)


def _table(by_engine: _ByEngine) -> Table:
    judge, *others = by_engine
    header = ["Figure", _heading(judge, by_engine[judge])]
    for other in others:
        header += [_heading(other, by_engine[other]), f"{other} against {judge}"]

    rows = []
    for figure in _FIGURES:
        measure = RUN_MEASURES[figure]
        row = [measure.label, _mean_and_range(figure, by_engine[judge])]
        for other in others:
            difference = _difference(figure, by_engine[other], by_engine[judge])
            row += [_mean_and_range(figure, by_engine[other]), _signed(figure, difference)]
        rows.append(row)

    row = ["Computing time", quantity(_computing_s(by_engine[judge]), "s", 1)]
    for other in others:
        seconds = _computing_s(by_engine[other])
        share = seconds / _computing_s(by_engine[judge]) if _computing_s(by_engine[judge]) else None
        row += [quantity(seconds, "s", 1), f"{quantity(share, '%')} of it"]
    caption = "Means over each engine's runs, with their range. Computing time is without set-up."
    return Table("", header, [*rows, row], caption)


def _verdict(name: str, runs: _Runs, judge_name: str, judge: _Runs) -> str:
    """Name the figures that differ notably, and by more than the runs of either engine do."""
    notable = []
    for figure in _FIGURES:
        difference = _difference(figure, runs, judge)
        if difference is None or abs(difference) < _NOTABLE_SHARE:
            continue
        own = _values(figure, runs)
        judged = _values(figure, judge)
        if min(own) > max(judged) or max(own) < min(judged):
            notable.append(f"{RUN_MEASURES[figure].label.lower()} {_signed(figure, difference)}")
    if notable:
        return f"Where {name} differs from {judge_name}: {', '.join(notable)}."
    return (
        f"No figure on {name} differs from {judge_name} by {_NOTABLE_SHARE:.0%} or more "
        "and also by more than the runs do among themselves."
    )


def _heading(engine: str, runs: _Runs) -> str:
    return engine if len(runs) == 1 else f"{engine} ({len(runs)} runs)"


def _values(figure: str, runs: _Runs) -> list[float]:
    return [run.summary[figure] for run in runs if run.summary[figure] is not None]


def _mean_and_range(figure: str, runs: _Runs) -> str:
    text = RUN_MEASURES[figure].text
    values = _values(figure, runs)
    if len(values) < 2:
        return text(values[0] if values else None)
    return f"{text(fmean(values))} ({text(min(values))} to {text(max(values))})"


def _difference(figure: str, runs: _Runs, judge: _Runs) -> float | None:
    """For a share, the plain difference. For any other figure, as a share of the judge's."""
    own = _values(figure, runs)
    judged = _values(figure, judge)
    if not own or not judged:
        return None
    difference = fmean(own) - fmean(judged)
    if RUN_MEASURES[figure].unit == "%":
        return difference
    return difference / abs(fmean(judged)) if fmean(judged) else None


def _signed(figure: str, difference: float | None) -> str:
    if difference is None:
        return NO_VALUE
    unit = "\N{NO-BREAK SPACE}points" if RUN_MEASURES[figure].unit == "%" else "%"
    return f"{100 * difference:+z.1f}{unit}"


def _computing_s(runs: _Runs) -> float:
    timings: list[dict[str, Any]] = [run.summary["timing"] for run in runs]
    return fmean(sum(timing.values()) - timing.get("setup_s", 0.0) for timing in timings)


def _plot_over_time(by_engine: _ByEngine, name: str, field: str, ax: Axes) -> Axes:
    """Plot a field of the served requests, for each engine over all its runs."""
    ax = chart_axes(ax, "Wanted departure (min)", f"{name} (s)")
    served = {
        engine: [request for run in runs for request in run.served]
        for engine, runs in by_engine.items()
    }
    all_minutes = [each.earliest_s / 60 for requests in served.values() for each in requests]
    borders = np.histogram_bin_edges(all_minutes, _PERIODS)
    lines = []
    for index, requests in enumerate(served.values()):
        minutes = [request.earliest_s / 60 for request in requests]
        seconds = [getattr(request, field) for request in requests]
        counts, _ = np.histogram(minutes, borders)
        sums_s, _ = np.histogram(minutes, borders, weights=seconds)
        middles = (borders[:-1] + borders[1:])[counts > 0] / 2
        lines += ax.plot(middles, sums_s[counts > 0] / counts[counts > 0], **series_style(index))
    ax.set_ylim(bottom=0)
    legend_above(ax, lines, list(served))
    return ax
