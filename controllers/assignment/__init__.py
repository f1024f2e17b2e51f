"""Assigners: from a snapshot to new schedules.

Each assigner is in the module of its name in `--controller`. The other modules are their parts.
"""
