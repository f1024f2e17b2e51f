"""The places along a net's streets at which riders can get in and out."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from sumopool.controllers.arrays import Bools, Floats
from sumopool.plugin.network.net_file import NetFile
from sumopool.tools.importing.stop_places import Places, StopNet, places_at, stop_edges

_SPACING_M = 50.0  # so that a door is about as near to a kerb as to the street
_LARGEST_POCKET_M = 2000.0  # of sidewalks; more are taken for a village; simply chosen


class Kerbs(NamedTuple):
    """Places that are spread evenly along all stop edges, each on its own side of the street."""

    places: Places
    xy: Floats
    length_m: Floats  # of the stretch that each stands for


def read_stop_net(path: Path) -> StopNet:
    """The net, with stops only where there is a sidewalk: nobody waits on a motorway."""
    net = NetFile(path)
    network = net.network_for_all(["taxi"])
    outer_lanes = [net.lane_permissions(edge_id)[0] for edge_id in network.edge_ids]
    has_sidewalk = np.array([lane.allows("pedestrian") for lane in outer_lanes])
    is_walkable = has_sidewalk & ~_in_pocket(net, network.length_m * has_sidewalk)
    return StopNet(path, network, stop_edges(network) & is_walkable)


def _in_pocket(net: NetFile, sidewalk_m: Floats) -> Bools:
    """Per edge: whether it is one of a few that only cars can get to, as in a rest area."""
    junctions, numbers = np.unique(np.ravel(net.end_junctions()), return_inverse=True)
    start, end = numbers.reshape(-1, 2).T
    walks = np.flatnonzero(sidewalk_m)
    size = len(junctions)
    graph = csr_array((sidewalk_m[walks], (start[walks], end[walks])), shape=(size, size))
    _, part = connected_components(graph, directed=False)
    part_m = np.bincount(part[start], sidewalk_m)
    return np.asarray(part_m[part[start]] < min(_LARGEST_POCKET_M, part_m.max()))


def kerbs_of(net: StopNet) -> Kerbs:
    """Cut each stop edge into equal stretches, and take the middle of each."""
    network = net.network
    edges = np.flatnonzero(net.is_stop_edge)
    counts = np.ceil(network.length_m[edges] / _SPACING_M).astype(np.int64)
    row = np.repeat(np.arange(len(edges)), counts)  # per kerb: its place in `edges`
    kerbs_before = np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
    share = (kerbs_before + 0.5) / counts[row]

    lines = np.array([shapely.linestrings(network.shape(edge)) for edge in edges.tolist()])
    points = shapely.line_interpolate_point(lines[row], share, normalized=True)
    return Kerbs(
        places=places_at(network, edges[row], share),
        xy=shapely.get_coordinates(points),
        length_m=(network.length_m[edges] / counts)[row],
    )
