"""Time, price and edit the taxis' schedules."""
