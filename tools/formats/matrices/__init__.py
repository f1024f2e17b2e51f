"""Read origin-destination (OD) matrices."""
