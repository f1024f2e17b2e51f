"""The settings of a validation: one field for each flag of `sumopool validate`.

They stand outside `validation` because `--help` and the report read them too, and load no
simulation. A field's description is its flag's help.
"""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from sumopool.plugin.settings import Engine


class ValidationSettings(BaseModel):
    """How a plan is simulated and measured.

    Attributes
    ----------
    seeds
        The number of runs. Each draws its own riders and cars.
    first_seed
        The runs' seeds count up from here.
    duration
        The seconds that are measured in each run, after the warm-up.
    warm_up
        The seconds that are left out before that. None means the time of the plan's longest tour.
    fleet
        The number of taxis. None means those that the plan keeps busy, plus the `margin`.
    margin
        The share of taxis beyond the busy ones. None means that of the plan's expected fleet,
        which has as many spare taxis as busy ones.
    dwell
        The seconds at each stop. A plan assumes none.
    centres
        For a SUMO net: stop only at the zones' centres, as the plan assumes.
    nodes
        For a TNTP net: its node file, if that is not beside it.
    length_unit
        For a TNTP net: the unit of its lengths. None means to estimate it.
    epoch
        The seconds between two decisions.
    rebalancer
        The name of the rebalancer, as for a run.
    replan
        Whether to plan again on the measured link times or curves, into the folder `plan`.
    timeout
        The seconds on the clock after which a run fails. None means no limit.
    hard_capacity
        For a TNTP net: whether a link lets no more vehicles pass than its capacity.
    engine
        What moves the vehicles, as for a run: `micro`, `meso` or `model`.
    calibration
        The folders of microscopic runs on the same net, as for a run.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    seeds: int = Field(5, ge=1, le=10_000, description="Number of runs.")
    first_seed: int = Field(1, ge=0, le=2**30, description="The runs' seeds count up from here.")
    duration: float = Field(
        3600.0, ge=60, description="Time measured in each run, after the warm-up."
    )
    warm_up: float | None = Field(
        None, ge=0, description="Time left out; else that of the plan's longest tour."
    )
    fleet: int | None = Field(None, ge=1, description="Taxis; else the plan's expected fleet.")
    margin: float | None = Field(
        None, gt=-1, description="Share of taxis beyond those that the plan keeps busy; else 1."
    )
    dwell: float = Field(0.0, ge=0, description="Time at each stop. A plan assumes none.")
    centres: bool = Field(
        False, description="SUMO net: stop only at the zones' centres, as the plan assumes."
    )
    nodes: Path | None = Field(
        None, description="TNTP net: its node file, if that is not beside it."
    )
    length_unit: Literal["m", "km", "ft", "mi"] | None = Field(
        None, description="TNTP net: m, km, ft or mi."
    )
    epoch: float = Field(30.0, gt=0, description="Time between decisions.")
    rebalancer: str = Field("flow", description="As for `sumopool run`.")
    replan: bool = Field(
        False,
        description="Plan again on the measured link times or curves, into the folder `plan`.",
    )
    timeout: float | None = Field(
        None, gt=0, description="Time limit: a run that takes longer fails."
    )
    hard_capacity: bool = Field(
        False, description="TNTP net: no link passes more than its capacity."
    )
    engine: Engine = Field("micro", description="What moves the vehicles: micro, meso or model.")
    calibration: tuple[Path, ...] = Field(
        (), description="A micro run on the same net, as for a run. May be repeated."
    )
