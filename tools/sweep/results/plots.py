"""Plot a figure against a varied setting."""

import itertools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from sumopool.tools.intervals import Interval
from sumopool.tools.report.style import (
    INK,
    chart_axes,
    legend_above,
    literal,
    round_ticks,
    series_style,
)
from sumopool.tools.sweep.figures import is_number

from .findings import Findings
from .tables import as_text

# All of these were chosen by eye.
MAX_LINES = 6  # in one plot
_LOG_SPAN = 30  # values that span more than this factor get a log axis
_MAX_TICKS = 8  # up to this many values each get a tick of their own
_MANY_CATEGORIES = 5  # from this many on, their names are set smaller
_SIDESTEP = 0.08  # of a category's width, so that the series' error bars do not hide each other
_POINTS: dict[str, Any] = {"marker": "o", "markersize": 4, "capsize": 2}
_MODEL_LINE = {"marker": "none", "capsize": 0, "elinewidth": 0.6, "linewidth": 1.2}
_SUMO_MARKS = {"linestyle": "none", "marker": "D", "markersize": 5, "markeredgecolor": INK}

_Series = list[tuple[Any, Interval | None]]  # a setting's values, each with the figure's mean


def point_label(values: Mapping[str, Any]) -> str:
    """Name a point by its settings, like "fleet 4, seats 2"."""
    return ", ".join(f"{name} {value_label(value)}" for name, value in values.items())


def value_label(value: Any) -> str:
    """Spell a setting's value. Reports get passed on, so only an absolute path's end is shown."""
    if isinstance(value, Path) and value.is_absolute():
        return "/".join(value.parts[-2:])
    return "none" if value in (None, (), {}) else as_text(value)


def split_axes(findings: Findings, setting: str) -> tuple[list[str], list[str]]:
    """Split the other settings into those that get a line per value, and those averaged over.

    A setting gets lines as long as the plot has no more than `MAX_LINES`.
    """
    drawn = []
    averaged = []
    line_count = 1
    for name, values in findings.experiment.axes.items():
        if name == setting:
            continue
        if line_count * len(values) <= MAX_LINES:
            line_count *= len(values)
            drawn.append(name)
        else:
            averaged.append(name)
    return drawn, averaged


def plot_effect(findings: Findings, setting: str, figure: str, ax: Axes | None = None) -> Axes:
    """Plot a figure's mean and its interval against the values of one setting."""
    axes = findings.experiment.axes
    drawn, _ = split_axes(findings, setting)
    all_series = {}
    for values in itertools.product(*(axes[name] for name in drawn)):
        others = dict(zip(drawn, values, strict=True))
        name = ", ".join(map(value_label, values))
        all_series[name] = [
            (value, findings.mean(findings.where(others | {setting: value}), figure))
            for value in axes[setting]
        ]
    return _draw(chart_axes(ax, setting, figure), all_series)


def plot_search(findings: Findings, figure: str, first: int, ax: Axes | None = None) -> Axes:
    """Plot a figure at the tried fleets, for `MAX_LINES` points from index `first`.

    Where a search has used two engines, the model's runs are a line, and SUMO's are marked on it.
    """
    ax = chart_axes(ax, "fleet", literal(figure))
    trials = findings.trials[first : first + MAX_LINES]
    handles = []
    for index, trial in enumerate(trials):
        curve = findings.curve(trial)
        style = series_style(index)
        line = [(each.fleet, each.mean(figure)) for each in curve if each.engine == "model"]
        marks = [(each.fleet, each.mean(figure)) for each in curve if each.engine != "model"]
        if line and marks:
            handles.append(_draw_error_bars(ax, line, style | _MODEL_LINE))
            _draw_error_bars(ax, marks, style | _SUMO_MARKS)
        else:
            handles.append(_draw_error_bars(ax, line or marks, style))

    fleets = {each.fleet for trial in trials for each in findings.curve(trial)}
    ax.xaxis.set_major_locator(round_ticks(whole=True))
    if fleets:
        _number_axis(ax, sorted(fleets))
    for condition in trials[0].design.service_level:
        if condition.figure == figure:
            ax.axhline(condition.limit, color=INK, linewidth=0.8)
    names = [point_label(trial.point.varied) for trial in trials]
    if len(findings.experiment.axes) > 1:
        names = [", ".join(map(value_label, trial.point.varied.values())) for trial in trials]
    if any(names):
        legend_above(ax, handles, names, columns=3)
    return ax


def _draw(ax: Axes, all_series: Mapping[str, _Series]) -> Axes:
    """Numbers are joined by lines. Other values are categories, which stand side by side."""
    values = [value for series in all_series.values() for value, _ in series]
    is_numeric = all(map(is_number, values))

    handles = []
    for index, series in enumerate(all_series.values()):
        style = series_style(index)
        if is_numeric:
            points = sorted(series, key=lambda point: point[0])
        else:
            style["linestyle"] = "none"
            sidestep = _SIDESTEP * (index - (len(all_series) - 1) / 2)
            points = [(place + sidestep, interval) for place, (_, interval) in enumerate(series)]
        handles.append(_draw_error_bars(ax, points, style))

    if is_numeric:
        _number_axis(ax, sorted(set(values)))
    else:
        first_series = next(iter(all_series.values()))
        _category_axis(ax, [value for value, _ in first_series])
    names = list(all_series)
    if any(names):  # a lone series has no name
        legend_above(ax, handles, names, columns=3)
    return ax


def _draw_error_bars(ax: Axes, points: _Series, style: dict[str, Any]) -> Artist:
    """NaN leaves out a missing mean or interval."""
    x = [place for place, _ in points]
    means = [interval.mean if interval else math.nan for _, interval in points]
    half_widths = [_half_width(interval) for _, interval in points]
    bars = ax.errorbar(x, means, half_widths, **_POINTS | style)
    return bars.lines[0]


def _half_width(interval: Interval | None) -> float:
    if interval is None or interval.high is None:
        return math.nan
    return interval.high - interval.mean


def _number_axis(ax: Axes, values: Sequence[float]) -> None:
    """`values` are distinct and in rising order."""
    if values[0] > 0 and values[-1] > _LOG_SPAN * values[0]:
        ax.set_xscale("log")
        ax.xaxis.set_minor_locator(NullLocator())
    if len(values) <= _MAX_TICKS:
        ax.set_xticks(values, [f"{value:g}" for value in values])


def _category_axis(ax: Axes, values: Sequence[Any]) -> None:
    names = [literal(value_label(value)) for value in values]
    ax.set_xticks(range(len(names)), names, fontsize=9 if len(names) < _MANY_CATEGORIES else 7)
    ax.set_xlim(-0.5, len(names) - 0.5)
