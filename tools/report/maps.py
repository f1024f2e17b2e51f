"""Draw a network, and values on its links."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.network import RoadNetwork

from . import style

_TOP_PERCENTILE = 98  # the classes span the values up to here, so outliers do not flatten the rest
_SURROUNDINGS = 0.65  # half the side of a close-up, over its points' extent; 0.5 has no margin
_DENSE_WIDTH_SHARE = 0.55  # the links of a large net are drawn thinner; chosen by eye


@dataclass(frozen=True, eq=False)
class Streets:
    """The links of a network as lines on a map. Link k has the points xy[start[k]:start[k + 1]]."""

    xy: Floats  # (points, 2)
    start: Ints  # (links + 1,)
    is_shown: Bools  # (links,), in the background; not those that are closed to the fleet
    in_metres: bool = True  # if not, the map has no scale

    @classmethod
    def of(cls, network: RoadNetwork) -> "Streets":
        """Take the shapes of a SUMO net's edges."""
        return cls(network.shape_xy, network.shape_start, is_shown=network.lane_count > 0)

    def around(self, points: Floats) -> "Streets":
        """Show only the streets in a square round these points, which have the shape (n, 2)."""
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        reach = _SURROUNDINGS * np.ptp(points, axis=0).max()
        point_is_near = np.abs(self.xy - middle).max(axis=1) <= reach
        link_is_near = np.logical_and.reduceat(point_is_near, self.start[:-1])
        return replace(self, is_shown=self.is_shown & link_is_near)

    def line(self, chosen: Bools) -> Floats:
        """Join the chosen links into one line with gaps, as a row of x and a row of y.

        One such line draws far quicker than a line per link.
        """
        point_counts = np.diff(self.start)
        points = self.xy[np.repeat(chosen, point_counts)]
        link_ends = np.cumsum(point_counts[chosen])
        return np.insert(points, link_ends, np.nan, axis=0).T


def map_axes(ax: Axes | None, streets: Streets) -> Axes:
    """Return `ax`, or new axes, with the streets as a faint background."""
    ax = style.given_or_new(ax, style.MAP_INCHES)
    ax.set_axis_off()
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.04)
    _draw_links(ax, streets, streets.is_shown, style.FAINT, width=0.8)
    if streets.in_metres and streets.is_shown.any():
        _draw_scale(ax)
    return ax


def link_map(ax: Axes | None, streets: Streets, values: Floats, colour_map: str, unit: str) -> Axes:
    """Map a value per link: the higher, the darker and wider. Only positive values are drawn."""
    ax = map_axes(ax, streets)
    is_positive = values > 0
    if not is_positive.any():
        return ax

    bounds = class_bounds(values[is_positive])
    classes = class_of(values, bounds)
    colours = colormaps[colour_map](np.linspace(0.35, 1, len(bounds) + 1))
    lines = []
    for rank, colour in enumerate(colours):
        chosen = is_positive & (classes == rank)
        lines.append(_draw_links(ax, streets, chosen, colour, width=1.0 + 0.55 * rank))
    style.legend_above(ax, lines, class_labels(bounds, unit), columns=3)
    return ax


def class_bounds(values: Floats) -> Floats:
    """Choose round bounds between colour classes of equal width. The last class has no end."""
    top = float(np.percentile(values, _TOP_PERCENTILE) or values.max() or 1.0)
    ticks = np.asarray(style.round_ticks().tick_values(0, top))
    return ticks[1:-1]


def class_of(values: Floats, bounds: Floats) -> Ints:
    """Number each value's class from 0. A value on a bound belongs to the class below it."""
    return np.searchsorted(bounds, values, side="left")


def class_labels(bounds: Floats, unit: str) -> list[str]:
    """Name the classes for a legend. There is one more than there are bounds."""
    texts = [f"{bound:,.10g}" for bound in bounds]
    between = [f"{low}\N{EN DASH}{high}" for low, high in pairwise(texts)]
    return [f"up to {texts[0]} {unit}", *between, f"over {texts[-1]}"]


def _draw_links(ax: Axes, streets: Streets, chosen: Bools, colour: object, width: float) -> Line2D:
    is_dense = streets.is_shown.sum() > style.DENSE_POINTS
    if is_dense:
        width *= _DENSE_WIDTH_SHARE
    x, y = streets.line(chosen)
    (line,) = ax.plot(
        x, y, color=colour, linewidth=width, solid_capstyle="round", rasterized=is_dense, zorder=1
    )
    return line


def _draw_scale(ax: Axes) -> None:
    """Draw a bar of a round length under the map's left corner."""
    box = ax.dataLim.frozen()
    span_m = max(box.width, box.height, 1.0)
    length_m = float(style.round_ticks().tick_values(0, span_m)[1])
    right = box.x0 + length_m
    y = box.y0 - 0.04 * span_m
    ax.plot([box.x0, right], [y, y], color=style.INK, linewidth=1.5, solid_capstyle="butt")

    text = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
    ax.text(right + 0.015 * span_m, y, text, va="center", fontsize=9)
