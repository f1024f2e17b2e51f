"""The maps of one run."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from sumopool.controllers.arrays import Floats
from sumopool.plugin.figures import RequestRecord
from sumopool.tools.report.maps import (
    Streets,
    class_bounds,
    class_labels,
    class_of,
    link_map,
    map_axes,
)
from sumopool.tools.report.style import DENSE_POINTS, legend_above
from sumopool.tools.run_data import AnyRun, RunData

_CELLS_ACROSS = 70  # along the map's longer side, which leaves each cell room for one dot
_ZERO_COLOUR = "#c3c9d0"


def plot_wait_map(run: AnyRun, ax: Axes | None = None) -> Axes:
    """Map the mean wait of the served requests, by where they start.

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
    waits_s = [request.wait_s or 0.0 for request in run.served]
    return _origin_map(ax, run, run.served, waits_s, colour_map="viridis_r", unit="s")


def plot_rejection_map(run: AnyRun, ax: Axes | None = None) -> Axes:
    """Map the share of requests that were rejected, by where they start.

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
    percents = [100.0 if request.status == "rejected" else 0.0 for request in run.requests]
    return _origin_map(ax, run, run.requests, percents, colour_map="inferno_r", unit="%")


def plot_traffic_map(run: AnyRun, ax: Axes | None = None) -> Axes:
    """Map how often taxis drove along each edge.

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
    streets = Streets.of(run.network)
    return link_map(ax, streets, run.taxi_passages, colour_map="Blues", unit="times")


def _origin_map(
    ax: Axes | None,
    run: RunData,
    requests: list[RequestRecord],
    values: list[float],
    colour_map: str,
    unit: str,
) -> Axes:
    """Draw a dot per square cell in which requests start. `values` has one item per request."""
    ax = map_axes(ax, Streets.of(run.network))
    if not requests:
        return ax

    edges = np.array([run.network.edge_index[request.origin] for request in requests])
    positions_m = np.array([request.origin_m for request in requests])
    xy = run.network.xy(edges, positions_m)

    # A cell's dot lies at the mean place of its requests, and shows their mean value.
    cell_m = max(ax.dataLim.width, ax.dataLim.height, 1.0) / _CELLS_ACROSS
    _, cells = np.unique(xy // cell_m, axis=0, return_inverse=True)
    cells = cells.ravel()
    counts = np.bincount(cells)
    x = np.bincount(cells, xy[:, 0]) / counts
    y = np.bincount(cells, xy[:, 1]) / counts
    means = np.asarray(np.bincount(cells, values) / counts)

    size = 4.0 if len(requests) > DENSE_POINTS else 5.5
    _draw_dots(ax, x, y, means, colour_map, unit, size)
    return ax


def _draw_dots(
    ax: Axes, x: Floats, y: Floats, values: Floats, colour_map: str, unit: str, size: float
) -> None:
    """Colour the dots by class. Zero is a class of its own."""
    bounds = class_bounds(values)
    classes = class_of(values, bounds)
    labels = class_labels(bounds, unit)
    colours = list(colormaps[colour_map](np.linspace(0.1, 1, len(labels))))
    members = [(values > 0) & (classes == rank) for rank in range(len(labels))]
    if not values.all():
        labels.insert(0, "none")
        colours.insert(0, _ZERO_COLOUR)
        members.insert(0, values == 0)

    dots = []
    for colour, chosen in zip(colours, members, strict=True):
        dots += ax.plot(x[chosen], y[chosen], "o", color=colour, markersize=size, markeredgewidth=0)
    legend_above(ax, dots, labels)
