"""Read a validation folder; docs/validation.md describes it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from sumopool.controllers.arrays import Floats
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.table import name_key, open_table
from sumopool.tools.formats.tables.text import read_text

_REMEDY = "Validate the plan again"
_FLOW_COLUMNS = ("planned_per_h", "simulated_per_h", "geh")


class _Stored(BaseModel):
    """A part of validation.json. What has no value is null there, never NaN."""

    model_config = ConfigDict(allow_inf_nan=False)


class Metric(_Stored):
    """One figure: as planned, and as simulated with its confidence interval over the seeds."""

    planned: float | None  # the plan's best prediction
    paper: float | None = None  # the figure of the paper's model, where the file has both
    simulated: float
    ci_low: float | None
    ci_high: float | None
    runs: list[float | None]  # one value per seed


class GapPart(_Stored):
    """What one cause adds to the planned vehicle time, in vehicle-minutes per hour."""

    value: float
    ci_low: float | None
    ci_high: float | None


class Gap(_Stored):
    """Vehicle-minutes per hour. The planned value plus all parts gives the simulated one."""

    planned: float
    simulated: float
    parts: dict[str, GapPart]


class LinkFit(_Stored):
    """How well the simulated link flows match the planned ones, by the GEH statistic."""

    compared: int  # links that have either flow
    mean_geh: float | None
    geh_below_5_share: float | None


class Validation(_Stored):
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
    other_plans: dict[str, dict[str, float | None]]  # their papers' figures, by folder
    other_plans_expected: dict[str, dict[str, float | None]] = {}
    warnings: list[str] = []
    engine: str = "micro"


def read_validation(folder: Path | str) -> Validation:
    """Read the folder's validation.json, or raise an InputError that names what is wrong."""
    path = Path(folder, "validation.json")
    if not path.is_file():
        remedy = "Name a folder that `sumopool validate` wrote"
        raise InputError.at(path, None, "there is no such file", remedy)
    try:
        return Validation.model_validate_json(read_text(path))
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "the content"
        raise InputError.at(path, None, f"{place} is wrong ({first['msg']})", _REMEDY) from None


def read_link_flows(folder: Path | str) -> Floats:
    """Return a row of planned flow, simulated flow and GEH for each link that has either flow."""
    if read_validation(folder).engine == "model":
        return np.zeros((0, len(_FLOW_COLUMNS)))  # it counts no links
    path = Path(folder, "links.csv")
    if not path.is_file():
        raise InputError.at(path, None, "there is no such file", _REMEDY)

    # Users open this table in a spreadsheet, which may save it in a layout of its own.
    table = open_table(path, _names_flows)
    columns = []
    for name in _FLOW_COLUMNS:
        column = table.column(name)
        if column is None:
            raise table.header_error(f"there is no column {name!r}", _REMEDY)
        columns.append(column)

    rows = [[table.number(row, column) for column in columns] for row in table.rows()]
    flows = np.array(rows, dtype=np.float64).reshape(-1, len(columns))
    planned, simulated, _ = flows.T
    with_flow = np.asarray(flows[planned + simulated > 0])

    # There may be fewer, since the table rounds a tiny flow to 0.
    compared = read_validation(folder).links.compared
    if len(with_flow) > compared:
        problem = f"{len(with_flow):,} rows have a flow, and only {compared:,} links had one"
        raise table.error(None, problem, "Remove the rows that were added, such as a total")
    return with_flow


def _names_flows(cells: Sequence[str]) -> bool:
    return name_key(_FLOW_COLUMNS[0]) in map(name_key, cells)
