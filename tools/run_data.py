"""A finished run with its inputs, each part read when it is first needed."""

import json
from collections import Counter
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.errors import InputError
from sumopool.plugin.events import Event, read_events
from sumopool.plugin.figures import RequestRecord, RunRecords, replay_events
from sumopool.plugin.files.xml_reading import top_elements
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.results.route_recording import NO_RECORDING, RECORDING_FILE, edges_left
from sumopool.plugin.results.run_folder import EVENTS_FILE, SETTINGS_FILE, RunResult


class RunData:
    def __init__(self, folder: Path | str) -> None:
        self.folder = Path(folder)
        if not (self.folder / EVENTS_FILE).is_file():
            raise InputError.at(
                folder,
                None,
                f"there is no {EVENTS_FILE}",
                "Name a folder that `sumopool run` wrote",
            )

    @classmethod
    def of(cls, run: "AnyRun") -> "RunData":
        return (
            run
            if isinstance(run, RunData)
            else cls(run.folder if isinstance(run, RunResult) else run)
        )

    @cached_property
    def events(self) -> list[Event]:
        return list(read_events(self.folder / EVENTS_FILE))

    @cached_property
    def records(self) -> RunRecords:
        return replay_events(self.events)

    @cached_property
    def summary(self) -> dict[str, Any]:
        return self.records.summary()

    @cached_property
    def requests(self) -> list[RequestRecord]:
        return list(self.records.requests.values())

    @cached_property
    def served(self) -> list[RequestRecord]:
        return [request for request in self.requests if request.status == "served"]

    @property
    def settings(self) -> dict[str, Any]:
        return self._described["settings"]

    @property
    def sumo(self) -> dict[str, Any]:
        """SUMO's version, seed, inputs and options."""
        return self._described["sumo"]

    @cached_property
    def network(self) -> RoadNetwork:
        network = read_network(path := self.inputs("net-file")[0], self.sumo["vehicle_classes"])
        used = {edge for request in self.requests for edge in (request.origin, request.destination)}
        if missing := used - network.edge_index.keys():
            raise InputError.at(
                path, None, f"the run used edge {min(missing)!r}, which is gone", "Restore the net"
            )
        return network

    def inputs(self, option: str) -> list[Path]:
        """The files that SUMO read for one of its options."""
        return [self.input(name) for name in self.sumo[option]]

    def input(self, name: str) -> Path:
        """Where an input is now: those inside the run folder have moved with it."""
        path = Path(name)
        if (home := self._first_home) and path.is_relative_to(home):
            path = self.folder.absolute() / path.relative_to(home)
        if not path.is_file():
            raise InputError.at(path, None, "this input of the run is missing", "Put it back")
        return path

    @property
    def recording_file(self) -> Path:
        if not (path := self.folder / RECORDING_FILE).is_file():
            raise InputError.at(self.folder, None, "the run has no recorded routes", NO_RECORDING)
        return path

    @cached_property
    def taxi_passages(self) -> Floats:
        """Per edge of the network: how often a taxi drove to its end."""
        counts: Counter[str] = Counter()
        for element in top_elements(self.recording_file):
            if element.tag == "vehicle" and element.get("id") in self.records.vehicles:
                counts.update(edges_left(element))
        return np.array([counts[edge] for edge in self.network.edge_ids], dtype=np.float64)

    @property
    def _first_home(self) -> Path | None:
        """Where the run was written. Version 0.1.0 stored that only as the folder of the tripinfo output."""
        if "run_folder" in self.sumo:
            return Path(self.sumo["run_folder"])
        tripinfo = self.sumo.get("options", {}).get("tripinfo-output")
        return Path(tripinfo).parent if tripinfo else None

    @cached_property
    def _described(self) -> dict[str, dict[str, Any]]:
        path = self.folder / SETTINGS_FILE
        try:
            content = json.loads(path.read_bytes())
            return {key: dict(content[key]) for key in ("settings", "sumo")}
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError.at(
                path, None, "the file is missing or broken", "Restore it or run again"
            ) from None


AnyRun: TypeAlias = RunData | RunResult | Path | str
