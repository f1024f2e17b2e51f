"""The plots of a plan. Each takes a plan or its folder, and returns its axes."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from sumopool.controllers.arrays import Floats
from sumopool.plugin.results import colours
from sumopool.tools.report.maps import draw_link_values, map_axes
from sumopool.tools.report.style import (
    BLUE,
    GREY,
    INK,
    chart_axes,
    draw_bars,
    legend_above,
    literal,
    say,
    series_style,
)

from .data import AnyPlan, PlanData

_MAPPED_TOURS = 6


def plot_loaded_flows(plan: AnyPlan, ax: Axes | None = None) -> Axes:
    """Vehicles with riders per link and hour."""
    data = PlanData.of(plan)
    return _link_map(data, data.plan.links.loaded_per_h, "Blues", "per h", ax)


def plot_empty_flows(plan: AnyPlan, ax: Axes | None = None) -> Axes:
    """Empty vehicles per link and hour."""
    data = PlanData.of(plan)
    return _link_map(data, data.plan.links.empty_per_h, "YlOrBr", "per h", ax)


def plot_congestion(plan: AnyPlan, ax: Axes | None = None) -> Axes:
    """The flow above each link's capacity, in percent of it."""
    data = PlanData.of(plan)
    return _link_map(data, 100 * data.plan.links.congestion, "RdPu", "%", ax)


def plot_main_pairs(plan: AnyPlan, ax: Axes | None = None) -> Axes:
    """The pairs or chains that save most vehicle time, as arrows from stop to stop, numbered by rank."""
    data = PlanData.of(plan)
    streets, xy, tours = (
        data.geometry.streets,
        data.geometry.zone_xy,
        data.main_tours(_MAPPED_TOURS),
    )
    if not tours:
        return say(map_axes(ax, streets), "The plan lists no pairs.")
    zones = np.unique(np.concatenate([tour.zones for tour in tours]))
    ax, lines = map_axes(ax, streets.around(xy[zones])), []
    ax.update_datalim(xy[zones])
    for rank, tour in enumerate(tours):
        colour = series_style(rank)["color"]
        # Each tour bends differently, because the main ones often share their legs.
        arrow = {
            "arrowstyle": "-|>",
            "color": colour,
            "lw": 1.8,
            "connectionstyle": f"arc3,rad={0.12 + 0.07 * rank}",
        }
        for start, end in dict.fromkeys(pairwise(tour.zones.tolist())):
            if start != end:
                ax.annotate("", xy[end], xy[start], arrowprops=arrow | {"shrinkA": 7, "shrinkB": 7})
        lines += ax.plot([], [], color=colour, linewidth=2)
    for zone in zones:
        box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": GREY}
        ax.text(
            xy[zone, 0],
            xy[zone, 1],
            literal(data.plan.zones.ids[zone]),
            ha="center",
            va="center",
            size=8,
            bbox=box,
        )
    legend_above(
        ax, lines, [f"no. {rank + 1}" for rank in range(len(tours))], columns=_MAPPED_TOURS
    )
    return ax


def plot_vehicle_time(plan: AnyPlan, ax: Axes | None = None) -> Axes:
    """The fleet's driving with and without pooling."""
    totals, ax = PlanData.of(plan).plan.totals, chart_axes(ax, "Vehicle-minutes per hour", "")
    rows = {
        "Without pooling": (totals.unpooled_vehicle_min_per_h, GREY),
        "As planned": (totals.vehicle_min_per_h, colours.POOLED.colour),
        "of which with riders": (totals.loaded_vehicle_min_per_h, colours.SINGLE.colour),
        "of which empty": (totals.empty_vehicle_min_per_h, colours.REBALANCING.colour),
    }
    minutes = [value for value, _ in rows.values()]
    bars = draw_bars(ax, list(rows), minutes, [f"{value:,.0f}" for value in minutes])
    for bar, (_, colour) in zip(bars, rows.values(), strict=True):
        bar.set(color=colour)
    return ax


def plot_tradeoff(plan: AnyPlan, ax: Axes | None = None) -> Axes:
    """The fleet against the riders' time, for each weight that a chaining plan was solved with."""
    plan, ax = PlanData.of(plan).plan, chart_axes(ax, "Vehicles driving", "Mean ride (s)")
    if not plan.tradeoff:
        return say(ax, "Plan with --model chaining --tradeoff N to get this curve.")
    fleet, ride_s = np.array([(point.fleet, point.mean_ride_s) for point in plan.tradeoff]).T
    lines = ax.plot(fleet, ride_s, "o-", color=BLUE, markersize=4)
    lines += ax.plot(
        [plan.totals.fleet], [plan.totals.mean_ride_s or np.nan], "o", ms=11, mfc="none", color=INK
    )
    legend_above(ax, lines, ["one weight each", "this plan"])
    return ax


def _link_map(data: PlanData, values: Floats, colour_map: str, unit: str, ax: Axes | None) -> Axes:
    ax = map_axes(ax, data.geometry.streets)
    draw_link_values(ax, data.geometry.streets, values, colour_map, unit)
    return ax
