"""The maps of one run."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from ...controllers.arrays import Floats
from ...plugin.figures import RequestRecord
from ..run_data import AnyRun, RunData
from .maps import Streets, class_bounds, class_labels, class_of, draw_link_values, map_axes
from .style import DENSE_POINTS, VERMILLION, legend_above

_CELLS_ACROSS = 70


def plot_wait_map(run: AnyRun, ax: Axes | None = None) -> Axes:
    """The mean wait of the served requests by where they start, and where requests were rejected."""
    run = RunData.of(run)
    ax = map_axes(ax, Streets.of(run.network))
    cell_m = max(ax.dataLim.width, ax.dataLim.height, 1.0) / _CELLS_ACROSS
    size = 3.2 if len(run.requests) > DENSE_POINTS else 5.5
    lines, labels = [], []
    if run.served:
        xy, waits_s = _cell_means(run, run.served, cell_m)
        bounds = class_bounds(waits_s)
        for k, colour in enumerate(colormaps["viridis_r"](np.linspace(0.03, 1, len(bounds) + 1))):
            x, y = xy[class_of(waits_s, bounds) == k].T
            lines += ax.plot(x, y, "o", color=colour, markersize=size, markeredgewidth=0)
        labels += class_labels(bounds, "s")
    if rejected := [request for request in run.requests if request.status == "rejected"]:
        x, y = _cell_means(run, rejected, cell_m)[0].T
        lines += ax.plot(x, y, "x", color=VERMILLION, markersize=0.7 * size, markeredgewidth=size / 6)
        labels.append("rejected")
    legend_above(ax, lines, labels)
    return ax


def plot_traffic_map(run: AnyRun, ax: Axes | None = None) -> Axes:
    """How often taxis drove along each edge."""
    run = RunData.of(run)
    ax = map_axes(ax, streets := Streets.of(run.network))
    draw_link_values(ax, streets, run.taxi_passages, "Blues", "times")
    return ax


def _cell_means(run: RunData, requests: list[RequestRecord], cell_m: float) -> tuple[Floats, Floats]:
    """Per square cell in which some of the requests start: their mean place and wait."""
    edges = np.array([run.network.edge_index[request.origin] for request in requests])
    xy = run.network.xy(edges, np.array([request.origin_m for request in requests]))
    cells = np.unique(xy // cell_m, axis=0, return_inverse=True)[1].ravel()
    columns = (*xy.T, [request.wait_s or 0.0 for request in requests])
    means = np.column_stack([np.bincount(cells, column) / np.bincount(cells) for column in columns])
    return means[:, :2], means[:, 2]
