"""The settings of a run. Flags, study files and keyword arguments all end up here."""

import difflib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from .errors import InputError

_Seconds = Annotated[float, Field(ge=0, le=1e7)]
_Metres = Annotated[float, Field(ge=0, le=1e7)]
_Share = Annotated[float, Field(ge=0, le=1)]
_Model = TypeVar("_Model", bound=BaseModel)


def _setting(default: Any, topic: str, description: str, **limits: Any) -> Any:
    return Field(default, description=description, json_schema_extra={"topic": topic}, **limits)


class RunSettings(BaseModel):
    """Times are seconds and lengths are metres."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    controller: str = _setting(
        "iterative",
        "Control",
        "iterative, iterative-paper, insertion, greedy, planned, sumo:NAME or module:Class.",
    )
    rebalancer: str = _setting("auto", "Control", "auto, demand, flow, none or module:Class.")
    plan: Path | None = _setting(None, "Control", "A plan folder that guides the controller.")
    epoch: _Seconds = _setting(30.0, "Control", "Time between decisions.", gt=0)
    fleet_controllers: dict[str, str] = _setting(
        {}, "Control", "Another controller for one line: taxi:A=greedy."
    )
    serve_all: bool = _setting(False, "Control", "Serve a request late rather than reject it.")

    max_wait: _Seconds = _setting(420.0, "Promises", "Longest wait for the pick-up.")
    max_delay: _Seconds = _setting(600.0, "Promises", "Longest delay against the direct ride.")
    delay_share: float = _setting(
        0.0, "Promises", "Allow this share of the direct ride, if longer.", ge=0, le=100
    )
    confidence: float = _setting(
        0.9, "Promises", "Share of estimates the safety margin covers; 0: none.", ge=0, lt=1
    )

    fleet: int | None = _setting(
        None, "Fleet", "Number of taxis, instead of the scenario's.", ge=1, le=100_000
    )
    seats: int | None = _setting(
        None, "Fleet", "Seats per taxi, instead of the scenario's.", ge=1, le=1000
    )
    dwell: _Seconds = _setting(15.0, "Fleet", "Time per stop, where the scenario has no taxi type.")

    pooling_share: _Share = _setting(1.0, "Riders", "Share who will pool; the rest ride solo.")
    advance_share: _Share = _setting(0.0, "Riders", "Share who book ahead.")
    horizon: _Seconds = _setting(900.0, "Riders", "How far ahead they book.")
    max_early: _Seconds = _setting(
        300.0, "Riders", "Longest that a taxi waits when early for a booking."
    )
    cancel_share: _Share = _setting(
        0.0, "Riders", "Share who cancel at a random time, unless picked up by then."
    )
    no_show_share: _Share = _setting(0.0, "Riders", "Share who never turn up.")
    no_show_wait: _Seconds = _setting(180.0, "Riders", "How long a taxi waits for a missing rider.")

    candidates: int = _setting(
        400, "Algorithms", "iterative: nearest taxis tried per request.", ge=1
    )
    weight: _Share = _setting(
        0.5, "Algorithms", "iterative: 1 minds only the operator, 0 only the riders."
    )
    plan_values: bool = _setting(
        True, "Algorithms", "iterative: value schedules by the riders that the plan expects."
    )
    idle_priority: _Metres = _setting(
        1000.0, "Algorithms", "insertion: extra distance at which an idle taxi wins."
    )
    max_angle: float = _setting(
        10.0, "Algorithms", "greedy: degrees between shared trips.", ge=0, le=180
    )
    zones: Path | None = _setting(
        None, "Algorithms", "A TAZ file with the rebalancing zones, instead of a grid."
    )
    zone_size: _Metres = _setting(1000.0, "Algorithms", "Side of the grid's cells.", ge=50)
    rebalance_distance: _Metres = _setting(
        5000.0, "Algorithms", "demand, flow: longest rebalancing trip."
    )
    rebalance_rest: _Seconds = _setting(
        300.0, "Algorithms", "demand, flow: rest after a rebalancing trip."
    )
    traffic_interval: _Seconds | None = _setting(
        None, "Algorithms", "Time between updates of the travel times."
    )

    seed: int | None = _setting(
        None, "SUMO", "Seed for SUMO and for sumopool's own draws.", ge=0, lt=2**31
    )
    gui: bool = _setting(False, "SUMO", "Watch in sumo-gui.")
    backend: Literal["auto", "libsumo", "traci"] = _setting("auto", "SUMO", "How to talk to SUMO.")
    sumo_options: tuple[str, ...] = _setting((), "SUMO", "Further options for SUMO.")

    @property
    def sumo_dispatcher(self) -> str | None:
        """The name of SUMO's own dispatcher, if dispatch is left to it."""
        return (
            self.controller.removeprefix("sumo:") if self.controller.startswith("sumo:") else None
        )


def split_objects(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Separate a controller or rebalancer given as an object; the settings record only its name."""
    objects = {
        key: options[key]
        for key in ("controller", "rebalancer")
        if not isinstance(options.get(key, ""), str)
    }
    kinds = {
        key: value if isinstance(value, type) else type(value) for key, value in objects.items()
    }
    return {
        **options,
        **{key: f"{kind.__module__}:{kind.__name__}" for key, kind in kinds.items()},
    }, objects


def checked(
    model: type[_Model], values: Mapping[str, Any], source: Path | str = "settings"
) -> _Model:
    """Build settings, or raise an InputError that names `source` and the first bad key."""
    try:
        return model(**values)
    except ValidationError as error:
        first = error.errors()[0]
    key = str(first["loc"][0]) if first["loc"] else "settings"
    if first["type"] == "extra_forbidden":
        close = difflib.get_close_matches(key, model.model_fields, n=1)
        remedy = (
            f"Did you mean {close[0]}? If not, remove it"
            if close
            else f"Use one of {', '.join(model.model_fields)}"
        )
        raise InputError.at(source, None, f"there is no setting {key!r}", remedy)
    problem = (
        f"{key} is missing" if first["type"] == "missing" else f"{key} cannot be {first['input']!r}"
    )
    raise InputError.at(source, None, problem, first["msg"].replace("Input", "It", 1).rstrip("."))
