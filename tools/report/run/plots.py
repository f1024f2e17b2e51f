"""The plots of one run."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from sumopool.controllers.arrays import Floats
from sumopool.plugin.results.colours import Look
from sumopool.tools.report import style
from sumopool.tools.report.measures import quantity
from sumopool.tools.run_data import AnyRun, RunData

from .series import occupancy, time_bins

NOBODY_SERVED = "No request was served."
NOBODY_TURNED_AWAY = "No request was rejected or cancelled."

# Each label is a request's status.
_OUTCOMES = (
    Look("served", style.BLUE),
    Look("rejected", style.VERMILLION),
    Look("cancelled", style.INK),
    Look("unfinished", style.GREY),
)
_PHASES = {
    "setup_s": "Setting up",
    "sumo_s": "Moving vehicles",
    "observe_s": "Observing",
    "decide_s": "Deciding",
    "command_s": "Commanding",
}

# All of these were chosen by eye.
_HOURS_FROM_S = 4 * 3600  # a run that ends later has its time axis in hours, not minutes
_OCCUPANCY_BINS = 120  # at most, over the whole run
_REQUEST_BINS = 24  # fewer than for taxis, so that each holds several requests
_HISTOGRAM_BINS = 30  # roughly, since their width is rounded up to whole seconds
_LIMIT_IN_VIEW_FACTOR = 10  # a limit beyond this times the largest value would squeeze the bars
_MIN_HISTOGRAM_SPAN_S = 60  # stands in for the largest value, if that is less


def plot_occupancy(run: AnyRun, ax: Axes | None = None) -> Axes:
    """Plot the taxis over time, stacked by what they do and by the riders on board.

    Parameters
    ----------
    run
        A run folder, or the result of a run.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    run = RunData.of(run)
    bounds_s = time_bins(run, _OCCUPANCY_BINS)
    ax, bounds = time_axes(ax, bounds_s, "Taxis")
    _stack(ax, bounds, occupancy(run, bounds_s))
    return ax


def plot_requests(run: AnyRun, ax: Axes | None = None) -> Axes:
    """Plot the requests by wanted departure, stacked by how they ended.

    Parameters
    ----------
    run
        A run folder, or the result of a run.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    run = RunData.of(run)
    bounds_s = time_bins(run, _REQUEST_BINS)
    bin_length = _duration_text(bounds_s[1] - bounds_s[0])
    ax, bounds = time_axes(ax, bounds_s, f"Requests per {bin_length}")

    layers = {}
    for look in _OUTCOMES:
        wanted_s = [request.earliest_s for request in run.requests if request.status == look.label]
        if wanted_s:
            # A departure before or after the run counts in the first or the last bin.
            counts, _ = np.histogram(np.clip(wanted_s, bounds_s[0], bounds_s[-1]), bounds_s)
            layers[look] = counts.astype(np.float64)
    _stack(ax, bounds, layers)
    return ax


def plot_waits_over_time(run: AnyRun, ax: Axes | None = None) -> Axes:
    """Plot the median and 95th percentile of the served requests' waits, by wanted departure.

    Parameters
    ----------
    run
        A run folder, or the result of a run.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    run = RunData.of(run)
    bounds_s = time_bins(run, _REQUEST_BINS)
    ax, bounds = time_axes(ax, bounds_s, "Wait (s)")
    if not run.served:
        return style.show_message(ax, NOBODY_SERVED)

    # A bin without requests keeps NaN, which leaves a gap in the lines.
    waits_s = np.array([request.wait_s for request in run.served], dtype=np.float64)
    bins = np.digitize([request.earliest_s for request in run.served], bounds_s[1:-1])
    percentiles_s = np.full((len(bounds) - 1, 2), np.nan)
    for index in np.unique(bins):
        percentiles_s[index] = np.percentile(waits_s[bins == index], (50, 95))
    median_s, p95_s = percentiles_s.T

    middles = (bounds[1:] + bounds[:-1]) / 2
    lines = ax.plot(middles, median_s, "o-", color=style.BLUE, markersize=3.5)
    lines += ax.plot(middles, p95_s, "^-", color=style.ORANGE, markersize=3.5)
    labels = ["median", "95th percentile"]

    limits_s = {request.max_wait_s for request in run.served}
    if len(limits_s) == 1:
        lines.append(ax.axhline(limits_s.pop(), **style.REFERENCE_LINE))
        labels.append("limit")
    ax.set_ylim(0, 1.05 * max(ax.dataLim.y1, 1))
    style.legend_above(ax, lines, labels)
    return ax


def plot_waits(run: AnyRun, ax: Axes | None = None) -> Axes:
    """Plot a histogram of the served requests' waits, with their limit.

    Parameters
    ----------
    run
        A run folder, or the result of a run.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    waits_and_limits_s = [
        (request.wait_s, request.max_wait_s)
        for request in RunData.of(run).served
        if request.wait_s is not None
    ]
    return _histogram_with_limit(ax, "Wait", waits_and_limits_s)


def plot_delays(run: AnyRun, ax: Axes | None = None) -> Axes:
    """Plot a histogram of the served requests' delays, with their limit.

    Parameters
    ----------
    run
        A run folder, or the result of a run.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    delays_and_limits_s = [
        (request.delay_s, request.max_delay_s)
        for request in RunData.of(run).served
        if request.delay_s is not None
    ]
    return _histogram_with_limit(ax, "Delay", delays_and_limits_s)


def plot_pickups(run: AnyRun, ax: Axes | None = None) -> Axes:
    """Plot each served request's wait against the one expected when it first got a taxi.

    Parameters
    ----------
    run
        A run folder, or the result of a run.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    ax = style.chart_axes(ax, "Promised wait (s)", "Actual wait (s)")
    served = RunData.of(run).served
    requests = [request for request in served if request.promised_pickup_s is not None]
    if not requests:
        return style.show_message(ax, "No served request was told a pick-up time.")

    pickups_s = np.array([request.promised_pickup_s for request in requests], dtype=np.float64)
    wanted_s = np.array([request.earliest_s for request in requests])
    promised_s = np.maximum(pickups_s - wanted_s, 0)
    actual_s = np.array([request.wait_s for request in requests], dtype=np.float64)
    was_moved = np.array([request.reassignments > 0 for request in requests])

    # The points have zorder 1, so only they become pixels in a dense plot.
    is_dense = len(requests) > style.DENSE_POINTS
    ax.set_rasterization_zorder(1.5 if is_dense else None)
    handles: list[Artist] = [ax.axline((0, 0), slope=1, **style.REFERENCE_LINE)]
    for chosen, marker, colour in ((~was_moved, "o", style.BLUE), (was_moved, "^", style.ORANGE)):
        ax.plot(
            promised_s[chosen],
            actual_s[chosen],
            marker,
            color=colour,
            markersize=1.2 if is_dense else 3.2,
            markeredgewidth=0,
            alpha=0.4 if is_dense else 0.7,
            zorder=1,
        )
        handles += ax.plot([], [], marker, color=colour, markersize=5)  # larger, for the legend
    style.legend_above(ax, handles, ["as promised", "same taxi", "moved to another"])
    return ax


def plot_reasons(run: AnyRun, ax: Axes | None = None) -> Axes:
    """Plot why requests were rejected or cancelled, as a bar per reason.

    Parameters
    ----------
    run
        A run folder, or the result of a run.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    summary = RunData.of(run).summary
    ax = style.chart_axes(ax, "Requests", "")
    if not summary["reasons"]:
        return style.show_message(ax, NOBODY_TURNED_AWAY)

    labels = [reason.replace("_", " ") for reason in summary["reasons"]]
    counts = list(summary["reasons"].values())
    texts = [f"{count:,} ({quantity(count / summary['requests'], '%', 1)})" for count in counts]
    style.draw_bars(ax, labels, counts, texts)
    ax.locator_params(axis="x", integer=True)
    return ax


def plot_timing(run: AnyRun, ax: Axes | None = None) -> Axes:
    """Plot where the computing time went, as a bar per phase.

    Parameters
    ----------
    run
        A run folder, or the result of a run.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    timing = RunData.of(run).records.timing
    ax = style.chart_axes(ax, "Wall-clock time (s)", "")
    phases_s = [timing.get(phase, 0.0) for phase in _PHASES]
    total_s = sum(phases_s) or 1
    texts = [f"{phase_s:,.1f} s ({quantity(phase_s / total_s, '%')})" for phase_s in phases_s]
    style.draw_bars(ax, list(_PHASES.values()), phases_s, texts)
    return ax


def time_axes(ax: Axes | None, bounds_s: Floats, ylabel: str) -> tuple[Axes, Floats]:
    """Return axes over the run's time, and the bounds in the axes' unit."""
    in_hours = bounds_s[-1] > _HOURS_FROM_S
    unit = "h" if in_hours else "min"
    bounds = bounds_s / (3600 if in_hours else 60)
    ax = style.chart_axes(ax, f"Simulation time ({unit})", ylabel, counts=True)
    ax.set_xlim(bounds[0], bounds[-1])
    return ax, bounds


def _duration_text(seconds: float) -> str:
    return f"{seconds / 60:g} min" if seconds >= 60 else f"{seconds:g} s"


def _stack(ax: Axes, bounds: Floats, layers: Mapping[Look, Floats]) -> None:
    """Pile up the layers from the first. Each has a height per bin."""
    base = np.zeros(len(bounds) - 1)
    patches = []
    for look, heights in layers.items():
        top = base + heights
        patches.append(_fill_steps(ax, bounds, base, top, look))
        base = top
    ax.set_ylim(0, 1.03 * max(base.max(), 1))
    style.legend_above(ax, patches, [look.label for look in layers])


def _fill_steps(ax: Axes, bounds: Floats, low: Floats, high: Floats, look: Look) -> Artist:
    """Fill each bin from `low` to `high`. Matplotlib wants a value at the last bound too."""
    return ax.fill_between(
        bounds,
        np.append(low, 0),
        np.append(high, 0),
        step="post",
        color=look.colour,
        label=look.label,
        linewidth=0,
    )


def _histogram_with_limit(
    ax: Axes | None, name: str, values_and_limits_s: Sequence[tuple[float, float]]
) -> Axes:
    ax = style.chart_axes(ax, f"{name} (s)", "Served requests", counts=True)
    if not values_and_limits_s:
        return style.show_message(ax, NOBODY_SERVED)

    # Where the limits differ, show how far each request is from its own.
    values_s, limits_s = np.array(values_and_limits_s).T
    if (limits_s == limits_s[0]).all():
        limit_s = float(limits_s[0])
        limit_label = f"limit, {limit_s:,.0f} s"
    else:
        values_s = values_s - limits_s
        limit_s = 0.0
        limit_label = "own limit"
        ax.set_xlabel(f"{name} minus the request's own limit (s)")

    is_in_view = limit_s <= _LIMIT_IN_VIEW_FACTOR * max(values_s.max(), _MIN_HISTOGRAM_SPAN_S)
    if not is_in_view:
        limit_label += ", off the chart"
    bounds_s = _bins_around(limit_s if is_in_view else 0.0, values_s)
    counts = _count_up_to_bounds(values_s, bounds_s)

    look = Look("served requests", style.BLUE)
    bars = _fill_steps(ax, bounds_s, np.zeros_like(counts), counts, look)
    line = ax.axvline(limit_s if is_in_view else np.nan, **style.REFERENCE_LINE)
    ax.set_ylim(bottom=0)
    style.legend_above(ax, [bars, line], [look.label, limit_label])
    return ax


def _bins_around(anchor: float, values: Floats) -> Floats:
    """Choose bounds of equal, whole width that cover the values, with one at the anchor."""
    low = min(values.min(), anchor)
    high = max(values.max(), anchor)
    width = max(np.ceil((high - low) / _HISTOGRAM_BINS), 1.0)
    first_step = np.ceil((low - anchor) / width) - 1
    last_step = np.ceil((high - anchor) / width)
    return np.asarray(anchor + width * np.arange(first_step, last_step + 1))


def _count_up_to_bounds(values: Floats, bounds: Floats) -> Floats:
    """Count in bins that include their upper bound, so that a value at the limit is within it.

    NumPy's bins include their lower bound, hence the mirroring.
    """
    mirrored, _ = np.histogram(-values, -bounds[::-1])
    return mirrored[::-1].astype(np.float64)
