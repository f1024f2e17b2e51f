"""Build the assigners and rebalancers that the settings name."""

import importlib
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from sumopool.controllers.assignment.greedy import Greedy
from sumopool.controllers.assignment.insertion import Insertion
from sumopool.controllers.assignment.iterative import Iterative
from sumopool.controllers.assignment.iterative_paper import PaperIterative
from sumopool.controllers.assignment.plan_guidance import Guide
from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.plan import Plan
from sumopool.controllers.rebalancing.auto import ThriftyRebalancer
from sumopool.controllers.rebalancing.demand import DemandRebalancer
from sumopool.controllers.snapshot import Assigner, Rebalancer
from sumopool.controllers.zones import Zones
from sumopool.plugin.errors import InputError
from sumopool.plugin.network.zones import read_zones
from sumopool.plugin.plan_folder import read_plan
from sumopool.plugin.settings import RunSettings

from .plan_controllers import flow_rebalancer, plan_zones, planned_controller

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
        assert self.settings.plan is not None
        return read_plan(self.settings.plan)

    @cached_property
    def zones(self) -> Zones:
        file = self.settings.zones
        return (
            read_zones(file, self.network)
            if file
            else Zones.grid(self.network, self.settings.zone_size)
        )


def _default_assigner(context: _Context, settings: RunSettings) -> Assigner:
    guide, seed = None, settings.seed or 0
    if settings.plan and settings.plan_values:
        zones = plan_zones(context.plan, context.network, settings)
        guide = Guide(context.plan.demand, zones, settings.max_wait, seed)
    return Iterative(settings.candidates, settings.weight, seed, guide)


_ASSIGNERS: dict[str, Callable[[_Context, RunSettings], Assigner]] = {
    "iterative": _default_assigner,
    "iterative-paper": lambda _, s: PaperIterative(s.candidates, s.weight),
    "insertion": lambda _, s: Insertion(s.idle_priority),
    "greedy": lambda _, s: Greedy(s.max_angle),
    "planned": lambda c, s: planned_controller(c.plan, c.network, s),
}

_REBALANCERS: dict[str, Callable[[_Context, RunSettings], Rebalancer | None]] = {
    "auto": lambda c, s: ThriftyRebalancer(c.zones, s.max_wait),
    "demand": lambda c, s: DemandRebalancer(c.zones, s.rebalance_distance, s.rebalance_rest),
    "flow": lambda c, s: flow_rebalancer(c.plan, c.network, s),
    "none": lambda _, s: None,
}


class _Role(NamedTuple):
    name: str
    method: str
    built_ins: Mapping[str, Callable[[_Context, RunSettings], Any]]


_CONTROLLER, _REBALANCER = (
    _Role("controller", "assign", _ASSIGNERS),
    _Role("rebalancer", "rebalance", _REBALANCERS),
)


def check_lineup(settings: RunSettings, objects: Mapping[str, Any]) -> None:
    """Refuse bad names before any work is done. The plan need not exist yet."""
    if (dispatcher := settings.sumo_dispatcher) is not None:
        _check_sumo_dispatcher(dispatcher, settings)
        return
    for line in settings.fleet_controllers:
        if not line.startswith("taxi:"):
            raise InputError(
                f"fleet_controllers: {line!r} is not a fleet. Name its line, like taxi:A."
            )
    for choice in (
        *settings.fleet_controllers.values(),
        objects.get("controller", settings.controller),
    ):
        _resolve(_CONTROLLER, choice, settings)
    _resolve(_REBALANCER, objects.get("rebalancer", settings.rebalancer), settings)


def build_teams(
    settings: RunSettings, network: RoadNetwork, objects: Mapping[str, Any]
) -> list[Team]:
    """`objects` may hold a ready `controller` or `rebalancer`. There is no team where SUMO dispatches."""
    check_lineup(settings, objects)
    if settings.sumo_dispatcher:
        return []
    context, rebalancer = (
        _Context(settings, network),
        objects.get("rebalancer", settings.rebalancer),
    )
    choices = [
        *settings.fleet_controllers.items(),
        (None, objects.get("controller", settings.controller)),
    ]
    return [
        Team(
            line,
            _resolve(_CONTROLLER, choice, settings)(context),
            _resolve(_REBALANCER, rebalancer, settings)(context),
        )
        for line, choice in choices
    ]


def _check_sumo_dispatcher(name: str, settings: RunSettings) -> None:
    if name not in SUMO_DISPATCHERS:
        raise InputError(
            f"controller: SUMO has no dispatcher {name!r}. Use one of {', '.join(SUMO_DISPATCHERS)}."
        )
    for key in (
        "fleet_controllers",
        "pooling_share",
        "advance_share",
        "cancel_share",
        "no_show_share",
    ):
        if getattr(settings, key) != RunSettings.model_fields[key].default:
            raise InputError(
                f"{key}: SUMO's own dispatchers cannot follow it. Drop it, or use another controller."
            )


def _resolve(role: _Role, choice: Any, settings: RunSettings) -> Callable[[_Context], Any]:
    """The function that builds a choice: a name, a class or an object."""
    if isinstance(choice, str):
        if choice in ("planned", "flow") and choice in role.built_ins and settings.plan is None:
            raise InputError(f"{role.name}: {choice} follows a plan. Name its folder with --plan.")
        if choice in role.built_ins:
            return lambda context: role.built_ins[choice](context, settings)
        if ":" not in choice or choice.startswith("sumo:"):
            raise InputError(
                f"{role.name}: {choice!r} is not known. Use {', '.join(role.built_ins)} or module:Class."
            )
        choice = _import_class(role.name, choice)
    if not callable(getattr(choice, role.method, None)):
        raise InputError(
            f"{role.name}: {choice!r} has no method {role.method}. Add {role.method}(self, snapshot)."
        )
    return lambda _: choice() if isinstance(choice, type) else choice


def _import_class(role: str, name: str) -> Any:
    module, _, attribute = name.partition(":")
    sys.path.append(str(Path.cwd()))  # a console script does not look there by itself
    try:
        return getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(
            f"{role}: {name!r} cannot be loaded ({error}). Put its module on the Python path."
        ) from None
    finally:
        sys.path.pop()
