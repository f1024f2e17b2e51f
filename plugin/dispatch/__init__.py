"""Run the operator's side of a fleet. Nothing here needs SUMO."""
