"""The `pairs` model: two-person pooling at fixed travel times.

After Paparella, Pedroso, Hofman and Salazar, "A Time-invariant Network Flow Model for Two-person
Ride-pooling Mobility-on-Demand". A stream is the requests of one OD pair.

`stop_orders` finds the pairs of streams that save time (Section II-C.1). `greedy` gives them flows
as the paper does (Algorithm 1), and `first_come` as a dispatcher could. `matching` joins the steps.
"""

from .matching import match_pairs

__all__ = ["match_pairs"]
