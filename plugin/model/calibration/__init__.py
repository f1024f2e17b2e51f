"""What earlier micro runs showed of the traffic."""
