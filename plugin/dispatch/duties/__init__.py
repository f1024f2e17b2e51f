"""What taxis do besides carrying riders: charge, take breaks, and begin and end their shifts."""
