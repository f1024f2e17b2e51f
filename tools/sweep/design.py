"""Lay out a sweep: its experiments, their points, and the seeds that all points share."""

import itertools
import logging
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sumopool.plugin.errors import InputError
from sumopool.plugin.settings import RunSettings, checked

from .cases import Case, Cases
from .figures import check_figures
from .settings import Condition, SweepSettings

_logger = logging.getLogger(__name__)
_MAX_RUNS = 1_000_000

_Axes = dict[str, list[Any]]


@dataclass(frozen=True)
class Point:
    """One combination of the varied settings."""

    varied: dict[str, Any]
    case: Case


@dataclass(frozen=True)
class Experiment:
    """A full grid."""

    name: str
    axes: _Axes  # the settings that take several values
    points: list[Point]


@dataclass(frozen=True)
class Design:
    name: str
    only_plans: bool
    experiments: list[Experiment]
    seeds: list[int | None]  # a plan has none
    figures: list[str]
    service_level: list[Condition]
    max_fleet: int | None
    files: dict[str, Path]  # by the name under which a run finds them
    timeout_s: float | None = None


def lay_out(cases: Cases, options: Mapping[str, Any], fixed: Mapping[str, Any]) -> Design:
    """`options` override the study's [sweep] table, and `fixed` holds settings for every run."""
    study = cases.study
    stored, given = (
        checked(SweepSettings, study.sweep, study.source),
        checked(SweepSettings, options),
    )
    chosen = stored.model_copy(
        update={name: getattr(given, name) for name in given.model_fields_set}
    )
    grids = _grids(cases, stored, given, fixed)
    seeds = _seeds(cases, chosen, grids)
    if (
        count := sum(math.prod(map(len, grid.values())) for grid in grids.values()) * len(seeds)
    ) > _MAX_RUNS:
        raise InputError.at(
            study.source, None, f"the sweep has {count:,} runs", "Vary fewer values, or split it up"
        )
    figures = [name.replace("-", "_") for name in chosen.figures]
    service_level = [Condition.parse(text) for text in chosen.service_level]
    check_figures(figures + [condition.figure for condition in service_level], study.only_plans)
    _check_search(chosen, grids, study.only_plans)
    if service_level and not any(
        re.search("served|rejected", condition.figure) for condition in service_level
    ):
        _logger.warning(
            'A small fleet can meet this level by rejecting riders. Add one such as "served_share>=0.95".'
        )
    base = Path() if given.files else study.source.parent
    return Design(
        name=study.source.stem,
        only_plans=study.only_plans,
        experiments=[_experiment(cases, name, grid) for name, grid in grids.items()],
        seeds=seeds,
        figures=figures,
        service_level=service_level,
        max_fleet=chosen.max_fleet,
        files={_inside(file): base / file for file in chosen.files},
        timeout_s=chosen.timeout,
    )


def _grids(
    cases: Cases, stored: SweepSettings, given: SweepSettings, fixed: Mapping[str, Any]
) -> dict[str, _Axes]:
    source = cases.study.source
    varied = _read_axes(cases, given.vary, "--vary", Path())
    constant = _read_axes(
        cases, {name: [value] for name, value in fixed.items()}, "settings", Path()
    )
    if both := varied.keys() & constant.keys():
        raise InputError.at(
            "--vary", None, f"{min(both)} is also set by its own flag", "Give only one of the two"
        )
    common = _read_axes(cases, stored.vary, source, source.parent)
    return {
        name: common | _read_axes(cases, axes, source, source.parent) | varied | constant
        for name, axes in (stored.experiments or {"": {}}).items()
    }


def _read_axes(cases: Cases, axes: _Axes, source: Path | str, base: Path) -> _Axes:
    read: _Axes = {}
    for name, values in axes.items():
        if (column := cases.column(name, source)) in read:
            raise InputError.at(
                source, None, f"{column} is varied twice", "List all its values in one place"
            )
        if not values:
            raise InputError.at(source, None, f"{name} has no values", "List at least one")
        read[column] = [cases.value(column, value, base) for value in values]
    return read


def _seeds(cases: Cases, chosen: SweepSettings, grids: dict[str, _Axes]) -> list[int | None]:
    """Take the seeds out of the grids. Several are the seeds themselves, and one is the first."""
    has_count = "seeds" in chosen.model_fields_set
    if cases.study.only_plans:
        if has_count and chosen.seeds > 1:
            _logger.warning("A plan draws nothing at random, so each is made once.")
        return [None]
    first, *others = (
        grid.pop("seed", [cases.study.settings.get("seed", 1)]) for grid in grids.values()
    )
    if any(other != first for other in others) or None in first:
        raise InputError.at(
            cases.study.source,
            None,
            "all runs must share the same seeds",
            "Set seed and seeds once",
        )
    listed = list(dict.fromkeys(checked(RunSettings, {"seed": seed}).seed or 0 for seed in first))
    if len(listed) > 1 and has_count:
        _logger.warning("The seeds are listed, so their number is ignored.")
    return list(listed if len(listed) > 1 else range(listed[0], listed[0] + chosen.seeds))


def _check_search(chosen: SweepSettings, grids: dict[str, _Axes], only_plans: bool) -> None:
    if chosen.max_fleet and not chosen.service_level:
        raise InputError.at(
            "max_fleet", None, "it limits a fleet-size search", "Add a service level, or remove it"
        )
    if chosen.service_level and only_plans:
        raise InputError.at(
            "service_level", None, "a search needs runs", "Sweep a scenario instead of a plan"
        )
    if chosen.service_level and any("fleet" in grid for grid in grids.values()):
        raise InputError.at(
            "service_level", None, "the search chooses the fleet", "Neither set nor vary fleet"
        )


def _experiment(cases: Cases, name: str, grid: _Axes) -> Experiment:
    made = [
        cases.make(dict(zip(grid, values, strict=True)))
        for values in itertools.product(*grid.values())
    ]
    axes = {column: _distinct([case.settings[column] for case in made]) for column in grid}
    axes = {column: values for column, values in axes.items() if len(values) > 1}
    points = [Point({column: case.settings[column] for column in axes}, case) for case in made]
    return Experiment(name, axes, list({repr(point.varied): point for point in points}.values()))


def _distinct(values: list[Any]) -> list[Any]:
    """In their first order. Values such as dicts cannot be hashed."""
    return list({repr(value): value for value in values}.values())


def _inside(file: Path) -> str:
    if file.is_absolute() or ".." in file.parts:
        raise InputError.at(
            file, None, "runs find their files in their own folder", "Give a path without / or .."
        )
    return file.as_posix()
