"""The maps of one run."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from sumopool.plugin.figures import RequestRecord
from sumopool.tools.report.maps import (
    Streets,
    class_bounds,
    class_labels,
    class_of,
    draw_link_values,
    map_axes,
)
from sumopool.tools.report.style import DENSE_POINTS, legend_above
from sumopool.tools.run_data import AnyRun, RunData

_CELLS_ACROSS = 70
_NONE_COLOUR = "#c3c9d0"


def plot_wait_map(run: AnyRun, ax: Axes | None = None) -> Axes:
    """The mean wait of the served requests, by where they start."""
    run = RunData.of(run)
    return _origin_map(
        run, run.served, [request.wait_s or 0.0 for request in run.served], "viridis_r", "s", ax
    )


def plot_rejection_map(run: AnyRun, ax: Axes | None = None) -> Axes:
    """The share of requests that were rejected, by where they start."""
    run = RunData.of(run)
    percents = [100.0 * (request.status == "rejected") for request in run.requests]
    return _origin_map(run, run.requests, percents, "inferno_r", "%", ax)


def plot_traffic_map(run: AnyRun, ax: Axes | None = None) -> Axes:
    """How often taxis drove along each edge."""
    run = RunData.of(run)
    ax = map_axes(ax, streets := Streets.of(run.network))
    draw_link_values(ax, streets, run.taxi_passages, "Blues", "times")
    return ax


def _origin_map(
    run: RunData,
    requests: list[RequestRecord],
    values: list[float],
    colour_map: str,
    unit: str,
    ax: Axes | None,
) -> Axes:
    """A dot per square cell in which requests start, at their mean place and coloured by their mean value."""
    ax = map_axes(ax, Streets.of(run.network))
    if not requests:
        return ax
    edges = np.array([run.network.edge_index[request.origin] for request in requests])
    xy = run.network.xy(edges, np.array([request.origin_m for request in requests]))
    cell_m = max(ax.dataLim.width, ax.dataLim.height, 1.0) / _CELLS_ACROSS
    cells = np.unique(xy // cell_m, axis=0, return_inverse=True)[1].ravel()
    x, y, means = (np.bincount(cells, column) / np.bincount(cells) for column in (*xy.T, values))
    bounds = class_bounds(means)
    colours = colormaps[colour_map](np.linspace(0.1, 1, len(bounds) + 1))
    classes = [
        (label, colour, (means > 0) & (class_of(means, bounds) == k))
        for k, (label, colour) in enumerate(zip(class_labels(bounds, unit), colours, strict=True))
    ]
    if not means.all():
        classes.insert(0, ("none", _NONE_COLOUR, means == 0))
    size = 4.0 if len(requests) > DENSE_POINTS else 5.5
    dots = [
        ax.plot(x[chosen], y[chosen], "o", color=colour, ms=size, mew=0)[0]
        for _, colour, chosen in classes
    ]
    legend_above(ax, dots, [label for label, _, _ in classes])
    return ax
