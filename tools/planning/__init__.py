"""Plan offline with three mesoscopic models; see docs/planning.md.

`planner` leads from the `settings` to a plan. It reads the `inputs`, and `models` runs one of the
sub-packages `pairs`, `congestion` and `chaining`. Each model answers two questions: who rides with
whom, which is a `service`, and where the vehicles drive, which is `traffic` on the `roads`. All
three use the same `rebalancing`. `model_result` derives the plan's figures from the two answers,
and `expectation` predicts what the plan comes to in SUMO.
"""

from .expectation.conditions import Conditions
from .expectation.expecting import expect
from .planner import make_plan, solve_plan
from .settings import PlanSettings

__all__ = ["Conditions", "PlanSettings", "expect", "make_plan", "solve_plan"]
