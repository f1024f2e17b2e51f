"""Follow the taxis in SUMO, and make them drive their schedules."""
