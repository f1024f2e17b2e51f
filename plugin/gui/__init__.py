"""Draw the fleet in sumo-gui."""
