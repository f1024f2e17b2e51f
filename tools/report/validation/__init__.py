"""The report of a plan's validation against SUMO."""
