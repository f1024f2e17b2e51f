"""The plots of one run. Each takes a run folder or a run's result, and returns its axes."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from sumopool.controllers.arrays import Floats
from sumopool.plugin.results.colours import Look
from sumopool.tools.report.page import quantity
from sumopool.tools.report.style import (
    BLUE,
    DENSE_POINTS,
    GREY,
    INK,
    ORANGE,
    VERMILLION,
    chart_axes,
    draw_bars,
    legend_above,
    say,
)
from sumopool.tools.run_data import AnyRun, RunData

from .series import occupancy, time_bins

NOBODY_SERVED = "No request was served."

_OUTCOMES = (
    Look("served", BLUE),
    Look("rejected", VERMILLION),
    Look("cancelled", INK),
    Look("unfinished", GREY),
)
_PHASES = {
    "setup_s": "Setting up",
    "sumo_s": "SUMO's steps",
    "observe_s": "Observing",
    "decide_s": "Deciding",
    "command_s": "Commanding",
}
_HOURS_FROM_S = 4 * 3600


def plot_occupancy(run: AnyRun, ax: Axes | None = None) -> Axes:
    """The taxis over time, stacked by what they do and by the riders on board."""
    run = RunData.of(run)
    bounds_s = time_bins(run, 120)
    ax, bounds = _time_axes(ax, bounds_s, "Taxis")
    _stack(ax, bounds, occupancy(run, bounds_s))
    return ax


def plot_requests(run: AnyRun, ax: Axes | None = None) -> Axes:
    """The requests by wanted departure, stacked by how they ended."""
    run = RunData.of(run)
    bounds_s = time_bins(run, 24)
    ax, bounds = _time_axes(ax, bounds_s, f"Requests per {_span(bounds_s[1] - bounds_s[0])}")
    layers = {}
    for look in _OUTCOMES:
        if times_s := [
            min(r.earliest_s, bounds_s[-1]) for r in run.requests if r.status == look.label
        ]:
            layers[look] = np.histogram(np.maximum(times_s, bounds_s[0]), bounds_s)[0].astype(
                np.float64
            )
    _stack(ax, bounds, layers)
    return ax


def plot_waits_over_time(run: AnyRun, ax: Axes | None = None) -> Axes:
    """The median and the 95th percentile of the served requests' waits, by wanted departure."""
    run = RunData.of(run)
    bounds_s = time_bins(run, 24)
    ax, bounds = _time_axes(ax, bounds_s, "Wait (s)")
    if not run.served:
        return say(ax, NOBODY_SERVED)
    wanted_s, waits_s = np.array([(r.earliest_s, r.wait_s) for r in run.served], dtype=np.float64).T
    spans = np.digitize(wanted_s, bounds_s[1:-1])
    levels = np.full((len(bounds) - 1, 2), np.nan)
    for span in np.unique(spans):
        levels[span] = np.percentile(waits_s[spans == span], (50, 95))
    middles = (bounds[1:] + bounds[:-1]) / 2
    lines = ax.plot(middles, levels[:, 0], "o-", middles, levels[:, 1], "^-", markersize=3.5)
    lines[0].set_color(BLUE)
    lines[1].set_color(ORANGE)
    labels = ["median", "95th percentile"]
    if len(limits_s := {request.max_wait_s for request in run.served}) == 1:
        lines.append(ax.axhline(limits_s.pop(), color=INK, linestyle="--", linewidth=1))
        labels.append("limit")
    ax.set_ylim(0, 1.05 * max(ax.dataLim.y1, 1))
    legend_above(ax, lines, labels)
    return ax


def plot_waits(run: AnyRun, ax: Axes | None = None) -> Axes:
    """The served requests' waits against their limit."""
    pairs = [(r.wait_s, r.max_wait_s) for r in RunData.of(run).served if r.wait_s is not None]
    return _against_limit(ax, "Wait", pairs)


def plot_delays(run: AnyRun, ax: Axes | None = None) -> Axes:
    """The served requests' delays against their limit."""
    pairs = [(r.delay_s, r.max_delay_s) for r in RunData.of(run).served if r.delay_s is not None]
    return _against_limit(ax, "Delay", pairs)


def plot_pickups(run: AnyRun, ax: Axes | None = None) -> Axes:
    """Each served request's wait against the one expected when it was first given a taxi."""
    ax = chart_axes(ax, "Promised wait (s)", "Actual wait (s)")
    promised = [r for r in RunData.of(run).served if r.promised_pickup_s is not None]
    if not promised:
        return say(ax, "No served request was told a pick-up time.")
    rows = [(r.promised_pickup_s, r.earliest_s, r.wait_s, r.reassignments) for r in promised]
    promised_s, wanted_s, actual_s, moves = np.array(rows, dtype=np.float64).T
    expected_s, is_dense = np.maximum(promised_s - wanted_s, 0), len(promised) > DENSE_POINTS
    ax.set_rasterization_zorder(1.5 if is_dense else None)
    size, alpha = (1.2, 0.4) if is_dense else (3.2, 0.7)
    lines: list[Artist] = [ax.axline((0, 0), slope=1, color=INK, linewidth=1, linestyle="--")]
    for chosen, marker, colour in ((moves == 0, "o", BLUE), (moves > 0, "^", ORANGE)):
        x, y = expected_s[chosen], actual_s[chosen]
        ax.plot(
            x, y, marker, color=colour, markersize=size, markeredgewidth=0, alpha=alpha, zorder=1
        )
        lines += ax.plot([], [], marker, color=colour, markersize=5)
    legend_above(ax, lines, ["as promised", "same taxi", "moved to another"])
    return ax


def plot_reasons(run: AnyRun, ax: Axes | None = None) -> Axes:
    """Why requests were rejected or cancelled."""
    summary, ax = RunData.of(run).summary, chart_axes(ax, "Requests", "")
    if not (reasons := summary["reasons"]):
        return say(ax, "No request was rejected or cancelled.")
    texts = [
        f"{count:,} ({quantity(count / summary['requests'], '%', 1)})" for count in reasons.values()
    ]
    draw_bars(ax, [reason.replace("_", " ") for reason in reasons], list(reasons.values()), texts)
    ax.locator_params(axis="x", integer=True)
    return ax


def plot_timing(run: AnyRun, ax: Axes | None = None) -> Axes:
    """Where the computing time went."""
    timing, ax = RunData.of(run).records.timing, chart_axes(ax, "Wall-clock time (s)", "")
    seconds = [timing.get(phase, 0.0) for phase in _PHASES]
    texts = [f"{part:,.1f} s ({quantity(part / (sum(seconds) or 1), '%')})" for part in seconds]
    draw_bars(ax, list(_PHASES.values()), seconds, texts)
    return ax


def _time_axes(ax: Axes | None, bounds_s: Floats, ylabel: str) -> tuple[Axes, Floats]:
    """The axes, and the bounds in their unit."""
    unit, seconds = ("h", 3600) if bounds_s[-1] > _HOURS_FROM_S else ("min", 60)
    ax = chart_axes(ax, f"Simulation time ({unit})", ylabel, counts=True)
    ax.set_xlim(bounds_s[0] / seconds, bounds_s[-1] / seconds)
    return ax, bounds_s / seconds


def _span(seconds: float) -> str:
    return f"{seconds / 60:g} min" if seconds >= 60 else f"{seconds:g} s"


def _stack(ax: Axes, bounds: Floats, layers: Mapping[Look, Floats]) -> None:
    base, patches = np.zeros(len(bounds) - 1), []
    for look, heights in layers.items():
        patches.append(_fill_steps(ax, bounds, base, base + heights, look))
        base = base + heights
    ax.set_ylim(0, 1.03 * max(base.max(), 1))
    legend_above(ax, patches, [look.label for look in layers])


def _fill_steps(ax: Axes, bounds: Floats, low: Floats, high: Floats, look: Look) -> Artist:
    return ax.fill_between(
        bounds,
        np.append(low, 0),
        np.append(high, 0),
        step="post",
        color=look.colour,
        label=look.label,
        linewidth=0,
    )


def _against_limit(ax: Axes | None, name: str, pairs: Sequence[tuple[float, float]]) -> Axes:
    """A histogram. Where the limits differ, it shows how far each request is from its own."""
    ax = chart_axes(ax, f"{name} (s)", "Served requests", counts=True)
    if not pairs:
        return say(ax, NOBODY_SERVED)
    values_s, limits_s = np.array(pairs).T
    limit_s, label = float(limits_s[0]), f"limit, {limits_s[0]:,.0f} s"
    if (limits_s != limit_s).any():
        values_s, limit_s, label = values_s - limits_s, 0.0, "own limit"
        ax.set_xlabel(f"{name} minus the request's own limit (s)")
    is_in_view = limit_s <= 10 * max(values_s.max(), 60)
    bounds = _bins_around(limit_s if is_in_view else 0.0, values_s)
    # A bar includes its upper bound, so that a request right at the limit counts as within it.
    counts = np.histogram(-values_s, -bounds[::-1])[0][::-1].astype(np.float64)
    bars = _fill_steps(ax, bounds, 0 * counts, counts, Look("served requests", BLUE))
    line = ax.axvline(limit_s if is_in_view else np.nan, color=INK, linestyle="--", linewidth=1)
    ax.set_ylim(bottom=0)
    legend_above(
        ax, [bars, line], ["served requests", label if is_in_view else f"{label}, off the chart"]
    )
    return ax


def _bins_around(anchor: float, values: Floats) -> Floats:
    """Bounds of equal, whole width that cover the values, with one at the anchor."""
    low, high = min(values.min(), anchor), max(values.max(), anchor)
    width = max(np.ceil((high - low) / 30), 1.0)
    steps = np.arange(np.ceil((low - anchor) / width) - 1, np.ceil((high - anchor) / width) + 1)
    return np.asarray(anchor + width * steps)
