"""Read the features of a GeoJSON file."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.text import read_text

SUFFIXES = (".geojson", ".json")
DEGREES_CRS = "EPSG:4326"  # longitude and latitude, which GeoJSON has unless it says otherwise


class Feature(NamedTuple):
    """A point or an outline, with its properties. The geometry is as GeoJSON describes it."""

    properties: dict[str, Any]
    geometry: dict[str, Any]  # empty if the feature has none


def read_features(path: Path) -> tuple[list[Feature], str]:
    """The features, and the name of their coordinate system.

    A feature's own id becomes its property "id", unless it has one.
    """
    content = _read_json(path)
    try:
        features = [_feature(entry) for entry in _entries(content)]
        crs = str(content["crs"]["properties"]["name"]) if content.get("crs") else DEGREES_CRS
    except (KeyError, TypeError, AttributeError, ValueError):
        problem = "this is not a GeoJSON FeatureCollection"
        raise InputError.at(path, None, problem, "Export it as one") from None
    return features, crs


def _read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as error:
        problem = f"broken JSON ({error.msg})"
        raise InputError.at(path, error.lineno, problem, "Export the file again") from None
    except (RecursionError, ValueError):
        problem = "the JSON is nested too deeply or has an endless number"
        raise InputError.at(path, None, problem, "Export it again") from None


def _entries(content: dict[str, Any]) -> Any:
    """GeoJSON may also be a single feature, or a bare geometry."""
    if "geometry" in content:
        return [content]
    if "coordinates" in content or "geometries" in content:
        return [{"geometry": content}]
    return content["features"]


def _feature(entry: dict[str, Any]) -> Feature:
    own_id = {"id": entry["id"]} if "id" in entry else {}
    properties = entry.get("properties") or {}
    return Feature(own_id | properties, dict(entry.get("geometry") or {}))
