"""Set a plan beside simulations of it; see docs/validation.md.

`validating` runs one `experiment` for each seed, which `gridlock` stops if it freezes. `measuring`
takes each run's figures from `sumo_outputs` or its `event_log`, with the help of `fleet_time` and
`gap`, and `comparison` sets them beside the plan's. `curve_fitting` turns the links' flows and
times into curves. `validation_folder` writes the result.
"""

from sumopool.tools.validation_settings import ValidationSettings

from .result import ValidationResult
from .validating import validate

__all__ = ["ValidationResult", "ValidationSettings", "validate"]
