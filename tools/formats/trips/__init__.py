"""Read trip records: tables with one row for each trip."""
