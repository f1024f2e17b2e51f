"""What to sweep: a study's [sweep] table, overridden by flags."""

import operator
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, field_validator

from sumopool.plugin.errors import InputError

_Axes = dict[str, list[Any]]
_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_CONDITION = re.compile(r"\s*([\w.-]+)\s*(>=|<=|>|<)\s*(-?(?:\d+\.?\d*|\.\d+))\s*(%?)\s*")


class SweepSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    seeds: Annotated[int, Field(ge=1, le=10_000)] = 3
    vary: _Axes = {}  # in every experiment
    experiments: dict[str, _Axes] = {}
    figures: list[str] = []  # for the report; none means all
    service_level: list[str] = []
    max_fleet: Annotated[int, Field(ge=1, le=100_000)] | None = None
    files: list[Path] = []  # that a user's own controller opens
    timeout: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None = (
        None  # wall seconds for one run
    )

    @field_validator("figures", "service_level", "files", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return _listed(value)

    @field_validator("vary", mode="before")
    @classmethod
    def _axes(cls, table: Any) -> Any:
        return (
            {name: _listed(values) for name, values in flattened(table).items()}
            if isinstance(table, dict)
            else table
        )

    @field_validator("experiments", mode="before")
    @classmethod
    def _named_axes(cls, tables: Any) -> Any:
        return (
            {name: cls._axes(table) for name, table in tables.items()}
            if isinstance(tables, dict)
            else tables
        )


@dataclass(frozen=True)
class Condition:
    """One part of a service level, such as served_share >= 0.95."""

    figure: str
    comparison: str
    limit: float

    @classmethod
    def parse(cls, text: str) -> "Condition":
        if not (match := _CONDITION.fullmatch(text)):
            remedy = 'Write it in quotes, like "served_share >= 0.95" or "mean_wait_s <= 300"'
            raise InputError.at("service_level", None, f"{text!r} is not a condition", remedy)
        figure, limit = match[1].replace("-", "_"), float(match[3]) / (100 if match[4] else 1)
        if figure.endswith("_share") and limit > 1:
            raise InputError.at(
                "service_level", None, f"{figure} lies between 0 and 1", f"Write {match[3]}%"
            )
        return cls(figure, match[2], limit)

    def holds(self, value: float | None) -> bool:
        return value is not None and bool(
            _COMPARISONS[self.comparison](round(value, 9), round(self.limit, 9))
        )

    def __str__(self) -> str:
        return f"{self.figure} {self.comparison} {self.limit:g}"


def flattened(table: Mapping[str, Any]) -> dict[str, Any]:
    """Nested keys, joined by dots."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        if isinstance(value, dict):
            flat |= {f"{name}.{key}": inner for key, inner in flattened(value).items()}
        else:
            flat[name] = value
    return flat


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | range) else [value]
