"""Read a study area from GeoJSON."""

from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from sumopool.plugin.errors import InputError

from . import geojson
from .zone_shapes import outline_of

_OUTLINE_TYPES = ("Polygon", "MultiPolygon")
_WORLD = shapely.box(-180, -90, 180, 90)


def read_area(path: Path) -> Any:
    """All polygons of the file as one shapely geometry, in longitude and latitude.

    Points and lines are passed over, since a boundary often comes with a point for its name.
    """
    features, crs = geojson.read_features(path)
    outlines = []
    for number, (_, geometry) in enumerate(features, start=1):
        outline = outline_of(geometry)
        if outline is not None:
            outlines.append(outline)
        elif geometry.get("type") in _OUTLINE_TYPES:
            problem = f"the polygon of feature {number} is broken"
            raise InputError.at(path, None, problem, "Repair or remove it")
    if not outlines:
        raise InputError.at(path, None, "there is no polygon", "Draw the area as one")

    remedy = "Export it in longitude and latitude"
    try:
        to_degrees = pyproj.Transformer.from_crs(crs, geojson.DEGREES_CRS, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError.at(path, None, "the coordinate system is unknown", remedy) from None
    area = shapely.transform(
        shapely.union_all(outlines), lambda xy: np.column_stack(to_degrees.transform(*xy.T))
    )
    if not np.isfinite(area.bounds).all() or not _WORLD.covers(area.envelope):
        raise InputError.at(path, None, "the coordinates are no degrees", remedy)
    return area
