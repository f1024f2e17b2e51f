"""Plot a figure against a varied setting."""

import itertools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from sumopool.tools.intervals import Interval
from sumopool.tools.report.style import INK, chart_axes, legend_above, literal, series_style
from sumopool.tools.sweep.settings import Condition

from .findings import Findings
from .tables import as_text

MAX_LINES = 6
_LOG_SPAN = 30  # values that span more than this factor get a log axis
_MAX_TICKS = 8

_Line = list[tuple[Any, Interval | None]]


def label(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} {shown(value)}" for name, value in values.items())


def shown(value: Any) -> str:
    """Reports get passed on, so of an absolute path only the end is shown."""
    if isinstance(value, Path) and value.is_absolute():
        return "/".join(value.parts[-2:])
    return "none" if value in (None, (), {}) else as_text(value)


def split_axes(findings: Findings, setting: str) -> tuple[list[str], list[str]]:
    """The other settings: those that get a line per value, as long as the lines stay few, and those averaged over."""
    axes, drawn = findings.experiment.axes, list[str]()
    for name in axes:
        if name != setting and math.prod(len(axes[other]) for other in [*drawn, name]) <= MAX_LINES:
            drawn.append(name)
    return drawn, [name for name in axes if name != setting and name not in drawn]


def plot_effect(findings: Findings, setting: str, figure: str, ax: Axes | None = None) -> Axes:
    axes, (drawn, _) = findings.experiment.axes, split_axes(findings, setting)
    lines = {}
    for values in itertools.product(*(axes[name] for name in drawn)):
        others = dict(zip(drawn, values, strict=True))
        line = [
            (value, findings.mean(findings.where(others | {setting: value}), figure))
            for value in axes[setting]
        ]
        lines[", ".join(map(shown, values))] = line
    return _draw(chart_axes(ax, setting, figure), lines)


def plot_search(
    findings: Findings, condition: Condition, first: int, ax: Axes | None = None
) -> Axes:
    """The fleets that were tried for the points from number `first` on."""
    lines = {
        ", ".join(map(shown, trial.point.varied.values())): [
            (fleet, findings.mean([trial], condition.figure, fleet)) for fleet in trial.runs
        ]
        for trial in findings.trials[first : first + MAX_LINES]
    }
    ax = _draw(chart_axes(ax, "fleet", literal(condition.figure)), lines)
    ax.axhline(condition.limit, color=INK, linewidth=0.8)
    return ax


def _draw(ax: Axes, lines: Mapping[str, _Line]) -> Axes:
    values = [value for line in lines.values() for value, _ in line]
    is_numeric = all(
        isinstance(value, int | float) and not isinstance(value, bool) for value in values
    )
    handles = []
    for index, line in enumerate(lines.values()):
        style: dict[str, Any] = series_style(index) | ({} if is_numeric else {"linestyle": "none"})
        aside = 0.08 * (
            index - (len(lines) - 1) / 2
        )  # so that the bars of one category do not hide each other
        placed = [
            (value if is_numeric else place + aside, interval)
            for place, (value, interval) in enumerate(line)
        ]
        placed.sort(key=lambda point: point[0])
        means = [interval.mean if interval else math.nan for _, interval in placed]
        errors = [
            one.high - one.mean if one and one.high is not None else math.nan for _, one in placed
        ]
        handles.append(
            ax.errorbar(
                [x for x, _ in placed], means, errors, marker="o", ms=4, capsize=2, **style
            )[0]
        )
    if is_numeric:
        _number_axis(ax, sorted(set(values)))
    else:
        names = [literal(shown(value)) for value, _ in next(iter(lines.values()))]
        ax.set_xticks(range(len(names)), names, fontsize=9 if len(names) < 5 else 7)
        ax.set_xlim(-0.5, len(names) - 0.5)
    if any(lines):
        legend_above(ax, handles, list(lines), columns=3)
    return ax


def _number_axis(ax: Axes, values: Sequence[float]) -> None:
    if values[0] > 0 and values[-1] > _LOG_SPAN * values[0]:
        ax.set_xscale("log")
        ax.xaxis.set_minor_locator(NullLocator())
    if len(values) <= _MAX_TICKS:
        ax.set_xticks(values, [f"{value:g}" for value in values])
