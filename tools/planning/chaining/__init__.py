"""The `chaining` model: a vehicle takes a new rider whenever one of its two seats is free.

After Samaranayake et al., "Ridepooling with Trip-Chaining in a Shared-Vehicle Mobility-on-Demand
System". Everything here counts whole riders in one period, so `per_h` means per period.

`legs` states the paper's integer program. `search` solves it, from the `baseline` and by `diving`.
`chains` turns a solution into the stops that vehicles make.
"""

from .search import Chaining

__all__ = ["Chaining"]
