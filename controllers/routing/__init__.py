"""Travel times and paths on the road network."""
