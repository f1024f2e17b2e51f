"""Plan offline with three mesoscopic models; see docs/planning.md."""

from .planner import make_plan, solve_plan
from .settings import PlanSettings

__all__ = ["PlanSettings", "make_plan", "solve_plan"]
