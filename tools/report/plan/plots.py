"""The plots of a plan."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sumopool.controllers.arrays import Floats
from sumopool.plugin.results import colours
from sumopool.tools.report import style
from sumopool.tools.report.maps import link_map, map_axes

from .data import AnyPlan, PlanData, Tour

_MAPPED_TOURS = 6  # as many as one line of the legend holds

# Each tour bends differently, because the main ones often share their legs.
_FIRST_BEND = 0.12  # Matplotlib's `rad` of the first tour's arrows; chosen by eye
_BEND_PER_RANK = 0.07  # added for each further tour; chosen by eye


def plot_loaded_flows(plan: AnyPlan, ax: Axes | None = None) -> Axes:
    """Map the vehicles with riders per link and hour.

    Parameters
    ----------
    plan
        A plan, or its folder.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    data = PlanData.of(plan)
    return link_map(ax, data.geometry.streets, data.plan.links.loaded_per_h, "Blues", "per h")


def plot_empty_flows(plan: AnyPlan, ax: Axes | None = None) -> Axes:
    """Map the empty vehicles per link and hour.

    Parameters
    ----------
    plan
        A plan, or its folder.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    data = PlanData.of(plan)
    return link_map(ax, data.geometry.streets, data.plan.links.empty_per_h, "YlOrBr", "per h")


def plot_congestion(plan: AnyPlan, ax: Axes | None = None) -> Axes:
    """Map the flow above each link's capacity, in percent of it.

    Parameters
    ----------
    plan
        A plan, or its folder.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    data = PlanData.of(plan)
    return link_map(ax, data.geometry.streets, 100 * data.plan.links.congestion, "RdPu", "%")


def plot_main_pairs(plan: AnyPlan, ax: Axes | None = None) -> Axes:
    """Map the pairs or chains that save most vehicle time, as arrows from stop to stop.

    Parameters
    ----------
    plan
        A plan, or its folder.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    data = PlanData.of(plan)
    streets = data.geometry.streets
    zone_xy = data.geometry.zone_xy
    tours = data.main_tours(_MAPPED_TOURS)
    if not tours:
        return style.show_message(map_axes(ax, streets), "The plan lists no pairs.")

    zones = np.unique(np.concatenate([tour.zones for tour in tours]))
    ax = map_axes(ax, streets.around(zone_xy[zones]))
    ax.update_datalim(zone_xy[zones])

    handles = []
    for rank, tour in enumerate(tours):
        colour = style.series_style(rank)["color"]
        _draw_arrows(ax, tour, zone_xy, colour, bend=_FIRST_BEND + _BEND_PER_RANK * rank)
        handles += ax.plot([], [], color=colour, linewidth=2)

    box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": style.GREY}
    for zone in zones:
        x, y = zone_xy[zone]
        name = style.literal(data.plan.zones.ids[zone])
        ax.text(x, y, name, ha="center", va="center", size=8, bbox=box)

    labels = [f"no. {rank + 1}" for rank in range(len(tours))]
    style.legend_above(ax, handles, labels, columns=_MAPPED_TOURS)
    return ax


def plot_vehicle_time(plan: AnyPlan, ax: Axes | None = None) -> Axes:
    """Plot the fleet's driving with and without pooling, as bars.

    Parameters
    ----------
    plan
        A plan, or its folder.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    totals = PlanData.of(plan).plan.totals
    ax = style.chart_axes(ax, "Vehicle-minutes per hour", "")
    rows = {
        "Without pooling": (totals.unpooled_vehicle_min_per_h, style.GREY),
        "As planned": (totals.vehicle_min_per_h, colours.POOLED.colour),
        "of which with riders": (totals.loaded_vehicle_min_per_h, colours.SINGLE.colour),
        "of which empty": (totals.empty_vehicle_min_per_h, colours.REBALANCING.colour),
    }
    minutes = [value for value, _ in rows.values()]
    bars = style.draw_bars(ax, list(rows), minutes, [f"{value:,.0f}" for value in minutes])
    for bar, (_, colour) in zip(bars, rows.values(), strict=True):
        bar.set(color=colour)
    return ax


def plot_wait_curve(plan: AnyPlan, ax: Axes | None = None) -> Axes:
    """Plot the mean wait that is expected in SUMO against the size of the fleet.

    Parameters
    ----------
    plan
        A plan, or its folder.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    expected = PlanData.of(plan).plan.expected
    ax = style.chart_axes(ax, "Taxis", "Mean wait (s)")
    if expected is None:
        return style.show_message(ax, "This plan has no expected figures.")

    taxis = [point.taxis for point in expected.wait_curve]
    waits_s = [point.mean_wait_s for point in expected.wait_curve]
    lines = ax.plot(taxis, waits_s, "o-", color=style.BLUE, markersize=3)
    lines += _mark(ax, expected.taxis, expected.mean_wait_s)
    lines.append(ax.axhline(expected.mean_partner_wait_s, **style.REFERENCE_LINE))
    ax.set_ylim(bottom=0)
    style.legend_above(ax, lines, ["expected", "default fleet", "before a taxi is sent"])
    return ax


def plot_tradeoff(plan: AnyPlan, ax: Axes | None = None) -> Axes:
    """Plot the fleet against the mean ride, for each weight of a chaining plan.

    Parameters
    ----------
    plan
        A plan, or its folder.
    ax
        The axes to draw into. Without them, a new figure is made.

    Returns
    -------
    Axes
        The axes that hold the plot.
    """
    plan = PlanData.of(plan).plan
    ax = style.chart_axes(ax, "Vehicles driving", "Mean ride (s)")
    if not plan.tradeoff:
        return style.show_message(ax, "Plan with --model chaining --tradeoff N to get this curve.")

    fleets = [point.fleet for point in plan.tradeoff]
    rides_s = [point.mean_ride_s for point in plan.tradeoff]
    lines = ax.plot(fleets, rides_s, "o-", color=style.BLUE, markersize=4)
    lines += _mark(ax, plan.totals.fleet, plan.totals.mean_ride_s or np.nan)
    style.legend_above(ax, lines, ["one weight each", "this plan"])
    return ax


def _mark(ax: Axes, x: float, y: float) -> list[Line2D]:
    """Draw a ring round one point of a curve."""
    return ax.plot([x], [y], "o", color=style.INK, markersize=11, markerfacecolor="none")


def _draw_arrows(ax: Axes, tour: Tour, zone_xy: Floats, colour: str, bend: float) -> None:
    """Draw each leg between two zones once. The arrows end short of the zones' labels."""
    arrow = {
        "arrowstyle": "-|>",
        "color": colour,
        "linewidth": 1.8,
        "connectionstyle": f"arc3,rad={bend}",
        "shrinkA": 7,
        "shrinkB": 7,
    }
    legs = dict.fromkeys(pairwise(tour.zones.tolist()))
    for start, end in legs:
        if start != end:
            ax.annotate("", zone_xy[end], zone_xy[start], arrowprops=arrow)
