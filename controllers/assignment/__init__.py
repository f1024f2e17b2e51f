"""Assigners: from a snapshot to new schedules.

`iterative`, `iterative_paper`, `insertion`, `greedy` and `planned` each hold the assigner of that
name in `--controller`. The other modules are their parts.
"""
