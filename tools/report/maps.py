"""Draw a network, and values on its links."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.network import RoadNetwork

from .style import DENSE_POINTS, FAINT, INK, MAP_INCHES, given_or_new, legend_above

_CLASSES = 5


@dataclass(frozen=True, eq=False)
class Streets:
    """Link k has the points xy[start[k]:start[k + 1]]."""

    xy: Floats
    start: Ints
    is_open: Bools  # to the fleet
    in_metres: bool = True

    @classmethod
    def of(cls, network: RoadNetwork) -> "Streets":
        return cls(network.shape_xy, network.shape_start, network.lane_count > 0)

    def around(self, points: Floats) -> "Streets":
        """Only the streets in a square round these points."""
        middle, reach = (
            (points.min(axis=0) + points.max(axis=0)) / 2,
            0.65 * np.ptp(points, axis=0).max(),
        )
        is_near = np.abs(self.xy - middle).max(axis=1) <= reach
        return replace(
            self, is_open=self.is_open & np.logical_and.reduceat(is_near, self.start[:-1])
        )

    def line(self, chosen: Bools) -> Floats:
        """The x and the y of these links as one line with gaps, which draws far quicker than many lines."""
        counts = np.diff(self.start)
        return np.insert(
            self.xy[np.repeat(chosen, counts)], np.cumsum(counts[chosen]), np.nan, axis=0
        ).T


def map_axes(ax: Axes | None, streets: Streets) -> Axes:
    """`ax`, or new axes, with the fleet's streets as a faint background."""
    ax = given_or_new(ax, MAP_INCHES)
    ax.set_axis_off()
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.04)
    draw_links(ax, streets, streets.is_open, FAINT, 0.8)
    if streets.in_metres and streets.is_open.any():
        _draw_scale(ax)
    return ax


def draw_links(ax: Axes, streets: Streets, chosen: Bools, colour: object, width: float) -> Line2D:
    is_dense = streets.is_open.sum() > DENSE_POINTS
    x, y = streets.line(chosen)
    width *= 0.55 if is_dense else 1.0
    return ax.plot(
        x, y, color=colour, linewidth=width, solid_capstyle="round", rasterized=is_dense, zorder=1
    )[0]


def draw_link_values(
    ax: Axes, streets: Streets, values: Floats, colour_map: str, unit: str
) -> None:
    """Links with a positive value, the darker and wider the higher it is."""
    if not (values > 0).any():
        return
    bounds = class_bounds(values[values > 0])
    classes = np.where(values > 0, class_of(values, bounds), -1)
    colours = colormaps[colour_map](np.linspace(0.35, 1, len(bounds) + 1))
    lines = [
        draw_links(ax, streets, classes == k, colour, 1.0 + 0.55 * k)
        for k, colour in enumerate(colours)
    ]
    legend_above(ax, lines, class_labels(bounds, unit), columns=3)


def class_bounds(values: Floats) -> Floats:
    """Round values between classes of equal width. The last class is open, so outliers do not flatten the rest."""
    top = float(np.percentile(values, 98) or values.max() or 1.0)
    ticks = np.asarray(MaxNLocator(_CLASSES + 1, steps=[1, 2, 5, 10]).tick_values(0, top))
    return ticks[1:-1]


def class_of(values: Floats, bounds: Floats) -> Ints:
    return np.searchsorted(bounds, values, side="left")


def class_labels(bounds: Floats, unit: str) -> Sequence[str]:
    texts = [f"{bound:,.10g}" for bound in bounds]
    between = [f"{low}\N{EN DASH}{high}" for low, high in pairwise(texts)]
    return [f"up to {texts[0]} {unit}", *between, f"over {texts[-1]}"]


def _draw_scale(ax: Axes) -> None:
    box = ax.dataLim.frozen()
    span_m = max(box.width, box.height, 1.0)
    length_m = float(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(0, span_m)[1])
    y = box.y0 - 0.04 * span_m
    ax.plot([box.x0, box.x0 + length_m], [y, y], color=INK, linewidth=1.5, solid_capstyle="butt")
    text = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
    ax.text(box.x0 + length_m + 0.015 * span_m, y, text, va="center", fontsize=9)
