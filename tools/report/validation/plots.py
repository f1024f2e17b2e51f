"""The plots of a validation. Each takes its folder, and returns its axes."""

from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from sumopool.tools.report.plan_measures import VALIDATION_MEASURES
from sumopool.tools.report.style import (
    BLUE,
    DENSE_POINTS,
    GREY,
    INK,
    ORANGE,
    VERMILLION,
    chart_axes,
    legend_above,
    literal,
    say,
)

from .data import Metric, read_link_flows, read_validation

GAP_PARTS = {
    "demand": (
        "Demand",
        "The drawn riders make more, fewer or longer trips than the plan's rates.",
    ),
    "matching": ("Matching", "The tours that were formed differ from the planned ones."),
    "travel_times": ("Travel times", "Those tours take another time to drive than planned."),
    "dwell": ("Dwell", "Standing with riders on board, which a plan leaves out."),
    "pickups": ("To pick-ups", "Driving empty to a rider, which a plan leaves out."),
    "rebalancing": ("Rebalancing", "Other empty driving, minus the plan's."),
}

_GOOD_GEH = 5.0
_WIDEST_PERCENT = 100.0


def plot_planned_and_simulated(validation: Path | str, ax: Axes | None = None) -> Axes:
    """How far each simulated figure lies from the planned one, with its interval and each seed's value."""
    found, ax = read_validation(validation), chart_axes(ax, "Simulated against planned (%)", "")
    metrics = {
        key: metric
        for key, metric in found.metrics.items()
        if metric.planned and key in VALIDATION_MEASURES
    }
    if not metrics:
        return say(ax, "The plan has no figure to compare.")
    for row, metric in enumerate(metrics.values()):
        _draw_deviation(ax, row, metric)
    _name_rows(ax, [VALIDATION_MEASURES[key].label for key in metrics])
    handles = [ax.axvline(0, color=INK, linewidth=1), *ax.plot([], [], "o-", color=BLUE)]
    legend_above(
        ax, [*handles, *ax.plot([], [], "|", color=GREY)], ["plan", "mean, interval", "seed"]
    )
    return ax


def plot_link_flows(validation: Path | str, ax: Axes | None = None) -> Axes:
    """The simulated flow of each link against the planned one."""
    ax = chart_axes(ax, "Planned (vehicles per h)", "Simulated (vehicles per h)")
    planned, simulated, geh = read_link_flows(validation).T
    is_dense = len(geh) > DENSE_POINTS
    lines: list[Artist] = [ax.axline((0, 0), slope=1, color=INK, linewidth=1, linestyle="--")]
    for chosen, marker, colour in (
        (geh < _GOOD_GEH, "o", BLUE),
        (geh >= _GOOD_GEH, "^", VERMILLION),
    ):
        x, y = planned[chosen], simulated[chosen]
        lines += ax.plot(
            x,
            y,
            marker,
            color=colour,
            ms=2.5 if is_dense else 4.5,
            mew=0,
            alpha=0.7,
            rasterized=is_dense,
        )
    legend_above(ax, lines, ["as planned", "GEH below 5", "5 or more"])
    return ax


def plot_gap(validation: Path | str, ax: Axes | None = None) -> Axes:
    """The parts of the gap between planned and simulated vehicle time, each starting where the last ended."""
    gap, ax = read_validation(validation).gap, chart_axes(ax, "Simulated minus planned (min/h)", "")
    level = 0.0
    for row, part in enumerate(gap.parts.values()):
        ax.barh(row, part.value, 0.6, left=level, color=ORANGE if part.value > 0 else BLUE)
        if part.ci_low is not None and part.ci_high is not None:
            ax.plot([level + part.ci_low, level + part.ci_high], [row, row], color=INK, linewidth=1)
        level += part.value
    ax.barh(len(gap.parts), gap.simulated - gap.planned, 0.6, color=GREY)
    ax.use_sticky_edges = False
    ax.axvline(0, color=INK, linewidth=1)
    names = [f"{part_label(name)} {part.value:+z,.0f}" for name, part in gap.parts.items()]
    _name_rows(ax, [*names, f"Whole gap {gap.simulated - gap.planned:+z,.0f}"])
    return ax


def part_label(name: str) -> str:
    return GAP_PARTS[name][0] if name in GAP_PARTS else name


def _draw_deviation(ax: Axes, row: int, metric: Metric) -> None:
    """A deviation from a tiny planned figure can be huge, so it is only written at the edge."""
    values = np.array(
        [metric.simulated, metric.ci_low, metric.ci_high, *metric.runs], dtype=np.float64
    )
    mean, low, high, *runs = 100 * (values / (metric.planned or np.nan) - 1)
    if abs(mean) > _WIDEST_PERCENT:
        edge, text, side = (
            (1, f"{mean:+,.0f}% \N{RIGHTWARDS ARROW}", "right")
            if mean > 0
            else (0, f"{mean:,.0f}%", "left")
        )
        ax.text(
            edge, row, text, ha=side, va="center", color=BLUE, transform=ax.get_yaxis_transform()
        )
        return
    ax.plot(runs, [row] * len(runs), "|", color=GREY, markersize=9)
    ax.plot([low, high], [row, row], color=BLUE)
    ax.plot([mean], [row], "o", color=BLUE, markersize=5)


def _name_rows(ax: Axes, names: list[str]) -> None:
    ax.set_yticks(range(len(names)), [literal(name) for name in names], fontsize=9)
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.locator_params(axis="x", nbins=5)
