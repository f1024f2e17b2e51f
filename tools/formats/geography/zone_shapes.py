"""Read the outlines of zones from a shapefile, zipped or not, or from GeoJSON."""

import codecs
import re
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
from sumopool.tools.formats.tables.archives import MEGABYTE, check_members
from sumopool.tools.formats.tables.table import name_key
from sumopool.tools.formats.tables.text import AS_WESTERN
from sumopool.tools.formats.zone_ids import plain_zone_id

from . import geojson

SUFFIXES = (".shp", ".zip", *geojson.SUFFIXES)

# As `name_key` gives them, the most telling first.
_ID_FIELDS = ("locationid", "zoneid", "taz", "tazid", "id", "zone", "name")
# A shapefile's files: the outlines, their fields, their coordinate system, and the encoding.
_NEEDED_PARTS = ("shp", "dbf", "prj")
_PARTS = (*_NEEDED_PARTS, "cpg")
# The parts are read whole. A large region's zones take a tenth of this.
_MOST_UNPACKED_BYTES = 512 * MEGABYTE
_BROKEN = (
    OSError,
    LookupError,
    ValueError,
    NotImplementedError,
    struct.error,
    zlib.error,
    zipfile.BadZipFile,
    shapefile.ShapefileException,
)


@dataclass(frozen=True)
class ZoneShapes:
    """The outlines of zones. A zone may have several, such as its islands."""

    outlines: dict[str, list[Any]]  # shapely geometries, by `plain_zone_id`
    crs: str  # their coordinate system, as pyproj takes it


def read_zone_shapes(path: Path, id_field: str | None = None) -> ZoneShapes:
    """Read a file with one of the `SUFFIXES`. Without `id_field`, a usual name gives the ids."""
    if path.suffix.lower() in geojson.SUFFIXES:
        features, crs = geojson.read_features(path)
    else:
        features, crs = _read_shapefile(path)
    fields = dict.fromkeys(name for feature in features for name in feature.properties)
    field = _id_field(path, list(fields), id_field)

    outlines = defaultdict(list)
    for number, (properties, geometry) in enumerate(features, start=1):
        outline = outline_of(geometry)
        if outline is None or properties.get(field) is None:
            problem = f"feature {number} is not a polygon with a {field!r}"
            raise InputError.at(path, None, problem, "Repair or remove it")
        outlines[plain_zone_id(properties[field])].append(outline)
    return ZoneShapes(dict(outlines), crs)


def outline_of(geometry: dict[str, Any]) -> Any:
    """A valid shapely geometry, or None if there is none with an area."""
    try:
        outline = shapely.make_valid(shape(geometry))
    except (ShapelyError, AttributeError, KeyError, IndexError, TypeError, ValueError):
        return None
    return outline if outline.area else None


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
        for part in _NEEDED_PARTS:
            if part not in parts:
                problem = f"the shapefile has no .{part}"
                raise InputError.at(path, None, problem, "Keep its files together")
        return _features(parts), parts["prj"].decode("utf-8-sig", "replace")
    except _BROKEN as error:
        problem = f"cannot be read ({error})"
        raise InputError.at(path, None, problem, "Check the path and the download") from None


def _features(parts: dict[str, bytes]) -> list[geojson.Feature]:
    with shapefile.Reader(
        shp=BytesIO(parts["shp"]),
        dbf=BytesIO(parts["dbf"]),
        encoding=_codec(parts.get("cpg", b"")),
        encodingErrors=AS_WESTERN,
    ) as reader:
        return [
            geojson.Feature(entry.record.as_dict(), entry.shape.__geo_interface__)
            for entry in reader.iterShapeRecords()
            if entry.shape.shapeType != shapefile.NULL
        ]


def _codec(cpg: bytes) -> str:
    """Python's name for the encoding in a .cpg file, or UTF-8 if it names none that is known.

    GIS programs write names like "UTF-8", "ANSI 1252", "OEM 850" or "88591".
    """
    name = cpg.decode("utf-8-sig", "replace").strip().lower()
    name = re.sub(r"^(iso)?[ _-]?8859[ _-]?", "iso8859-", name)
    name = re.sub(r"^(ansi|oem)? ?(?=\d+$)", "cp", name)
    try:
        return codecs.lookup(name).name
    except LookupError:
        return "utf-8"


def _loose_parts(path: Path) -> dict[str, bytes]:
    """The content of the .shp file and of the parts beside it, by their suffix."""
    parts = {"shp": path.read_bytes()}
    for part in _PARTS[1:]:
        for file in (path.with_suffix(f".{part}"), path.with_suffix(f".{part.upper()}")):
            if file.is_file():
                parts[part] = file.read_bytes()
    return parts


def _zipped_parts(path: Path) -> dict[str, bytes]:
    """The content of the parts of the archive's one shapefile, by their suffix."""
    with zipfile.ZipFile(path) as archive:
        by_name = {
            member.filename.lower(): member
            for member in archive.infolist()
            if not member.filename.startswith("__MACOSX")
        }
        stems = [name.removesuffix(".shp") for name in by_name if name.endswith(".shp")]
        if len(stems) != 1:
            problem = f"there are {len(stems)} shapefiles"
            raise InputError.at(path, None, problem, "Unpack it and name one .shp")
        names = {part: f"{stems[0]}.{part}" for part in _PARTS}
        members = {part: by_name[name] for part, name in names.items() if name in by_name}
        check_members(path, members.values(), _MOST_UNPACKED_BYTES)
        # Each is read only as far as the size that was checked.
        return {
            part: archive.open(member).read(member.file_size) for part, member in members.items()
        }
