"""Turn a plan into a SUMO scenario; see docs/importing.md.

`scenario` takes departures and the fleet's shares from `draws`, puts them on the net with
`zone_places`, and has `scenario_files` write them.
"""

from .scenario import SeededScenario, seed_scenario
from .settings import SeedSettings

__all__ = ["SeedSettings", "SeededScenario", "seed_scenario"]
