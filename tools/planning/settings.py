"""The settings of a plan: one field for each flag of `sumopool plan`."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

_Share = Annotated[float, Field(ge=0, le=1)]
_Positive = Annotated[float, Field(gt=0)]
_NotNegative = Annotated[float, Field(ge=0)]
_Count = Annotated[int, Field(ge=1)]

# The settings that only one model reads.
_ONLY_FOR = {
    "congestion": (
        "penetration",
        "pooling_share",
        "rho",
        "assignment",
        "routing",
        "lane_capacity",
        "max_rounds",
        "toll_factor",
        "distance_factor",
        "link_curves",
    ),
    "chaining": ("fleet_weight", "tradeoff", "period", "time_limit"),
}
_ONLY_FOR_MATCHING = ("matching", "max_pairs")


class PlanSettings(BaseModel):
    """What to plan from, and how. A setting that the chosen model would ignore is an error.

    Attributes
    ----------
    net
        A SUMO net or a TNTP net.
    demand
        An OD matrix, or a SUMO route file with taxi riders.
    model
        `pairs`, `congestion` or `chaining`.
    zones
        For a SUMO net: a TAZ file, or the number of zones to cluster its edges into.
    demand_hours
        The hours that the demand covers. None means the period that the file states, or else 1.
        It also divides the capacities of a TNTP net.
    demand_scale
        A factor on all trips.
    time_unit
        The unit of a TNTP net's times. Unless it is given, the net's speeds must fit minutes.
    link_times
        A table of measured link times, which replace those of free flow.
    sheet
        The sheet of a demand workbook.
    matrix
        The matrix of an OMX file, or the column of trips in a long table.
    lookup
        The lookup of an OMX file that has the zones' ids.
    max_wait
        The seconds that a request waits for a partner.
    max_delay
        The seconds by which a shared ride may be longer than the direct one.
    matching
        `paper` is Algorithm 1 of Paparella et al. `queue` predicts first-come matching.
    max_pairs
        The most pairs of OD pairs that the plan lists.
    penetration
        `congestion`: the fleet's share of all trips. The rest are private cars.
    pooling_share
        `congestion`: the share of the fleet's requests that may be pooled.
    rho
        `congestion`: the weight of empty driving, where loaded driving has 1.
    assignment
        `congestion`: with `joint`, every willing request finds a partner. `decoupled` matches them
        as `pairs` does, at free flow.
    routing
        `congestion`: an `unaware` fleet drives as if the roads were empty.
    lane_capacity
        `congestion`: the vehicles per hour of one lane of a SUMO net.
    max_rounds
        `congestion`: the most searches for new routes.
    toll_factor
        `congestion`: the time, in the net's unit, that a private driver trades for one unit of
        toll. None means as the TNTP files state it.
    distance_factor
        `congestion`: the same for one unit of length.
    fleet_weight
        `chaining`: the weight of vehicle time. Rider time has the rest.
    tradeoff
        `chaining`: how many weights from 0 to 1 to solve as well.
    period
        `chaining`: the seconds whose riders can meet. Each OD pair is rounded to whole riders.
    time_limit
        `chaining`: the seconds of search for each weight.
    link_curves
        `congestion`: a table of BPR curves that replace the net's, as `validate` writes it.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    net: Path
    demand: Path
    model: Literal["pairs", "congestion", "chaining"] = "pairs"
    zones: int | Path | None = None
    demand_hours: _Positive | None = None
    demand_scale: _Positive = 1.0
    time_unit: Literal["seconds", "minutes", "hours"] = "minutes"
    link_times: Path | None = None
    sheet: str | None = None
    matrix: str | None = None
    lookup: str | None = None
    max_wait: _NotNegative = 420.0
    max_delay: _NotNegative = 600.0

    matching: Literal["paper", "queue"] = "paper"
    max_pairs: _Count = 1_000_000

    penetration: _Share = 1.0
    pooling_share: _Share = 1.0
    rho: _Share = 1.0
    assignment: Literal["joint", "decoupled"] = "joint"
    routing: Literal["aware", "unaware"] = "aware"
    lane_capacity: _Positive = 1800.0
    max_rounds: _Count = 500
    toll_factor: _NotNegative | None = None
    distance_factor: _NotNegative | None = None

    fleet_weight: _Share = 1.0
    tradeoff: Annotated[int, Field(ge=0, le=101)] = 0
    period: _Positive = 3600.0
    time_limit: _Positive = 45.0

    link_curves: Path | None = None

    @property
    def input_files(self) -> tuple[Path, ...]:
        """The files that the plan is made from."""
        inputs = (self.net, self.demand, self.zones, self.link_times, self.link_curves)
        return tuple(path for path in inputs if isinstance(path, Path))

    @field_validator("zones", mode="before")
    @classmethod
    def _count_or_file(cls, value: Any) -> Any:
        # The command line gives text, which would otherwise pass for a file's name.
        if isinstance(value, str) and value.removeprefix("-").isdecimal():
            value = int(value)
        if isinstance(value, int | float) and not (value >= 2 and float(value).is_integer()):
            raise ValueError("should be a TAZ file or a whole number of at least 2")
        return value

    @model_validator(mode="after")
    def _nothing_ignored(self) -> Self:
        for model, names in _ONLY_FOR.items():
            if model != self.model:
                self._refuse_changes(names, need=f"--model {model}")
        if self.model != "pairs" and self.assignment != "decoupled":
            need = "--model pairs, or --assignment decoupled"
            self._refuse_changes(_ONLY_FOR_MATCHING, need)
        if self.tradeoff == 1:
            raise ValueError("--tradeoff needs at least 2 points")
        return self

    def _refuse_changes(self, names: tuple[str, ...], need: str) -> None:
        flags = changed_flags(self, names)
        if flags:
            raise ValueError(f"{flags[0]} needs {need}")


def changed_flags(settings: PlanSettings, names: tuple[str, ...]) -> list[str]:
    """The flags of those among these settings that are not at their defaults."""
    return [
        f"--{name.replace('_', '-')}"
        for name in names
        if getattr(settings, name) != PlanSettings.model_fields[name].default
    ]
