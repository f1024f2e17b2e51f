"""Build the plan that a study asks for in its [planning] table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sumopool.controllers.plan import Plan
from sumopool.plugin.errors import InputError
from sumopool.plugin.scenario.config import SumoConfig
from sumopool.plugin.scenario.demand_file import Ride, read_demand
from sumopool.plugin.settings import RunSettings, checked
from sumopool.tools.planning import PlanSettings
from sumopool.tools.planning.planner import solve_plan

from .study_file import Study

_FILES = ("net", "demand", "link_times")
_ZONES = 50
_MOST_SHARED = 0.5  # of the riders of two seeds; samples of one set of trips share some by chance


@dataclass(frozen=True)
class StudyPlan:
    """The table, checked. The net is the scenario's and the limits are the run's, unless the table says otherwise."""

    source: Path
    values: dict[str, Any]

    @classmethod
    def of(cls, study: Study, run: RunSettings) -> "StudyPlan":
        values: dict[str, Any] = {
            "max_wait": run.max_wait,
            "max_delay": run.max_delay,
        } | study.planning
        if "net" not in values:
            values.setdefault("zones", _ZONES)
        if study.scenario and "demand" not in values:
            problem = "[planning] names no demand, and the scenario's own riders would show the controller its future"
            raise InputError.at(
                study.source, None, problem, 'Add demand = "FILE", with the trips of another day'
            )
        given = checked(
            PlanSettings, {"net": study.source, "demand": study.source} | values, study.source
        )
        for key in values.keys() & {*_FILES, "zones"}:
            if isinstance(path := getattr(given, key), Path):
                values[key] = study.source.parent / path
                if not values[key].is_file():
                    raise InputError.at(
                        study.source,
                        None,
                        f"{key} names no file: {values[key]}",
                        "Correct the path",
                    )
        return cls(study.source, values)

    @property
    def input_files(self) -> tuple[Path, ...]:
        return tuple(value for value in self.values.values() if isinstance(value, Path))

    @property
    def needs_forecast(self) -> bool:
        return "demand" not in self.values

    def solve(self, scenario: SumoConfig, forecast: SumoConfig | None) -> Plan:
        """`forecast` is the recipe's scenario for another seed."""
        defaults: dict[str, Any] = {"net": scenario.files("net-file")[0]}
        if forecast:
            rides = self._unseen_rides(scenario, forecast)
            hours = (
                max(max(ride.end_s for ride in rides) - min(ride.depart_s for ride in rides), 60.0)
                / 3600
            )
            defaults |= {"demand": rides[0].file, "demand_hours": hours}
        return solve_plan(checked(PlanSettings, defaults | self.values, self.source))

    def _unseen_rides(self, scenario: SumoConfig, forecast: SumoConfig) -> list[Ride]:
        actual, rides = (read_demand(config.demand_files).rides for config in (scenario, forecast))
        trips = {(ride.depart_s, ride.origin, ride.destination) for ride in actual}
        if sum(
            (ride.depart_s, ride.origin, ride.destination) in trips for ride in rides
        ) >= _MOST_SHARED * len(rides):
            problem = "another seed of the recipe gives no other riders to plan from"
            raise InputError.at(self.source, None, problem, 'Add demand = "FILE" to [planning]')
        return rides
