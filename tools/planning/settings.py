"""The settings of a plan: one field for each flag of `sumopool plan`."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

_Share = Annotated[float, Field(ge=0, le=1)]
_Positive = Annotated[float, Field(gt=0)]
_Seconds = Annotated[float, Field(ge=0)]

_ONLY_FOR = {
    "congestion": (
        *(
            "penetration",
            "pooling_share",
            "rho",
            "assignment",
            "routing",
            "lane_capacity",
            "max_rounds",
        ),
        *("toll_factor", "distance_factor"),
    ),
    "chaining": ("fleet_weight", "tradeoff", "period", "time_limit"),
}


class PlanSettings(BaseModel):
    """Times are in seconds. A setting that the chosen model would ignore is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    net: Path
    demand: Path
    model: Literal["pairs", "congestion", "chaining"] = "pairs"
    zones: int | Path | None = None
    demand_hours: _Positive | None = None  # None: the period that the file states, or else 1
    demand_scale: _Positive = 1.0
    time_unit: Literal["seconds", "minutes", "hours"] = (
        "minutes"  # unless it is given, the speeds must fit it
    )
    link_times: Path | None = None
    sheet: str | None = None  # of a demand workbook
    matrix: str | None = None  # of an OMX file, or the column of trips in a long table
    lookup: str | None = None  # of an OMX file
    max_wait: _Seconds = 420.0
    max_delay: _Seconds = 600.0

    matching: Literal["paper", "queue"] = "paper"
    max_pairs: Annotated[int, Field(ge=1)] = 1_000_000

    penetration: _Share = 1.0
    pooling_share: _Share = 1.0
    rho: _Share = 1.0
    assignment: Literal["joint", "decoupled"] = "joint"
    routing: Literal["aware", "unaware"] = "aware"
    lane_capacity: _Positive = 1800.0
    max_rounds: Annotated[int, Field(ge=1)] = 500
    toll_factor: Annotated[float, Field(ge=0)] | None = None  # None: as the TNTP files state it
    distance_factor: Annotated[float, Field(ge=0)] | None = None

    fleet_weight: _Share = 1.0
    tradeoff: Annotated[int, Field(ge=0, le=101)] = 0
    period: _Positive = 3600.0
    time_limit: _Positive = 45.0

    @property
    def input_files(self) -> tuple[Path, ...]:
        return tuple(
            path
            for path in (self.net, self.demand, self.zones, self.link_times)
            if isinstance(path, Path)
        )

    @field_validator("zones", mode="before")
    @classmethod
    def _count_or_file(cls, value: Any) -> Any:
        if isinstance(value, str) and value.removeprefix("-").isdecimal():
            value = int(value)
        if isinstance(value, int | float) and not (value >= 2 and float(value).is_integer()):
            raise ValueError("should be a TAZ file or a whole number of at least 2")
        return value

    @model_validator(mode="after")
    def _nothing_ignored(self) -> Self:
        needs = {
            name: f"--model {model}"
            for model in _ONLY_FOR
            if model != self.model
            for name in _ONLY_FOR[model]
        }
        if self.model != "pairs" and self.assignment != "decoupled":
            needs |= dict.fromkeys(
                ("matching", "max_pairs"), "--model pairs, or --assignment decoupled"
            )
        for name, need in needs.items():
            if getattr(self, name) != type(self).model_fields[name].default:
                raise ValueError(f"--{name.replace('_', '-')} needs {need}")
        if self.tradeoff == 1:
            raise ValueError("--tradeoff needs at least 2 points")
        return self
