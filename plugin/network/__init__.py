"""Read SUMO's net, and the zones, stops and closings that lie on it."""
