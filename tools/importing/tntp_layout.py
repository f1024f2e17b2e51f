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

_PIVOTS = 50  # nodes from which a sketch measures the driving times; simply chosen
_JITTER_SHARE = 0.02  # of the median link; just enough to part the nodes of a sketch
_ROAD_SPEEDS_MPS = (1.0, 70.0)  # of the median link, in a straight line; wide on purpose
_STRAIGHT_SHARES = (0.3, 2.0)  # of the median link's length; wide, since lengths may be rough
_LARGEST_DEGREES = (180, 90)  # of longitude and latitude
_OPEN_SEA_DEGREES = (5.0, 4.5)  # around (0, 0) there is no land
_UTM_ZONE_DEGREES = 6  # the width of each zone, by definition
_UTM_ZONES = 60  # round the Earth


@dataclass(frozen=True, eq=False)
class TntpLayout:
    """The places of a net's nodes: a real map in metres, or a sketch in any unit."""

    xy: Floats  # row n - 1 is node n
    projection: str | None = None  # for PROJ; set if the places are real ones

    def straight_m(self, net: TntpNet) -> Floats:
        """Per link: the straight distance between its nodes."""
        span = self.xy[net.head - 1] - self.xy[net.tail - 1]
        return np.asarray(np.hypot(span[:, 0], span[:, 1]))

    def scaled_to(self, net: TntpNet, length_m: Floats) -> "TntpLayout":
        """A sketch in which the median link is drawn as long as it is. A real map is not scaled."""
        drawn_m = self.straight_m(net)
        if self.projection or not drawn_m.any():
            return self
        is_drawn = drawn_m > 0
        return TntpLayout(self.xy * np.median(length_m[is_drawn] / drawn_m[is_drawn]))


def lay_out(net: TntpNet, link_s: Floats, nodes_path: Path | None) -> TntpLayout:
    """The places in the node file, or without one a sketch from the links' times."""
    if nodes_path is None:
        return TntpLayout(_sketch(net, link_s))
    xy = read_nodes(nodes_path, net.node_count)
    needed = np.union1d(np.union1d(net.tail, net.head), np.arange(1, net.zone_count + 1))
    missing = needed[np.isnan(xy[needed - 1, 0])]
    if len(missing):
        problem = (
            f"{len(missing)} of the net's nodes are missing, the first being node {missing[0]}"
        )
        remedy = "Add them, or name the node file of this net"
        raise InputError.at(nodes_path, None, problem, remedy)
    return _as_degrees(net, link_s, xy) or TntpLayout(xy)


def _as_degrees(net: TntpNet, link_s: Floats, xy: Floats) -> TntpLayout | None:
    """The map in UTM, if the coordinates are degrees.

    A sketch in small numbers looks like degrees too, but then fits no speeds or lengths.
    """
    is_too_large = (np.abs(xy) > _LARGEST_DEGREES).any()
    is_at_sea = (np.nanmedian(np.abs(xy), axis=0) < _OPEN_SEA_DEGREES).all()
    if is_too_large or is_at_sea or not link_s.any():
        return None
    zone = int(np.nanmedian(xy[:, 0]) + 180) // _UTM_ZONE_DEGREES % _UTM_ZONES + 1
    projection = f"+proj=utm +zone={zone} +ellps=WGS84 +datum=WGS84 +units=m +no_defs"
    layout = TntpLayout(np.column_stack(pyproj.Proj(projection)(*xy.T)), projection)
    return layout if _fits_speeds(net, link_s, layout) and _fits_lengths(net, layout) else None


def _fits_speeds(net: TntpNet, link_s: Floats, layout: TntpLayout) -> bool:
    known = link_s > 0
    speed_mps = np.median(layout.straight_m(net)[known] / link_s[known])
    slowest_mps, fastest_mps = _ROAD_SPEEDS_MPS
    return bool(slowest_mps < speed_mps < fastest_mps)


def _fits_lengths(net: TntpNet, layout: TntpLayout) -> bool:
    if not has_real_lengths(net):
        return True
    known = net.length > 0
    unit_m = np.median(layout.straight_m(net)[known] / net.length[known])
    least, most = _STRAIGHT_SHARES
    return any(least < unit_m / usual_m < most for usual_m in LENGTH_UNITS_M.values())


def _sketch(net: TntpNet, link_s: Floats) -> Floats:
    """Places whose distances resemble the driving times, by pivot MDS (Brandes and Pich, 2006)."""
    drawn_s = link_s + 1  # so that a link of time 0 has a length too
    graph = link_graph(net.tail - 1, net.head - 1, drawn_s, net.node_count)
    pivots = np.linspace(0, net.node_count - 1, min(_PIVOTS, net.node_count)).astype(np.int64)
    times_s = dijkstra(graph, directed=False, indices=pivots).T
    longest_s = times_s[np.isfinite(times_s)].max()  # also for nodes that are not connected

    # The map's axes are the two main ones of the squared times, centred by row and by column.
    squares = np.minimum(times_s, longest_s) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, weights, _ = np.linalg.svd(centred, full_matrices=False)
    xy = axes[:, :2] * np.sqrt(weights[:2])

    # Nodes with the same neighbours would lie on top of each other.
    jitter = np.random.default_rng(0).normal(0, _JITTER_SHARE * np.median(drawn_s), xy.shape)
    return np.asarray(xy + jitter)
