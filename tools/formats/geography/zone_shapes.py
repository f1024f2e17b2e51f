"""Read the outlines of zones from a shapefile, zipped or not, or from GeoJSON."""

import struct
import zipfile
import zlib
from collections import defaultdict
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

import shapefile
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.archives import check_members
from sumopool.tools.formats.tables.numbers import parse_number
from sumopool.tools.formats.tables.table import name_key

from . import geojson

SUFFIXES = (".shp", ".zip", *geojson.SUFFIXES)

_ID_FIELDS = ("locationid", "zoneid", "taz", "tazid", "id", "zone", "name")
_PARTS = ("shp", "dbf", "prj", "cpg")
_MOST_UNPACKED_BYTES = 512 << 20  # they are read whole; a large region's zones take a tenth of this
_BROKEN = (
    OSError,
    LookupError,
    ValueError,
    NotImplementedError,
    struct.error,
    zlib.error,
    zipfile.BadZipFile,
)


@dataclass(frozen=True)
class ZoneShapes:
    outlines: dict[str, list[Any]]  # shapely geometries, by `zone_key`
    crs: str


def zone_key(zone_id: object) -> str:
    """The same for 7, 007 and 7.0, which is what spreadsheets make of one id."""
    text = str(zone_id).strip()
    number = (
        parse_number(text, "," if "," in text else ".")
        if len(text) < 16 and "e" not in text.lower()
        else None
    )
    return str(int(number)) if number is not None and number.is_integer() else text


def read_zone_shapes(path: Path, id_field: str | None = None) -> ZoneShapes:
    features, crs = (
        geojson.read_features(path)
        if path.suffix.lower() in geojson.SUFFIXES
        else _read_shapefile(path)
    )
    field = _id_field(
        path,
        list(dict.fromkeys(name for feature in features for name in feature.properties)),
        id_field,
    )
    outlines = defaultdict(list)
    for number, (properties, geometry) in enumerate(features, start=1):
        try:
            outline = shapely.make_valid(shape(geometry))
        except (ShapelyError, AttributeError, KeyError, IndexError, TypeError, ValueError):
            outline = None
        if outline is None or not outline.area or properties.get(field) is None:
            problem = f"feature {number} is not a polygon with a {field!r}"
            raise InputError.at(path, None, problem, "Repair or remove it")
        outlines[zone_key(properties[field])].append(outline)
    return ZoneShapes(dict(outlines), crs)


def _id_field(path: Path, fields: list[str], wanted: str | None) -> str:
    by_key = {name_key(field): field for field in fields}
    for key in [name_key(wanted)] if wanted else _ID_FIELDS:
        if key in by_key:
            return by_key[key]
    problem = f"cannot tell which field holds the zone id among {', '.join(fields) or 'none'}"
    raise InputError.at(path, None, problem, "Name one of them with --zone-field")


def _read_shapefile(path: Path) -> tuple[list[geojson.Feature], str]:
    try:
        parts = _zipped_parts(path) if path.suffix.lower() == ".zip" else _loose_parts(path)
        if missing := [part for part in _PARTS[:3] if part not in parts]:
            raise InputError.at(
                path, None, f"the shapefile has no .{missing[0]}", "Keep its files together"
            )
        encoding = parts.get("cpg", b"").decode("ascii").strip() or "utf-8"
        streams = {part: BytesIO(parts[part]) for part in ("shp", "dbf")}
        with shapefile.Reader(**streams, encoding=encoding, encodingErrors="replace") as reader:
            features = [
                geojson.Feature(entry.record.as_dict(), entry.shape.__geo_interface__)
                for entry in reader.iterShapeRecords()
                if entry.shape.shapeType != shapefile.NULL
            ]
        return features, parts["prj"].decode("utf-8-sig", "replace")
    except (*_BROKEN, shapefile.ShapefileException) as error:
        raise InputError.at(
            path, None, f"cannot be read ({error})", "Check the path and the download"
        ) from None


def _loose_parts(path: Path) -> dict[str, bytes]:
    beside = [
        path.with_suffix(f".{suffix}") for part in _PARTS[1:] for suffix in (part, part.upper())
    ]
    return {"shp": path.read_bytes()} | {
        file.suffix[1:].lower(): file.read_bytes() for file in beside if file.is_file()
    }


def _zipped_parts(path: Path) -> dict[str, bytes]:
    with zipfile.ZipFile(path) as archive:
        names = {
            name.lower(): name for name in archive.namelist() if not name.startswith("__MACOSX")
        }
        stems = [name.removesuffix("shp") for name in names if name.endswith(".shp")]
        if len(stems) != 1:
            raise InputError.at(
                path, None, f"there are {len(stems)} shapefiles", "Unpack it and name one .shp"
            )
        members = {
            part: archive.getinfo(names[stems[0] + part])
            for part in _PARTS
            if stems[0] + part in names
        }
        check_members(path, members.values(), _MOST_UNPACKED_BYTES)
        return {
            part: archive.open(member).read(member.file_size) for part, member in members.items()
        }
