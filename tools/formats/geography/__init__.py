"""Read points and outlines from GIS files."""
