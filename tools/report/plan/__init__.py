"""The report of a pooling plan."""
