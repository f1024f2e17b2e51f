"""The persons: when and where they come to wait for a taxi."""
