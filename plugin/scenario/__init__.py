"""Read, check and copy a scenario's configuration and demand."""
