"""Read a validation folder; docs/validation.md describes it."""

from pathlib import Path
from typing import Literal

import numpy as np
import polars as pl
from pydantic import BaseModel, ValidationError

from sumopool.controllers.arrays import Floats
from sumopool.plugin.errors import InputError

_REMEDY = "Validate the plan again"


class Metric(BaseModel):
    planned: float | None
    simulated: float
    ci_low: float | None
    ci_high: float | None
    runs: list[float | None]


class GapPart(BaseModel):
    value: float
    ci_low: float | None
    ci_high: float | None


class Gap(BaseModel):
    planned: float
    simulated: float
    parts: dict[str, GapPart]


class LinkFit(BaseModel):
    compared: int
    mean_geh: float | None
    geh_below_5_share: float | None


class Validation(BaseModel):
    format: Literal[1]
    model: str
    plan: str
    seeds: list[int]
    window_s: tuple[float, float]
    taxis: int
    settings: dict[str, object]
    confidence: float
    metrics: dict[str, Metric]
    gap: Gap
    links: LinkFit
    other_plans: dict[str, dict[str, float | None]]
    warnings: list[str] = []


def read_validation(folder: Path | str) -> Validation:
    path = Path(folder, "validation.json")
    try:
        return Validation.model_validate_json(path.read_bytes())
    except OSError as error:
        remedy = "Name a folder that `sumopool validate` wrote"
        raise InputError.at(path, None, f"cannot be read ({error.strerror})", remedy) from None
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "the content"
        raise InputError.at(path, None, f"{place} is wrong ({first['msg']})", _REMEDY) from None


def read_link_flows(folder: Path | str) -> Floats:
    """Rows of planned flow, simulated flow and GEH, for the links that have either flow."""
    path, columns = Path(folder, "links.csv"), ["planned_per_h", "simulated_per_h", "geh"]
    try:
        flows = (
            pl.read_csv(path.read_bytes(), infer_schema=False)
            .select(pl.col(columns).cast(pl.Float64))
            .to_numpy()
        )
    except (OSError, pl.exceptions.PolarsError) as error:
        raise InputError.at(
            path, None, f"cannot be read ({str(error).splitlines()[0]})", _REMEDY
        ) from None
    return np.asarray(flows[flows[:, 0] + flows[:, 1] > 0])
