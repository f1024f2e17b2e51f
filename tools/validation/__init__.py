"""Check a plan against SUMO."""
