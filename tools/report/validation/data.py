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
    """One figure: as planned, and as simulated with its confidence interval over the seeds."""

    planned: float | None
    simulated: float
    ci_low: float | None
    ci_high: float | None
    runs: list[float | None]  # one value per seed


class GapPart(BaseModel):
    """What one cause adds to the planned vehicle time, in vehicle-minutes per hour."""

    value: float
    ci_low: float | None
    ci_high: float | None


class Gap(BaseModel):
    """Vehicle-minutes per hour. The planned value plus all parts gives the simulated one."""

    planned: float
    simulated: float
    parts: dict[str, GapPart]


class LinkFit(BaseModel):
    """How well the simulated link flows match the planned ones, by the GEH statistic."""

    compared: int  # links that have either flow
    mean_geh: float | None
    geh_below_5_share: float | None


class Validation(BaseModel):
    """The parts of validation.json that the report shows."""

    format: Literal[1]
    model: str
    plan: str
    seeds: list[int]
    window_s: tuple[float, float]  # the simulation times between which the runs were measured
    taxis: int
    settings: dict[str, object]
    confidence: float  # of the intervals
    metrics: dict[str, Metric]
    gap: Gap
    links: LinkFit
    other_plans: dict[str, dict[str, float | None]]  # their planned figures, by folder
    warnings: list[str] = []


def read_validation(folder: Path | str) -> Validation:
    """Read the folder's validation.json, or raise an InputError that names what is wrong."""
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
    """Return a row of planned flow, simulated flow and GEH for each link that has either flow."""
    path = Path(folder, "links.csv")
    columns = pl.col("planned_per_h", "simulated_per_h", "geh")
    try:
        table = pl.read_csv(path.read_bytes(), infer_schema=False)
        rows = table.select(columns.cast(pl.Float64)).to_numpy()
    except (OSError, pl.exceptions.PolarsError) as error:
        cause = str(error).splitlines()[0]
        raise InputError.at(path, None, f"cannot be read ({cause})", _REMEDY) from None
    planned, simulated, _ = rows.T
    return np.asarray(rows[planned + simulated > 0])
