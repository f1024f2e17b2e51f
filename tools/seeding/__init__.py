"""Turn a plan into a SUMO scenario."""
