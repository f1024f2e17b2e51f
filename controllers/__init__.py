"""Decide who rides with whom. Nothing here imports SUMO or opens a file."""
