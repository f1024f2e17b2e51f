"""Run calls in other processes."""
