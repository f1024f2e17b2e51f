"""Assigners: from a snapshot to new schedules."""
