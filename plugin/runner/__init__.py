"""Put a run together."""
