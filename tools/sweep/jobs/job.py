"""Turn a case and a seed into a job that any machine can do, named after all that decides its result."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal

from sumopool.tools.studies.study_file import Study
from sumopool.tools.sweep.cases import Case

from .input_bundle import Parcel, as_named, of_path
from .source_versions import pack_class, versions
from .sumo_files import pack_scenario

Kind = Literal["run", "plan", "estimate"]


@dataclass(frozen=True)
class Job:
    id: str
    kind: Kind
    study: Study  # its paths are places in the parcel
    parcel: Parcel


class Jobs:
    """Reads each input once, so that editing it during a sweep cannot mix two versions."""

    def __init__(self, files: dict[str, Path]) -> None:
        self._extra = as_named(files)
        self._of_path, self._scenario, self._class = (
            cache(of_path),
            cache(pack_scenario),
            cache(pack_class),
        )
        self._code = versions()

    def make(self, kind: Kind, case: Case, **changes: Any) -> Job:
        """`changes` are settings of the run, such as its seed."""
        study, parcels = case.study, [self._extra]
        settings = self._moved(study.settings | changes, parcels)
        scenario, options = self._scenario(study.scenario, study.settings.get("sumo_options", ()))
        parcels += [scenario, *map(self._class, _class_names(study.settings))]
        packed = replace(
            study,
            source=Path(study.source.name),
            scenario=Path(scenario.main) if study.scenario else None,
            settings=settings | ({"sumo_options": options} if options else {}),
            recipe=self._moved(study.recipe, parcels),
            planning=self._moved(study.planning, parcels),
            sweep={},
        )
        # With the defaults filled in, so that experiments share the runs that they have in common.
        values = self._moved(
            case.settings | changes | {"scenario": None, "sumo_options": options}, []
        )
        identity = [kind, values, [parcel.digest for parcel in parcels if parcel.files], self._code]
        name = hashlib.sha256(
            json.dumps(identity, sort_keys=True, default=str).encode()
        ).hexdigest()[:16]
        return Job(name, kind, packed, _joined(parcels))

    def _moved(self, values: Mapping[str, Any], parcels: list[Parcel]) -> dict[str, Any]:
        """The values with each path replaced by its place in a parcel, which is added to `parcels`."""
        packed = {
            name: self._of_path(value) for name, value in values.items() if isinstance(value, Path)
        }
        parcels += packed.values()
        return {**values, **{name: parcel.main for name, parcel in packed.items()}}


def _class_names(settings: Mapping[str, Any]) -> list[str]:
    named = [settings[role] for role in ("controller", "rebalancer") if role in settings]
    return [*named, *settings.get("fleet_controllers", {}).values()]


def _joined(parcels: list[Parcel]) -> Parcel:
    joined = Parcel()
    for parcel in parcels:
        joined |= parcel
    return joined
