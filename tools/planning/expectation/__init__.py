"""Predict what a plan's policy comes to in SUMO, from the net, the demand and queueing theory.

`pairing` finds the rates of pairs and solo rides that random arrivals allow. `tours` places those
on the `streets`, and times them. `approaches` solves the queue of tours for taxis, with the
`prepositioning` that the rebalancer does. `fleet_model` turns that into figures for any size of
fleet, and `expecting` joins the parts under a simulation's `conditions`.
"""
