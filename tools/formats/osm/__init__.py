"""Read OpenStreetMap extracts, in XML or PBF."""
