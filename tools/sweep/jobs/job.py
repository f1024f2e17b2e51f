"""Turn a case and a seed into a job that any machine can do."""

import hashlib
import json
import operator
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, reduce
from pathlib import Path
from typing import Any, Literal

from sumopool.tools.studies.study_file import Study
from sumopool.tools.sweep.cases import Case

from .input_bundle import DIGEST_CHARACTERS, InputBundle, pack_at_places, pack_path
from .source_versions import pack_class, versions
from .sumo_files import pack_scenario

Kind = Literal["run", "plan", "estimate"]
"""A simulation, a plan, or the estimate of the fleet from which a search starts."""


@dataclass(frozen=True)
class Job:
    """One run, plan or estimate, with all that it needs."""

    id: str  # a hash of all that decides its result: settings, input files and code
    kind: Kind
    study: Study  # its paths are places in the bundle
    bundle: InputBundle


class JobFactory:
    """Makes jobs. Each input is read once, so editing it during a sweep cannot mix two versions.

    `files` go along with every job, under their keys.
    """

    def __init__(self, files: dict[str, Path]) -> None:
        self._common_files = pack_at_places(files)
        self._pack_path = cache(pack_path)
        self._pack_scenario = cache(pack_scenario)
        self._pack_class = cache(pack_class)
        self._versions = versions()

    def make(self, kind: Kind, case: Case, **changes: Any) -> Job:
        """Make the job of a case. `changes` are settings of the run, such as its seed."""
        study = case.study
        settings = study.settings | changes

        # The order of the bundles is part of the job's id.
        bundles = [self._common_files, *self._bundles_of(settings)]
        scenario, options = self._pack_scenario(study.scenario, settings.get("sumo_options", ()))
        bundles.append(scenario)
        bundles += map(self._pack_class, _controller_names(settings))
        bundles += self._bundles_of(study.recipe)
        bundles += self._bundles_of(study.planning)

        if options:
            settings["sumo_options"] = options
        study_on_worker = replace(
            study,
            source=Path(study.source.name),
            scenario=Path(scenario.main) if study.scenario else None,
            settings=self._with_places(settings),
            recipe=self._with_places(study.recipe),
            planning=self._with_places(study.planning),
            sweep={},
        )

        # The id counts the defaults too, so that experiments share the runs they have in common.
        all_settings = case.settings | changes | {"scenario": None, "sumo_options": options}
        job_id = self._id(kind, self._with_places(all_settings), bundles)
        return Job(job_id, kind, study_on_worker, reduce(operator.or_, bundles))

    def _bundles_of(self, values: Mapping[str, Any]) -> list[InputBundle]:
        return [self._pack_path(value) for value in values.values() if isinstance(value, Path)]

    def _with_places(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Replace each path by its place in the worker's folder."""
        return {
            name: self._pack_path(value).main if isinstance(value, Path) else value
            for name, value in values.items()
        }

    def _id(self, kind: Kind, settings: dict[str, Any], bundles: list[InputBundle]) -> str:
        digests = [bundle.digest for bundle in bundles if bundle.files]
        text = json.dumps([kind, settings, digests, self._versions], sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:DIGEST_CHARACTERS]


def _controller_names(settings: Mapping[str, Any]) -> list[str]:
    names = [settings[role] for role in ("controller", "rebalancer") if role in settings]
    return [*names, *settings.get("fleet_controllers", {}).values()]
