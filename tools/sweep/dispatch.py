"""Keeps `Progress` importable under the path that release 0.1.0 gave it."""

from .jobs.job_queue import Progress

__all__ = ["Progress"]
