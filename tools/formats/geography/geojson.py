"""Read the features of a GeoJSON file."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.text import read_text

SUFFIXES = (".geojson", ".json")


class Feature(NamedTuple):
    properties: dict[str, Any]
    geometry: dict[str, Any]  # empty if the feature has none


def read_features(path: Path) -> tuple[list[Feature], str]:
    """The features, each with its own id among its properties, and the name of their coordinate system."""
    try:
        content = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError.at(
            path, error.lineno, f"broken JSON ({error.msg})", "Export the file again"
        ) from None
    except (RecursionError, ValueError):
        raise InputError.at(
            path, None, "the JSON is nested too deeply or has an endless number", "Export it again"
        ) from None
    try:
        features = [_feature(entry) for entry in content["features"]]
        return features, str(content["crs"]["properties"]["name"]) if content.get(
            "crs"
        ) else "EPSG:4326"
    except (KeyError, TypeError, AttributeError, ValueError):
        raise InputError.at(
            path, None, "this is not a GeoJSON FeatureCollection", "Export it as one"
        ) from None


def _feature(entry: dict[str, Any]) -> Feature:
    own_id = {"id": entry["id"]} if "id" in entry else {}
    return Feature(own_id | (entry.get("properties") or {}), dict(entry.get("geometry") or {}))
