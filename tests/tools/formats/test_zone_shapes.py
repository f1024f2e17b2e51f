"""Shapefiles as GIS programs save them."""

import pyproj
import pytest
import shapefile

from sumopool.tools.formats.geography.zone_shapes import read_zone_shapes


@pytest.mark.parametrize(
    ("name", "encoding", "cpg"),
    [
        ("Süd", "utf-8", None),
        ("Süd", "cp1252", None),
        ("Süd", "cp1252", b"System"),
        ("Süd", "utf-8", b"\xef\xbb\xbfUTF-8\r\n"),
        ("Süd", "utf-8", b"65001"),
        ("Süd", "cp850", b"OEM 850"),
        ("Łódź", "cp1250", b"ANSI 1250"),
        ("Łódź", "cp1250", b"1250"),
        ("Łódź", "iso8859-2", b"88592"),
        ("Łódź", "iso8859-2", b"ISO-8859-2"),
    ],
)
def test_zone_names_keep_their_letters(tmp_path, name, encoding, cpg):
    """The .cpg file has many spellings, and may be missing."""
    with shapefile.Writer(tmp_path / "zones", encoding=encoding) as writer:
        writer.field("zone", "C")
        writer.poly([[(0, 0), (0, 1), (1, 1), (0, 0)]])
        writer.record(name)
    (tmp_path / "zones.prj").write_text(pyproj.CRS(4326).to_wkt("WKT1_ESRI"))
    if cpg is not None:
        (tmp_path / "zones.cpg").write_bytes(cpg)
    assert list(read_zone_shapes(tmp_path / "zones.shp").outlines) == [name]
