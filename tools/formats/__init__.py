"""Read the files that users bring, and write the plan folder.

- `tables`: text, CSV and workbooks, and the numbers, dates and column names in them. The other
  sub-packages build on it.
- `matrices`: origin-destination (OD) matrices.
- `trips`: trip records.
- `tntp`: nets, trip tables and node files of the TNTP format.
- `geography`: GeoJSON and shapefiles.
- `osm`: OpenStreetMap extracts.

A reader accepts any spelling that has one meaning. Where a file could mean two things, it raises
an `InputError` that names the place and the remedy.
"""
