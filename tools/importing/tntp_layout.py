"""Put the nodes of a TNTP net on a map in metres."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyproj
from scipy.sparse.csgraph import dijkstra

from sumopool.controllers.arrays import Floats
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tntp.net import TntpNet
from sumopool.tools.formats.tntp.nodes import read_nodes
from sumopool.tools.formats.tntp.units import LENGTH_UNITS_M, has_real_lengths

from .tntp_graph import link_graph

_PIVOTS = 50
_ROAD_SPEEDS_MPS = (1.0, 70.0)
_STRAIGHT_SHARES = (0.3, 2.0)  # of the median link's length; wide, since lengths may be rough
_OPEN_SEA = (5.0, 4.5)  # degrees around (0, 0) without any land


@dataclass(frozen=True, eq=False)
class Layout:
    xy: Floats  # row n - 1 is node n
    projection: str | None = None  # set if the places are real ones

    def straight_m(self, net: TntpNet) -> Floats:
        return np.asarray(np.hypot(*(self.xy[net.head - 1] - self.xy[net.tail - 1]).T))

    def scaled_to(self, net: TntpNet, length_m: Floats) -> "Layout":
        """A sketch in which the median link is drawn as long as it is. A real map stays as it is."""
        drawn_m = self.straight_m(net)
        if self.projection or not drawn_m.any():
            return self
        return Layout(self.xy * np.median(length_m[drawn_m > 0] / drawn_m[drawn_m > 0]))


def lay_out(net: TntpNet, link_s: Floats, nodes_path: Path | None) -> Layout:
    if nodes_path is None:
        return Layout(_sketch(net, link_s))
    xy = read_nodes(nodes_path, net.node_count)
    needed = np.union1d(np.union1d(net.tail, net.head), np.arange(1, net.zone_count + 1))
    missing = needed[np.isnan(xy[needed - 1, 0])]
    if len(missing):
        problem = (
            f"{len(missing)} of the net's nodes are missing, the first being node {missing[0]}"
        )
        raise InputError.at(
            nodes_path, None, problem, "Add them, or name the node file of this net"
        )
    return _as_degrees(net, link_s, xy) or Layout(xy)


def _as_degrees(net: TntpNet, link_s: Floats, xy: Floats) -> Layout | None:
    """The map in UTM, if the coordinates are degrees. A sketch in small numbers fits no speeds or lengths."""
    if (
        (np.abs(xy) > (180, 90)).any()
        or not link_s.any()
        or (np.nanmedian(np.abs(xy), axis=0) < _OPEN_SEA).all()
    ):
        return None
    zone = int(np.nanmedian(xy[:, 0]) + 180) // 6 % 60 + 1
    projection = f"+proj=utm +zone={zone} +ellps=WGS84 +datum=WGS84 +units=m +no_defs"
    layout = Layout(np.column_stack(pyproj.Proj(projection)(*xy.T)), projection)
    speed_mps = np.median(layout.straight_m(net)[link_s > 0] / link_s[link_s > 0])
    return (
        layout
        if _ROAD_SPEEDS_MPS[0] < speed_mps < _ROAD_SPEEDS_MPS[1] and _fits_lengths(net, layout)
        else None
    )


def _fits_lengths(net: TntpNet, layout: Layout) -> bool:
    if not has_real_lengths(net):
        return True
    known = net.length > 0
    unit_m = np.median(layout.straight_m(net)[known] / net.length[known])
    return any(
        _STRAIGHT_SHARES[0] < unit_m / usual_m < _STRAIGHT_SHARES[1]
        for usual_m in LENGTH_UNITS_M.values()
    )


def _sketch(net: TntpNet, link_s: Floats) -> Floats:
    """Places whose distances resemble the driving times, by pivot MDS (Brandes and Pich, 2006)."""
    graph = link_graph(net.tail - 1, net.head - 1, link_s + 1, net.node_count)
    pivots = np.linspace(0, net.node_count - 1, min(_PIVOTS, net.node_count)).astype(np.int64)
    times = dijkstra(graph, directed=False, indices=pivots).T
    squares = np.minimum(times, times[np.isfinite(times)].max()) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, weights, _ = np.linalg.svd(centred, full_matrices=False)
    xy = axes[:, :2] * np.sqrt(weights[:2])
    # Nodes with the same neighbours would lie on top of each other.
    return np.asarray(
        xy + np.random.default_rng(0).normal(0, 0.02 * np.median(link_s + 1), xy.shape)
    )
