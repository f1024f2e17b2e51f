"""Sioux Falls, the test network of the pooling papers, with a share of its daily trips."""

from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from sumopool.tools.importing.data_folder import find_file
from sumopool.tools.planning import PlanSettings, make_plan
from sumopool.tools.seeding import SeedSettings, seed_scenario

_SOURCE = "the folder SiouxFalls of https://github.com/bstabler/TransportationNetworks"


class Recipe(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    data: Path | None = None
    demand_scale: float = Field(0.06, gt=0)
    duration: float = Field(3600.0, ge=1)
    margin: float = Field(0.5, gt=-1)
    dwell: float = Field(15.0, ge=0)

    @model_validator(mode="after")
    def _has_its_files(self) -> Self:
        self._files()
        return self

    def build(self, folder: Path, seed: int) -> Path:
        """The plan goes to folder/plan, and its scenario to folder/sumo."""
        net, trips, nodes = self._files()
        pooling = {"matching": "queue", "max_wait": 300, "max_delay": 300}
        demand = {
            "net": net,
            "demand": trips,
            "demand_hours": 24,
            "demand_scale": self.demand_scale,
        }
        make_plan(PlanSettings.model_validate(demand | pooling), folder / "plan")
        settings = SeedSettings(self.duration, margin=self.margin, dwell=self.dwell, nodes=nodes)
        return seed_scenario(folder / "plan", folder / "sumo", seed, settings).config

    def _files(self) -> list[Path]:
        parts = ("net", "trips", "node")
        return [
            find_file(self.data, (f"SiouxFalls_{part}.tntp",), f"TNTP {part} file", _SOURCE)
            for part in parts
        ]
