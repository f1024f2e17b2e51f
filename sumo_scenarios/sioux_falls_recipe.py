"""Sioux Falls, the test network of the pooling papers, with a share of its daily trips."""

from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from sumopool.tools.importing.data_folder import find_file
from sumopool.tools.planning import PlanSettings, make_plan
from sumopool.tools.seeding import SeedSettings, seed_scenario

_SOURCE = "the folder SiouxFalls of https://github.com/bstabler/TransportationNetworks"

_DEMAND_HOURS = 24  # Paparella et al. take the matrix for a day's trips
_LIMIT_S = 300  # on the plan's wait and delay, as in sioux-falls.toml


class Recipe(BaseModel):
    """A scenario that is seeded from a `pairs` plan of Sioux Falls.

    Attributes
    ----------
    data
        A folder with the net, trip and node files of Sioux Falls in TNTP's format.
    demand_scale
        The share of the trips that ride with the fleet.
    duration
        The seconds in which riders depart.
    margin
        The share of taxis beyond those that the plan keeps busy.
    dwell
        The seconds at each stop.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    data: Path | None = None
    demand_scale: float = Field(0.06, gt=0)
    duration: float = Field(3600.0, ge=1)
    margin: float = Field(0.5, gt=-1)
    dwell: float = Field(15.0, ge=0)

    @model_validator(mode="after")
    def _has_its_files(self) -> Self:
        for part in ("net", "trips", "node"):
            self._file(part)
        return self

    def build(self, folder: Path, seed: int) -> Path:
        """Write the plan into `folder`/plan, and its scenario into `folder`/sumo.

        Parameters
        ----------
        folder
            An empty folder to write into.
        seed
            The seed of the random draws.

        Returns
        -------
        Path
            The scenario's .sumocfg.
        """
        planning = PlanSettings(
            net=self._file("net"),
            demand=self._file("trips"),
            demand_hours=_DEMAND_HOURS,
            demand_scale=self.demand_scale,
            matching="queue",
            max_wait=_LIMIT_S,
            max_delay=_LIMIT_S,
        )
        make_plan(planning, folder / "plan")
        seeding = SeedSettings(
            duration=self.duration, margin=self.margin, dwell=self.dwell, nodes=self._file("node")
        )
        return seed_scenario(folder / "plan", folder / "sumo", seed, seeding).config

    def _file(self, part: str) -> Path:
        return find_file(self.data, (f"SiouxFalls_{part}.tntp",), f"TNTP {part} file", _SOURCE)
