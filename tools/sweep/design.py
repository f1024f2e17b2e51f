"""Lay out a sweep: its experiments, their points, and the seeds that all points share."""

import itertools
import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sumopool.plugin.errors import InputError
from sumopool.plugin.settings import RunSettings, checked

from .cases import Case, Cases
from .figures import check_figures
from .settings import Condition, Grid, Search, SweepSettings

_logger = logging.getLogger(__name__)

_MAX_RUNS = 1_000_000  # a round limit, which refuses a mistyped grid before it fills the memory


@dataclass(frozen=True)
class Point:
    """One combination of the varied settings."""

    varied: dict[str, Any]  # by column
    case: Case


@dataclass(frozen=True)
class Experiment:
    """A full grid. The only experiment of a sweep may have no name."""

    name: str
    axes: Grid  # the settings that take several values
    points: list[Point]


@dataclass(frozen=True)
class Design:
    """All that a sweep is to do, checked. `SweepSettings` describes the fields that it shares."""

    name: str
    only_plans: bool
    experiments: list[Experiment]
    seeds: list[int | None]  # [None] for plans, which draw nothing
    figures: list[str]
    service_level: list[Condition]
    max_fleet: int | None
    files: dict[str, Path]  # by the name under which a run finds them
    timeout_s: float | None = None
    search: Search = "confirmed"
    has_whole_curve: bool = False  # the model also runs fleets that a search has no need of


def lay_out(cases: Cases, options: Mapping[str, Any], fixed: Mapping[str, Any]) -> Design:
    """Check a sweep and list its points.

    `options` override the study's [sweep] table, and `fixed` holds settings for every run.
    """
    study = cases.study
    stored = checked(SweepSettings, study.sweep, study.source)
    given = checked(SweepSettings, options)
    overrides = {name: getattr(given, name) for name in given.model_fields_set}
    chosen = stored.model_copy(update=overrides)

    grids = _grids(cases, stored, given, fixed)
    seeds = _take_seeds(cases, chosen, grids)
    _check_size(grids, len(seeds), study.source)

    figures = [name.replace("-", "_") for name in chosen.figures]
    service_level = [Condition.parse(text) for text in chosen.service_level]
    check_figures(figures + [condition.figure for condition in service_level], study.only_plans)
    _check_search(service_level, chosen, grids, study.only_plans)

    files_folder = Path() if given.files else study.source.parent
    design = Design(
        name=study.source.stem,
        only_plans=study.only_plans,
        experiments=[_experiment(cases, name, grid) for name, grid in grids.items()],
        seeds=seeds,
        figures=figures,
        service_level=service_level,
        max_fleet=chosen.max_fleet,
        files={_name_in_run_folder(file): files_folder / file for file in chosen.files},
        timeout_s=chosen.timeout,
        search=chosen.search,
    )
    _check_calibration(design)
    return design


def _grids(
    cases: Cases, stored: SweepSettings, given: SweepSettings, fixed: Mapping[str, Any]
) -> dict[str, Grid]:
    """Return each experiment's values by column. A fixed setting is an axis with one value."""
    varied = _read_axes(cases, given.vary, "--vary", Path())
    single_values = {name: [value] for name, value in fixed.items()}
    constant = _read_axes(cases, single_values, "settings", Path())
    if both := varied.keys() & constant.keys():
        problem = f"{min(both)} is also set by its own flag"
        raise InputError.at("--vary", None, problem, "Give only one of the two")

    # Flags win over an experiment's own axes, and those over the study's common ones.
    source = cases.study.source
    common = _read_axes(cases, stored.vary, source, source.parent)
    experiments = stored.experiments or {"": {}}
    return {
        name: common | _read_axes(cases, axes, source, source.parent) | varied | constant
        for name, axes in experiments.items()
    }


def _read_axes(cases: Cases, axes: Grid, source: Path | str, base: Path) -> Grid:
    """Key the axes by column, and read their values. Paths start from `base`."""
    read: Grid = {}
    for name, values in axes.items():
        column = cases.column(name, source)
        if column in read:
            remedy = "List all its values in one place"
            raise InputError.at(source, None, f"{column} is varied twice", remedy)
        if not values:
            raise InputError.at(source, None, f"{name} has no values", "List at least one")
        read[column] = [cases.value(column, value, base) for value in values]
    return read


def _take_seeds(cases: Cases, chosen: SweepSettings, grids: dict[str, Grid]) -> list[int | None]:
    """Remove `seed` from the grids. Several values are the seeds, and one is the first of them."""
    study = cases.study
    has_count = "seeds" in chosen.model_fields_set
    if study.only_plans:
        if has_count and chosen.seeds > 1:
            _logger.warning("A plan draws nothing at random, so each is made once.")
        return [None]

    default = [study.settings.get("seed", 1)]
    values, *others = [grid.pop("seed", default) for grid in grids.values()]
    if any(other != values for other in others) or None in values:
        problem = "all runs must share the same seeds"
        raise InputError.at(study.source, None, problem, "Set seed and seeds once")

    seeds = _distinct([checked(RunSettings, {"seed": value}).seed for value in values])
    if len(seeds) == 1:
        return list(range(seeds[0], seeds[0] + chosen.seeds))
    if has_count:
        _logger.warning("The seeds are listed, so their number is ignored.")
    return seeds


def _check_size(grids: dict[str, Grid], seed_count: int, source: Path) -> None:
    points = sum(math.prod(map(len, grid.values())) for grid in grids.values())
    runs = points * seed_count
    if runs > _MAX_RUNS:
        remedy = "Vary fewer values, or split it up"
        raise InputError.at(source, None, f"the sweep has {runs:,} runs", remedy)


def _check_search(
    service_level: list[Condition], chosen: SweepSettings, grids: dict[str, Grid], only_plans: bool
) -> None:
    if not service_level:
        remedy = "Add a service level, or remove it"
        if chosen.max_fleet:
            raise InputError.at("max_fleet", None, "it limits a fleet-size search", remedy)
        if "search" in chosen.model_fields_set:
            raise InputError.at("search", None, "it is a kind of fleet-size search", remedy)
        return

    if only_plans:
        remedy = "Sweep a scenario instead of a plan"
        raise InputError.at("service_level", None, "a search needs runs", remedy)
    if any("fleet" in grid for grid in grids.values()):
        remedy = "Neither set nor vary fleet"
        raise InputError.at("service_level", None, "the search chooses the fleet", remedy)

    figures = [condition.figure for condition in service_level]
    if not any("served" in figure or "rejected" in figure for figure in figures):
        _logger.warning(
            "A small fleet can meet this level by rejecting riders. "
            'Add one such as "served_share>=0.95".'
        )


def _check_calibration(design: Design) -> None:
    """Runs on the other engines do without it, but some run must use it."""
    all_settings = [
        point.case.settings for experiment in design.experiments for point in experiment.points
    ]
    has_calibration = any(settings.get("calibration") for settings in all_settings)
    has_model = any(settings.get("engine") == "model" for settings in all_settings)
    starts_on_model = bool(design.service_level) and design.search != "plain"
    if has_calibration and not has_model and not starts_on_model:
        remedy = "Add --engine model, or drop --calibration"
        raise InputError.at("calibration", None, "no run is on the engine model", remedy)


def _experiment(cases: Cases, name: str, grid: Grid) -> Experiment:
    combinations = itertools.product(*grid.values())
    grid_cases = [cases.make(dict(zip(grid, values, strict=True))) for values in combinations]

    # Values are compared after their check, by which "7" and "7.0" have become the same.
    axes = {}
    for column in grid:
        values = _distinct([case.settings[column] for case in grid_cases])
        if len(values) > 1:
            axes[column] = values

    points = {}
    for case in grid_cases:
        varied = {column: case.settings[column] for column in axes}
        points[repr(varied)] = Point(varied, case)
    return Experiment(name, axes, list(points.values()))


def _distinct(values: list[Any]) -> list[Any]:
    """Drop repeats and keep the order. `repr` is the key, as a dict cannot be hashed."""
    return list({repr(value): value for value in values}.values())


def _name_in_run_folder(file: Path) -> str:
    if file.is_absolute() or ".." in file.parts:
        problem = "runs find their files in their own folder"
        raise InputError.at(file, None, problem, "Give a path without / or ..")
    return file.as_posix()
