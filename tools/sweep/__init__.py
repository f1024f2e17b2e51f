"""Run many settings and seeds."""
