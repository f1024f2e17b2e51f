"""Follow and command a running SUMO."""
