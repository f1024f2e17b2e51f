"""Describe what users' programs can rely on: names, signatures, fields, columns and flags."""

import dataclasses
import importlib
import inspect
import pkgutil
import typing
from itertools import takewhile

import numpy as np
import typer
from pydantic import BaseModel

PACKAGES = ("controllers", "plugin", "tools", "sumo_scenarios")
NEW_ORDER = "the order has changed; put new parameters and fields last"

# What the manual names beyond the packages' `__all__`, and the models of study files' keys.
ALSO_PUBLIC = {
    "controllers.duties.charging": "BATTERY PLUG",
    "controllers.limits": "LIMIT",
    "controllers.meeting_points": "MEETING_POINT",
    "controllers.plan": (
        "Plan PlanZones OdFlows Pairs Chains Links Paths Totals TradeoffPoint NetworkSource"
    ),
    "controllers.snapshot": "PathFinder PathPricer TAXI REQUEST",
    "plugin.figures": "RequestRecord VehicleRecord",
    "plugin.plan_folder": "read_plan checked_network",
    "plugin.settings": "RunSettings",
    "tools.replay.playback": "Playback",
    "tools.sweep.settings": "SweepSettings",
    "tools.sweep.dispatch": "Progress",
}
# Users are handed these, and the manual names only some of their members.
PARTLY_PUBLIC = {
    "controllers.routing.router.Router": "seconds metres",
    "controllers.network.RoadNetwork": "edge_ids edge_index length_m middle_xy",
}


def public_names():
    """The dotted names of all that is public in the installed sumopool."""
    names = [
        f"sumopool.{module}.{name}"
        for module, listed in ALSO_PUBLIC.items()
        for name in listed.split()
    ]
    for package in PACKAGES:
        top = importlib.import_module(f"sumopool.{package}")
        names += _exported(top)
        for found in pkgutil.walk_packages(top.__path__, f"{top.__name__}."):
            if found.ispkg:
                names += _exported(importlib.import_module(found.name))
            elif found.name.endswith("_recipe"):
                names.append(f"{found.name}.Recipe")
    events = typing.get_args(pkgutil.resolve_name("sumopool.plugin.events:Event"))
    return sorted(names + [f"sumopool.plugin.events.{event.__name__}" for event in events])


def _exported(package):
    return [f"{package.__name__}.{name}" for name in getattr(package, "__all__", ())]


def current_interface():
    """All of it, as stored for a release."""
    names = {name: describe(name) for name in public_names()}
    for name, listed in PARTLY_PUBLIC.items():
        members = describe(f"sumopool.{name}")["members"]
        names[f"sumopool.{name}"] = {
            "members": {member: members[member] for member in listed.split()}
        }
    studies = pkgutil.resolve_name("sumopool.tools.studies.study_file:bundled_studies")()
    return {"names": names, "commands": commands(), "studies": studies}


def describe(name):
    """What can be done with a name: the parameters to call it with, and its members."""
    module, _, attribute = name.rpartition(".")
    value = getattr(importlib.import_module(module), attribute)
    if isinstance(value, np.dtype):
        return {"members": dict.fromkeys(value.names)}
    if not inspect.isclass(value):
        return {"parameters": parameters(value)} if callable(value) else {}
    if issubclass(value, Exception) or getattr(value, "_is_protocol", False):
        return {"members": members(value)}  # users do not build these
    return {"parameters": parameters(value), "members": members(value)}


def parameters(function):
    """As in a `def`, in one line: `a b= * c= **rest`. A default's value is left out."""
    if inspect.isclass(function) and issubclass(function, BaseModel):
        fields = function.model_fields
        words = [_word(name, field.is_required()) for name, field in fields.items()]
        return " ".join(["*", *words])
    words = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind == parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if parameter.kind == parameter.VAR_KEYWORD:
            words.append("**")
        elif parameter.kind != parameter.VAR_POSITIONAL:
            words.append(_word(parameter.name, parameter.default is parameter.empty))
    return " ".join(words)


def _word(name, is_required):
    return name if is_required else f"{name}="


def members(kind):
    """Each public field and property with None, and each public method with its parameters."""
    found = {}
    if dataclasses.is_dataclass(kind):
        found = dict.fromkeys(field.name for field in dataclasses.fields(kind))
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("sumopool."):
            for name, member in vars(base).items():
                found[name] = parameters(member) if inspect.isfunction(member) else None
    return {name: member for name, member in found.items() if not name.startswith(("_", "model_"))}


def commands():
    """Each command's arguments in order, and then its flags, in the notation of `parameters`.

    `=` marks what may be left out, and `:` a flag with a value.
    """
    app = pkgutil.resolve_name("sumopool.tools.cli.main:build_app")()
    waiting = [("sumopool", typer.main.get_command(app))]
    found = {}
    for name, command in waiting:
        waiting += [
            (f"{name} {word}", inner) for word, inner in getattr(command, "commands", {}).items()
        ]
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        options = [each for each in command.params if each.param_type_name == "option"]
        words = [
            _word(f"argument{place}", each.required) for place, each in enumerate(arguments, 1)
        ]
        words.append("*")
        for option in options:
            value_mark = "" if option.is_flag else ":"
            for flag in (*option.opts, *option.secondary_opts):
                words.append(_word(flag + value_mark, option.required))
        found[name] = " ".join(words)
    return found


def broken_calls(released, current):
    """Why a call that suited the `released` parameters might not suit the `current` ones."""
    old_words = released.split()
    new_words = current.split()
    old_names = [word.rstrip("=") for word in old_words]
    new_names = [word.rstrip("=") for word in new_words]
    problems = [f"{name} is gone" for name in old_names if name not in new_names and name != "*"]
    required = (word for word in new_words if not word.endswith(("=", "*")))
    problems += [f"{word} is now required" for word in required if word not in old_words]
    positional = list(takewhile(lambda name: name not in ("*", "**"), old_names))
    if new_names[: len(positional)] != positional:
        problems.append(NEW_ORDER)
    return problems
