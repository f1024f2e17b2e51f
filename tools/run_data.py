"""A finished run with its inputs, each part read when it is first needed."""

import json
from collections import Counter
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from pydantic import BaseModel, Field, field_validator

from sumopool.controllers.arrays import Floats
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.errors import InputError
from sumopool.plugin.events import Event, read_events
from sumopool.plugin.figures import RequestRecord, RunRecords, replay_events
from sumopool.plugin.files.xml_reading import top_elements
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.results.edge_passages import PASSAGES_FILE, read_passages
from sumopool.plugin.results.route_recording import NO_RECORDING, RECORDING_FILE, edges_left
from sumopool.plugin.results.run_folder import EVENTS_FILE, SETTINGS_FILE, RunResult

REPLAY_FILE = "replay.html"  # in a run folder: the replay for a browser, which the report links to


class _DescribedSumo(BaseModel, strict=True):
    """What every run records of its SUMO."""

    version: str
    seed: int | None
    net_file: list[str] = Field(alias="net-file", min_length=1)
    route_files: list[str] = Field(alias="route-files")
    additional_files: list[str] = Field(alias="additional-files")
    vehicle_classes: list[str]
    options: dict[str, Any] = {}
    run_folder: str = ""


class _SettingsFile(BaseModel):
    """The parts of a run's settings.json that are read back."""

    settings: dict[str, Any]
    sumo: dict[str, Any]

    @field_validator("settings")
    @classmethod
    def _names_the_controller(cls, settings: dict[str, Any]) -> dict[str, Any]:
        if "controller" not in settings:
            raise ValueError("the controller is missing")
        return settings

    @field_validator("sumo")
    @classmethod
    def _describes_sumo(cls, sumo: dict[str, Any]) -> dict[str, Any]:
        _DescribedSumo.model_validate(sumo)
        return sumo


class RunData:
    """A run folder, for reports and replays. What is missing or broken raises InputError."""

    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)
        if not (self.folder / EVENTS_FILE).is_file():
            remedy = "Name a folder that `sumopool run` wrote"
            raise InputError.at(folder, None, f"there is no {EVENTS_FILE}", remedy)

    @classmethod
    def of(cls, run: "AnyRun") -> "RunData":
        """A run in any of its forms. One that is read already is not read again."""
        if isinstance(run, RunData):
            return run
        return cls(run.folder if isinstance(run, RunResult) else run)

    @cached_property
    def events(self) -> list[Event]:
        """The whole event log, in order."""
        return list(read_events(self.folder / EVENTS_FILE))

    @cached_property
    def records(self) -> RunRecords:
        """What the events say of each request and each taxi."""
        return replay_events(self.events)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The figures of summary.json, derived again from the events."""
        return self.records.summary()

    @cached_property
    def requests(self) -> list[RequestRecord]:
        """All requests, however they ended."""
        return list(self.records.requests.values())

    @cached_property
    def served(self) -> list[RequestRecord]:
        """The requests whose riders arrived."""
        return [request for request in self.requests if request.status == "served"]

    @property
    def settings(self) -> dict[str, Any]:
        """The fields of the run's `RunSettings`."""
        return self._settings_file.settings

    @property
    def sumo(self) -> dict[str, Any]:
        """SUMO's version, seed, inputs and options."""
        return self._settings_file.sumo

    @property
    def scenario_name(self) -> str:
        """The file name of its .sumocfg, or else of its net."""
        return Path(self.sumo.get("config") or self.sumo["net-file"][0]).name

    @cached_property
    def network(self) -> RoadNetwork:
        """The net as the fleet saw it. It must still have every edge that a request used."""
        path = self.inputs("net-file")[0]
        network = read_network(path, self.sumo["vehicle_classes"])
        used = {edge for request in self.requests for edge in (request.origin, request.destination)}
        missing = used - network.edge_index.keys()
        if missing:
            problem = f"the run used edge {min(missing)!r}, which is gone"
            raise InputError.at(path, None, problem, "Restore the net")
        return network

    def inputs(self, option: str) -> list[Path]:
        """The files that SUMO read for one of its options, such as `net-file`."""
        return [self.input(name) for name in self.sumo[option]]

    def input(self, name: str) -> Path:
        """Find an input by its stored path. Those inside the run folder move with it."""
        path = Path(name)
        original_folder = self._original_folder
        if original_folder and path.is_relative_to(original_folder):
            path = self.folder.absolute() / path.relative_to(original_folder)
        if not path.is_file():
            raise InputError.at(path, None, "this input of the run is missing", "Put it back")
        return path

    @property
    def recording_file(self) -> Path:
        """SUMO's record of the routes that the vehicles drove."""
        if self.summary["engine"] == "model":
            problem = "the run was made on the engine model, which records no routes"
            raise InputError.at(self.folder, None, problem, "Run it with --engine micro")
        path = self.folder / RECORDING_FILE
        if not path.is_file():
            raise InputError.at(self.folder, None, "the run has no recorded routes", NO_RECORDING)
        return path

    @cached_property
    def taxi_passages(self) -> Floats:
        """Per edge of the network: how often a taxi drove to its end."""
        counts: Counter[str] = Counter()
        if self.summary["engine"] == "model":
            counts.update(read_passages(self.folder / PASSAGES_FILE))
        else:
            for element in top_elements(self.recording_file):
                if element.tag == "vehicle" and element.get("id") in self.records.vehicles:
                    counts.update(edges_left(element))
        return np.array([counts[edge] for edge in self.network.edge_ids], dtype=np.float64)

    @property
    def _original_folder(self) -> Path | None:
        """Where the run was written. A run of version 0.1.0 tells only by its tripinfo output."""
        if "run_folder" in self.sumo:
            return Path(self.sumo["run_folder"])
        tripinfo = self.sumo.get("options", {}).get("tripinfo-output")
        return Path(tripinfo).parent if tripinfo else None

    @cached_property
    def _settings_file(self) -> _SettingsFile:
        path = self.folder / SETTINGS_FILE
        try:
            # Pydantic's own parser refuses the lone surrogates of a file name that is not UTF-8.
            return _SettingsFile.model_validate(json.loads(path.read_bytes()))
        except (OSError, ValueError):
            problem = "the file is missing or broken"
            raise InputError.at(path, None, problem, "Restore it or run again") from None


AnyRun: TypeAlias = RunData | RunResult | Path | str
