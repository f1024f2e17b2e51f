"""Find the persons who wait for a taxi in SUMO."""
