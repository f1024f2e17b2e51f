"""Decide when taxis charge and take their breaks."""
