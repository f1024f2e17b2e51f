"""The `congestion` model: a pooling fleet at its system optimum, and cars at user equilibrium.

After Paparella, Pedroso, Hofman and Salazar, "Congestion-aware Ride-pooling in Mixed Traffic for
Autonomous Mobility-on-Demand Systems".

`equilibrium` states the paper's problems. It keeps the routes of each class of vehicles in
`route_sets`, and `flow_shifts` moves flow between those routes. `real_arrivals` predicts what the
result comes to when requests arrive at random.
"""

from .equilibrium import joint_pairs, mixed_traffic

__all__ = ["joint_pairs", "mixed_traffic"]
