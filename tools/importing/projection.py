"""Turn coordinates into those of a SUMO net."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyproj

from sumopool.controllers.arrays import Floats
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import error_at, top_elements

NET_CRS = "net"  # as a coordinate system: the net's own metres

_NO_PROJECTION = "!"  # SUMO's projParameter of a net on a plane
_QUOTED_CHARACTERS = 80  # a shapefile's coordinate system is a long text


def read_projection(net: Path) -> tuple[pyproj.CRS, Floats] | None:
    """The net's coordinate system and its offset in x and y, if it says where on Earth it lies."""
    for element in top_elements(net):
        if element.tag == "edge":  # the location comes before the edges
            break
        parameter = element.get("projParameter", _NO_PROJECTION)
        if element.tag == "location" and parameter != _NO_PROJECTION:
            try:
                offset = np.array(element.get("netOffset", "0,0").split(",")[:2], dtype=np.float64)
                return pyproj.CRS(parameter), offset
            except (pyproj.exceptions.CRSError, ValueError):
                problem = "the projection cannot be read"
                raise error_at(net, element, problem, "Build the net with --proj.utm") from None
    return None


def to_net(net: Path, crs: str) -> Callable[[Floats], Floats]:
    """A function from points in `crs` to points in the net, both of shape (points, 2).

    Longitude comes before latitude, whatever order `crs` defines.
    """
    if crs == NET_CRS:
        return lambda xy: xy
    projection = read_projection(net)
    if projection is None:
        remedy = "Build it from geographic data, or give x and y in the net's own metres"
        raise InputError.at(net, None, "the net does not say where on Earth it lies", remedy)
    target, offset = projection
    try:
        transformer = pyproj.Transformer.from_crs(crs, target, always_xy=True)
    except pyproj.exceptions.ProjError:
        quoted = repr(crs[:_QUOTED_CHARACTERS])
        raise InputError(f"{quoted} is not a coordinate system. Name one like EPSG:2263.") from None
    return lambda xy: np.column_stack(transformer.transform(xy[:, 0], xy[:, 1])) + offset
