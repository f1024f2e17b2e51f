"""What to sweep: a study's [sweep] table, overridden by flags."""

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from sumopool.plugin.errors import InputError

Grid = dict[str, list[Any]]
"""The values that each setting takes, by the setting's name."""

Search = Literal["confirmed", "quick", "plain"]

_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_CONDITION = re.compile(
    r"\s*(?P<figure>[\w.-]+)"
    r"\s*(?P<comparison>>=|<=|>|<)"
    r"\s*(?P<number>-?(?:\d+\.?\d*|\.\d+))"
    r"\s*(?P<percent>%?)\s*"
)
_COMPARED_DECIMALS = 9  # so that a rounding error cannot put a mean on the wrong side of its limit


class SweepSettings(BaseModel):
    """The [sweep] table of a study file. One value may stand for a list of one.

    Attributes
    ----------
    seeds
        The number of seeds per point.
    vary
        The values to try in every experiment, by setting.
    experiments
        By name, each experiment's own values to try.
    figures
        The figures that the report shows. Without any, it shows all.
    service_level
        Conditions such as "served_share >= 0.95", for which the smallest fleet is searched.
    max_fleet
        The fleet at which a search gives up. Without it, that is one taxi per request.
    files
        Files that a user's own controller opens.
    timeout
        The wall-clock seconds after which a run is stopped and fails.
    search
        How a search uses the engine `model`. With `confirmed` it starts from the model's answer,
        with `quick` it also takes the model's word that one taxi fewer fails, and with `plain` it
        does without the model.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    seeds: Annotated[int, Field(ge=1, le=10_000)] = 3
    vary: Grid = {}
    experiments: dict[str, Grid] = {}
    figures: list[str] = []
    service_level: list[str] = []
    max_fleet: Annotated[int, Field(ge=1, le=100_000)] | None = None
    files: list[Path] = []
    timeout: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None = None
    search: Search = "confirmed"

    @field_validator("figures", "service_level", "files", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return _listed(value)

    @field_validator("vary", mode="before")
    @classmethod
    def _grid(cls, table: Any) -> Any:
        """TOML reads `recipe.riders = 20` as a table within the table."""
        if not isinstance(table, dict):
            return table  # for Pydantic to refuse
        return {name: _listed(values) for name, values in flattened(table).items()}

    @field_validator("experiments", mode="before")
    @classmethod
    def _named_grids(cls, tables: Any) -> Any:
        if not isinstance(tables, dict):
            return tables  # for Pydantic to refuse
        return {name: cls._grid(table) for name, table in tables.items()}


@dataclass(frozen=True)
class Condition:
    """One part of a service level, such as served_share >= 0.95."""

    figure: str
    comparison: str
    limit: float

    @classmethod
    def parse(cls, text: str) -> "Condition":
        """Read a condition whose limit is a number or a percentage."""
        match = _CONDITION.fullmatch(text)
        if not match:
            remedy = 'Write it in quotes, like "served_share >= 0.95" or "mean_wait_s <= 300"'
            raise InputError.at("service_level", None, f"{text!r} is not a condition", remedy)

        figure = match["figure"].replace("-", "_")
        limit = float(match["number"])
        if match["percent"]:
            limit /= 100
        if figure.endswith("_share") and limit > 1:
            remedy = f"Write {match['number']}%"
            raise InputError.at("service_level", None, f"{figure} lies between 0 and 1", remedy)
        return cls(figure, match["comparison"], limit)

    def holds(self, value: float | None) -> bool:
        """Tell whether the figure's value meets the condition. A missing value does not."""
        if value is None:
            return False
        compare = _COMPARISONS[self.comparison]
        limit = round(self.limit, _COMPARED_DECIMALS)
        return bool(compare(round(value, _COMPARED_DECIMALS), limit))

    def __str__(self) -> str:
        return f"{self.figure} {self.comparison} {self.limit:g}"


def flattened(table: Mapping[str, Any]) -> dict[str, Any]:
    """Join nested keys by dots: {"a": {"b": 1}} becomes {"a.b": 1}."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        if isinstance(value, dict):
            flat |= {f"{name}.{key}": inner for key, inner in flattened(value).items()}
        else:
            flat[name] = value
    return flat


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | range) else [value]
