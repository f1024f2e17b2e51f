"""Build the plan that a study asks for in its [planning] table."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sumopool.controllers.plan import Plan
from sumopool.plugin.errors import InputError
from sumopool.plugin.scenario.config import SumoConfig
from sumopool.plugin.scenario.demand import Ride
from sumopool.plugin.scenario.demand_file import read_demand
from sumopool.plugin.settings import RunSettings, checked
from sumopool.tools.planning import PlanSettings, solve_plan
from sumopool.tools.planning.inputs.rates import departure_span_s

from .study_file import Study

_FILE_SETTINGS = ("net", "demand", "zones", "link_times", "link_curves")
_DEFAULT_ZONE_COUNT = 50  # simply chosen
_SHORTEST_FORECAST_S = 60.0  # so that riders who all depart at once have a finite rate
_MOST_SHARED = 0.5  # of the riders of two seeds; samples of one set of trips share some by chance


@dataclass(frozen=True)
class PlanningTable:
    """A study's [planning] table, checked, and with its files found."""

    source: Path  # the study file
    values: dict[str, Any]  # fields of PlanSettings; the net and the demand may be missing

    @classmethod
    def of(cls, study: Study, run: RunSettings) -> "PlanningTable":
        """Check the table before anything is built. The limits are the run's unless it has any."""
        values: dict[str, Any] = {"max_wait": run.max_wait, "max_delay": run.max_delay}
        values |= study.planning
        if "net" not in values:
            values.setdefault("zones", _DEFAULT_ZONE_COUNT)
        if study.scenario and "demand" not in values:
            problem = (
                "[planning] names no demand, "
                "and the scenario's own riders would show the controller its future"
            )
            remedy = 'Add demand = "FILE", with the trips of another day'
            raise InputError.at(study.source, None, problem, remedy)

        # The scenario's net and the forecast may not exist yet, so any path stands in for them.
        stand_ins = {"net": study.source, "demand": study.source}
        settings = checked(PlanSettings, stand_ins | values, study.source)

        for key in _FILE_SETTINGS:
            path = getattr(settings, key)
            if key in values and isinstance(path, Path):
                values[key] = study.source.parent / path
                if not values[key].is_file():
                    problem = f"{key} names no file: {values[key]}"
                    raise InputError.at(study.source, None, problem, "Correct the path")
        return cls(study.source, values)

    @property
    def input_files(self) -> tuple[Path, ...]:
        """The files that the table names."""
        return tuple(value for value in self.values.values() if isinstance(value, Path))

    @property
    def needs_forecast(self) -> bool:
        """Whether the demand has to come from the study's recipe, built with another seed."""
        return "demand" not in self.values

    def solve(self, scenario: SumoConfig, forecast: SumoConfig | None) -> Plan:
        """Plan for the riders of `forecast` on the net of `scenario`. The table wins over both."""
        defaults: dict[str, Any] = {"net": scenario.files("net-file")[0]}
        if forecast:
            rides = self._forecast_rides(scenario, forecast)
            defaults["demand"] = rides[0].file
            defaults["demand_hours"] = max(departure_span_s(rides), _SHORTEST_FORECAST_S) / 3600
        return solve_plan(checked(PlanSettings, defaults | self.values, self.source))

    def _forecast_rides(self, scenario: SumoConfig, forecast: SumoConfig) -> list[Ride]:
        """Refuses a forecast that is much the same as the scenario, as it would show the future."""
        actual_trips = {_trip(ride) for ride in read_demand(scenario.demand_files).rides}
        rides = read_demand(forecast.demand_files).rides
        shared = sum(_trip(ride) in actual_trips for ride in rides)
        if shared >= _MOST_SHARED * len(rides):
            problem = "another seed of the recipe gives no other riders to plan from"
            raise InputError.at(self.source, None, problem, 'Add demand = "FILE" to [planning]')
        return rides


def _trip(ride: Ride) -> tuple[float, str | None, str | None]:
    return ride.depart_s, ride.origin, ride.destination
