"""Turn a plan into a SUMO scenario; see docs/importing.md."""

from .scenario import SeededScenario, seed_scenario
from .settings import SeedSettings

__all__ = ["SeedSettings", "SeededScenario", "seed_scenario"]
