"""Turn public data into SUMO inputs."""
