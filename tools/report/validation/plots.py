"""The plots of a validation."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from sumopool.tools.report import style
from sumopool.tools.report.measures import VALIDATION_MEASURES

from .data import Metric, read_link_flows, read_validation

# The label and the definition of each part of the gap, by its key in validation.json.
_GAP_PARTS = {
    "demand": (
        "Demand",
        "The drawn riders make more, fewer or longer trips than the plan's rates.",
    ),
    "matching": ("Matching", "The tours that were formed differ from the planned ones."),
    "travel_times": ("Travel times", "Those tours take another time to drive than planned."),
    "dwell": ("Dwell", "Letting riders in and out, which a plan leaves out."),
    "pickups": ("To pick-ups", "Driving empty to a rider, which a plan leaves out."),
    "rebalancing": ("Rebalancing", "Other empty driving, minus the plan's."),
    "within_zones": ("Within zones", "Rides within one zone, which the paper's model leaves out."),
}

_GOOD_GEH = 5.0  # the customary bound for a good fit of hourly flows
_MAX_DRAWN_PERCENT = 100.0  # a larger deviation, as from a tiny planned figure, hides the others


def plot_planned_and_simulated(validation: Path | str, ax: Axes | None = None) -> Axes:
    """Plot how far each simulated figure lies from the planned one, in percent of it.

    Each figure has its mean, its confidence interval and each seed's value.

    Parameters
    ----------
    validation
        A folder that `sumopool validate` wrote.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    all_metrics = read_validation(validation).metrics
    ax = style.chart_axes(ax, "Simulated against planned (%)", "")
    metrics = {
        key: metric
        for key, metric in all_metrics.items()
        if metric.planned and key in VALIDATION_MEASURES
    }
    if not metrics:
        return style.show_message(ax, "The plan has no figure to compare.")

    for row, metric in enumerate(metrics.values()):
        _draw_deviation(ax, row, metric)
    _name_rows(ax, [VALIDATION_MEASURES[key].label for key in metrics])

    handles = [ax.axvline(0, color=style.INK, linewidth=1)]
    handles += ax.plot([], [], "o-", color=style.BLUE)
    handles += ax.plot([], [], "|", color=style.GREY)
    style.legend_above(ax, handles, ["plan", "mean, interval", "seed"])
    return ax


def plot_link_flows(validation: Path | str, ax: Axes | None = None) -> Axes:
    """Plot the simulated flow of each link against the planned one.

    Parameters
    ----------
    validation
        A folder that `sumopool validate` wrote.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    ax = style.chart_axes(ax, "Planned (vehicles per h)", "Simulated (vehicles per h)")
    planned, simulated, geh = read_link_flows(validation).T
    is_dense = len(geh) > style.DENSE_POINTS
    good_fit = (geh < _GOOD_GEH, "o", style.BLUE)
    poor_fit = (geh >= _GOOD_GEH, "^", style.VERMILLION)

    handles: list[Artist] = [ax.axline((0, 0), slope=1, **style.REFERENCE_LINE)]
    for chosen, marker, colour in (good_fit, poor_fit):
        handles += ax.plot(
            planned[chosen],
            simulated[chosen],
            marker,
            color=colour,
            markersize=2.5 if is_dense else 4.5,
            markeredgewidth=0,
            alpha=0.7,
            rasterized=is_dense,
        )
    style.legend_above(ax, handles, ["as planned", "GEH below 5", "5 or more"])
    return ax


def plot_gap(validation: Path | str, ax: Axes | None = None) -> Axes:
    """Plot the parts of the gap between planned and simulated vehicle time.

    Each part's bar starts where the last one ended.

    Parameters
    ----------
    validation
        A folder that `sumopool validate` wrote.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    gap = read_validation(validation).gap
    ax = style.chart_axes(ax, "Simulated minus the paper's model (min/h)", "")

    start = 0.0
    names = []
    for row, (name, part) in enumerate(gap.parts.items()):
        colour = style.ORANGE if part.value > 0 else style.BLUE
        ax.barh(row, part.value, height=0.6, left=start, color=colour)
        if part.ci_low is not None and part.ci_high is not None:
            interval = [start + part.ci_low, start + part.ci_high]
            ax.plot(interval, [row, row], color=style.INK, linewidth=1)
        start += part.value
        label, _ = describe_part(name)
        names.append(f"{label} {part.value:+z,.0f}")

    whole = gap.simulated - gap.planned
    ax.barh(len(gap.parts), whole, height=0.6, color=style.GREY)
    names.append(f"Whole gap {whole:+z,.0f}")

    ax.use_sticky_edges = False  # leaves a margin beyond the bars' starts too
    ax.axvline(0, color=style.INK, linewidth=1)
    _name_rows(ax, names)
    return ax


def describe_part(name: str) -> tuple[str, str]:
    """Return the label and the definition of a part of the gap. An unknown one keeps its key."""
    return _GAP_PARTS.get(name, (name, ""))


def _draw_deviation(ax: Axes, row: int, metric: Metric) -> None:
    # NumPy turns None into NaN, which is not drawn.
    values = [metric.simulated, metric.ci_low, metric.ci_high, *metric.runs]
    ratios = np.array(values, dtype=np.float64) / (metric.planned or np.nan)
    mean, low, high, *runs = 100 * (ratios - 1)

    # A deviation that is off the chart is written at its edge.
    text_style: dict[str, Any] = {
        "va": "center",
        "color": style.BLUE,
        "transform": ax.get_yaxis_transform(),
    }
    if mean > _MAX_DRAWN_PERCENT:
        ax.text(1, row, f"{mean:+,.0f}% \N{RIGHTWARDS ARROW}", ha="right", **text_style)
    elif mean < -_MAX_DRAWN_PERCENT:
        ax.text(0, row, f"{mean:,.0f}%", ha="left", **text_style)
    else:
        ax.plot(runs, [row] * len(runs), "|", color=style.GREY, markersize=9)
        ax.plot([low, high], [row, row], color=style.BLUE)
        ax.plot([mean], [row], "o", color=style.BLUE, markersize=5)


def _name_rows(ax: Axes, names: list[str]) -> None:
    ax.set_yticks(range(len(names)), [style.literal(name) for name in names], fontsize=9)
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.locator_params(axis="x", nbins=5)
