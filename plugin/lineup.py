"""Build the assigners and rebalancers that the settings name."""

import importlib
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from ..controllers.assignment.greedy import Greedy
from ..controllers.assignment.insertion import Insertion
from ..controllers.assignment.iterative import PaperIterative
from ..controllers.assignment.reoptimising import Reoptimising
from ..controllers.network import RoadNetwork
from ..controllers.plan import Plan
from ..controllers.rebalancing.demand import DemandRebalancer
from ..controllers.rebalancing.thrifty import ThriftyRebalancer
from ..controllers.snapshot import Assigner, Rebalancer
from ..controllers.zones import Zones
from .errors import InputError
from .plan_folder import read_plan
from .plan_policy import flow_rebalancer, planned_controller
from .settings import RunSettings
from .taz_file import read_zones

SUMO_DISPATCHERS = ("greedy", "greedyClosest", "greedyShared", "routeExtension")


class Team(NamedTuple):
    """Who controls the taxis of one line; `line` None stands for all lines without a team of their own."""

    line: str | None
    assigner: Assigner
    rebalancer: Rebalancer | None


@dataclass
class _Context:
    settings: RunSettings
    network: RoadNetwork

    @cached_property
    def plan(self) -> Plan:
        if self.settings.plan is None:
            raise InputError("plan: `planned` and `flow` follow a plan. Name its folder with --plan.")
        return read_plan(self.settings.plan)

    @cached_property
    def zones(self) -> Zones:
        file = self.settings.zones
        return read_zones(file, self.network) if file else Zones.grid(self.network, self.settings.zone_size)


_ASSIGNERS: dict[str, Callable[[_Context, RunSettings], Assigner]] = {
    "iterative": lambda _, s: Reoptimising(s.candidates, s.weight, s.seed or 0),
    "iterative-paper": lambda _, s: PaperIterative(s.candidates, s.weight),
    "insertion": lambda _, s: Insertion(s.idle_priority),
    "greedy": lambda _, s: Greedy(s.max_angle),
    "planned": lambda c, s: planned_controller(c.plan, c.network, s),
}

_REBALANCERS: dict[str, Callable[[_Context, RunSettings], Rebalancer | None]] = {
    "auto": lambda c, s: ThriftyRebalancer(c.zones, s.rebalance_distance),
    "demand": lambda c, s: DemandRebalancer(c.zones, s.rebalance_distance, s.rebalance_rest),
    "flow": lambda c, s: flow_rebalancer(c.plan, c.network, s),
    "none": lambda _, s: None,
}


def build_teams(settings: RunSettings, network: RoadNetwork, objects: Mapping[str, Any]) -> list[Team]:
    """`objects` may hold a ready `controller` or `rebalancer`. There is no team where SUMO dispatches."""
    if (dispatcher := settings.sumo_dispatcher) is not None:
        _check_sumo_dispatcher(dispatcher, settings)
        return []
    context, teams = _Context(settings, network), []
    for line, name in [*settings.fleet_controllers.items(), (None, settings.controller)]:
        if line is not None and not line.startswith("taxi:"):
            raise InputError(f"fleet_controllers: {line!r} is not a fleet. Name its line, like taxi:A.")
        own = objects.get("controller") if line is None else None
        assigner = _build("controller", own or name, _ASSIGNERS, Assigner, context)
        rebalancer = _build(
            "rebalancer", objects.get("rebalancer") or settings.rebalancer, _REBALANCERS, Rebalancer, context
        )
        teams.append(Team(line, assigner, rebalancer))
    return teams


def _check_sumo_dispatcher(name: str, settings: RunSettings) -> None:
    if name not in SUMO_DISPATCHERS:
        raise InputError(f"controller: SUMO has no dispatcher {name!r}. Use one of {', '.join(SUMO_DISPATCHERS)}.")
    for key in ("fleet_controllers", "pooling_share", "advance_share", "cancel_share", "no_show_share"):
        if getattr(settings, key) != RunSettings.model_fields[key].default:
            raise InputError(f"{key}: SUMO's own dispatchers cannot follow it. Drop it, or use another controller.")


def _build(role: str, choice: Any, built_ins: Mapping[str, Callable[..., Any]], kind: type, context: _Context) -> Any:
    if isinstance(choice, str):
        if choice in built_ins:
            return built_ins[choice](context, context.settings)
        if ":" not in choice or choice.startswith("sumo:"):
            raise InputError(f"{role}: {choice!r} is not known. Use {', '.join(built_ins)} or module:Class.")
        choice = _import_class(role, choice)
    built = choice() if isinstance(choice, type) else choice
    if not isinstance(built, kind):
        method = "assign" if kind is Assigner else "rebalance"
        raise InputError(f"{role}: {type(built).__name__} has no method {method}. Add {method}(self, snapshot).")
    return built


def _import_class(role: str, name: str) -> Any:
    module, _, attribute = name.partition(":")
    sys.path.append(str(Path.cwd()))  # a console script does not look there by itself
    try:
        return getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"{role}: {name!r} cannot be loaded ({error}). Put its module on the Python path.") from None
    finally:
        sys.path.pop()
