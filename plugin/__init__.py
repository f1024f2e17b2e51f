"""Talk to SUMO: read the scenario, observe, command and log."""
