"""A request from when the operator hears of it until it is picked up or ends."""
