"""Turn the finished runs of a sweep into means, differences, tables and a report."""
