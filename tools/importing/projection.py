"""Turn coordinates into those of a SUMO net."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyproj

from sumopool.controllers.arrays import Floats
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import error_at, top_elements

DEGREES_CRS = "EPSG:4326"
NET_CRS = "net"


def read_projection(net: Path) -> tuple[pyproj.CRS, Floats] | None:
    """The net's coordinate system and its offset in it, if the net knows where on Earth it lies."""
    for element in top_elements(net):
        if element.tag == "edge":
            break
        if element.tag == "location" and element.get("projParameter", "!") != "!":
            try:
                offset = np.array(element.get("netOffset", "0,0").split(",")[:2], dtype=np.float64)
                return pyproj.CRS(element.get("projParameter")), offset
            except (pyproj.exceptions.CRSError, ValueError):
                raise error_at(
                    net, element, "the projection cannot be read", "Build the net with --proj.utm"
                ) from None
    return None


def to_net(net: Path, crs: str) -> Callable[[Floats], Floats]:
    """A function from rows of x and y, or longitude and latitude, in `crs` to rows of x and y in the net."""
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
        raise InputError(
            f"{crs[:80]!r} is not a coordinate system. Name one like EPSG:2263."
        ) from None
    return lambda xy: np.column_stack(transformer.transform(xy[:, 0], xy[:, 1])) + offset
