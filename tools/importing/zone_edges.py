"""Find the edges of each zone on which a taxi can stop, from a map of zones or a TAZ file."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from sumopool.controllers.arrays import Ints
from sumopool.plugin.errors import InputError
from sumopool.plugin.network.zones import read_taz_edges
from sumopool.tools.formats.geography import zone_shapes

from .projection import to_net
from .stop_places import StopNet

# The trips of a zone that the net only touches would all crowd onto its few edges there. So a zone
# counts only if most of it is covered: within a margin of the net's convex hull.
_LEAST_COVERED_SHARE = 0.5
_NET_MARGIN_M = 200.0  # a zone reaches somewhat beyond its outermost street; simply chosen


def read_zone_edges(path: Path, id_field: str | None, net: StopNet) -> dict[str, Ints]:
    """Each zone's stop edges, by its id. They are empty for a zone outside the net.

    On a map, `id_field` holds the ids, and an edge belongs to the zone in which its middle lies.
    """
    network = net.network
    is_stop_edge = net.is_stop_edge
    if path.suffix.lower() not in zone_shapes.SUFFIXES:
        by_zone = read_taz_edges(path, network)
        return {zone: edges[is_stop_edge[edges]] for zone, edges in by_zone.items()}

    outlines = _outlines_in_net(path, id_field, net.path)
    edges = np.flatnonzero(is_stop_edge)
    lines = [shapely.LineString(network.shape(edge)) for edge in edges.tolist()]
    middles = shapely.STRtree(shapely.line_interpolate_point(lines, 0.5, normalized=True))
    ends = shapely.multipoints(np.vstack([network.start_xy[edges], network.end_xy[edges]]))
    net_area = ends.convex_hull.buffer(_NET_MARGIN_M)

    zones = {}
    for zone, outline in outlines.items():
        if outline.intersection(net_area).area >= _LEAST_COVERED_SHARE * outline.area:
            zones[zone] = np.sort(edges[middles.query(outline, predicate="intersects")])
        else:
            zones[zone] = edges[:0]
    return zones


def _outlines_in_net(path: Path, id_field: str | None, net: Path) -> dict[str, Any]:
    """One shapely geometry for each zone, in the net's coordinates."""
    shapes = zone_shapes.read_zone_shapes(path, id_field)
    project = to_net(net, shapes.crs)
    outlines = {}
    for zone, parts in shapes.outlines.items():
        outline = shapely.transform(shapely.union_all(parts), project)
        if not np.isfinite(shapely.get_coordinates(outline)).all():
            problem = f"zone {zone!r} does not fit the file's coordinate system"
            raise InputError.at(path, None, problem, "Export the zones in longitude and latitude")
        outlines[zone] = shapely.make_valid(outline)
    return outlines
