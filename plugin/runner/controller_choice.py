"""Build the controllers and rebalancers that the settings name."""

import importlib
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from sumopool.controllers.duties.charging import ChargingPolicy
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.dispatch.teams import Team
from sumopool.plugin.errors import InputError
from sumopool.plugin.settings import RunSettings

from .built_ins import CHARGING_POLICIES, CONTROLLERS, NEED_A_PLAN, REBALANCERS, RunInputs

SUMO_DISPATCHERS = ("greedy", "greedyClosest", "greedyShared", "routeExtension")
_BEYOND_SUMO_DISPATCHERS = (
    "fleet_controllers",
    "pooling_share",
    "advance_share",
    "cancel_share",
    "no_show_share",
)

_Builder = Callable[[RunInputs], Any]


class _Role(NamedTuple):
    """A part that users can replace: its setting, the method that it needs, and its built-ins."""

    setting: str
    method: str
    built_ins: Mapping[str, _Builder]
    arguments: str = "snapshot"  # of the method


_CONTROLLER = _Role("controller", "assign", CONTROLLERS)
_REBALANCER = _Role("rebalancer", "rebalance", REBALANCERS)
_CHARGING = _Role("charging", "charge", CHARGING_POLICIES, "snapshot, charging")


def check_controllers(settings: RunSettings, objects: Mapping[str, Any]) -> None:
    """Refuse bad names before any work is done. The plan need not exist yet."""
    _builders(settings, objects)
    _builder(_CHARGING, objects.get("charging", settings.charging), settings)


def build_teams(
    settings: RunSettings, network: RoadNetwork, objects: Mapping[str, Any]
) -> list[Team]:
    """One team per line with a controller of its own, and a last for all other lines.

    `objects` may hold a ready `controller` or `rebalancer`. There is no team where SUMO dispatches.
    """
    run = RunInputs(settings, network)
    return [
        Team(line, build_controller(run), build_rebalancer(run))
        for line, build_controller, build_rebalancer in _builders(settings, objects)
    ]


def build_charging_policy(
    settings: RunSettings, network: RoadNetwork, objects: Mapping[str, Any]
) -> ChargingPolicy | None:
    """The policy that the settings name, or that `objects` holds as `charging`."""
    build = _builder(_CHARGING, objects.get("charging", settings.charging), settings)
    policy: ChargingPolicy | None = build(RunInputs(settings, network))
    return policy


def _builders(
    settings: RunSettings, objects: Mapping[str, Any]
) -> list[tuple[str | None, _Builder, _Builder]]:
    """Per team: its line, and the functions that build its controller and its rebalancer."""
    if settings.sumo_dispatcher is not None:
        _check_sumo_dispatcher(settings.sumo_dispatcher, settings)
        return []
    for line in settings.fleet_controllers:
        if not line.startswith("taxi:"):
            raise InputError(
                f"fleet_controllers: {line!r} is not a fleet. Name its line, like taxi:A."
            )

    choices: dict[str | None, Any] = dict(settings.fleet_controllers.items())
    choices[None] = objects.get("controller", settings.controller)
    controllers = {line: _builder(_CONTROLLER, each, settings) for line, each in choices.items()}
    rebalancer = _builder(_REBALANCER, objects.get("rebalancer", settings.rebalancer), settings)
    return [(line, controller, rebalancer) for line, controller in controllers.items()]


def _check_sumo_dispatcher(name: str, settings: RunSettings) -> None:
    if name not in SUMO_DISPATCHERS:
        known = ", ".join(SUMO_DISPATCHERS)
        raise InputError(f"controller: SUMO has no dispatcher {name!r}. Use one of {known}.")
    for key in _BEYOND_SUMO_DISPATCHERS:
        if getattr(settings, key) != RunSettings.model_fields[key].default:
            raise InputError(
                f"{key}: SUMO's own dispatchers cannot follow it. "
                "Drop it, or use another controller."
            )


def _builder(role: _Role, choice: Any, settings: RunSettings) -> _Builder:
    """A choice is a built-in's name, `module:Class`, a class or an object."""
    if isinstance(choice, str) and choice in role.built_ins:
        if choice in NEED_A_PLAN and settings.plan is None:
            raise InputError(
                f"{role.setting}: {choice} follows a plan. Name its folder with --plan."
            )
        return role.built_ins[choice]

    if isinstance(choice, str):
        choice = _import_class(role, choice)
    if not callable(getattr(choice, role.method, None)):
        raise InputError(
            f"{role.setting}: {choice!r} has no method {role.method}. "
            f"Add {role.method}(self, {role.arguments})."
        )
    return lambda _: choice() if isinstance(choice, type) else choice


def _import_class(role: _Role, name: str) -> Any:
    if ":" not in name or name.startswith("sumo:"):
        known = ", ".join(role.built_ins)
        raise InputError(f"{role.setting}: {name!r} is not known. Use {known} or module:Class.")
    module, _, attribute = name.partition(":")
    sys.path.append(str(Path.cwd()))  # a console script does not look there by itself
    try:
        return getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(
            f"{role.setting}: {name!r} cannot be loaded ({error}). "
            "Put its module on the Python path."
        ) from None
    finally:
        sys.path.pop()
