"""Declare the commands' flags.

`with_flags` makes a flag of each field of a settings model, so that flags, the keys of study files
and Python's keywords cannot drift apart. `option` and `switch` declare a command's other flags.
"""

import inspect
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from sumopool.plugin.errors import InputError

_Command = TypeVar("_Command", bound=Callable[..., Any])

SumoOptions = Annotated[list[str] | None, typer.Argument(help="Options for SUMO, after --.")]
PlanFolder = Annotated[
    Path, typer.Argument(metavar="PLAN", help="A folder that `sumopool plan` wrote.")
]


def option(metavar: str, text: str, default: str | bool = True, panel: str | None = None) -> Any:
    """Declare a flag that takes a value.

    The help shows `metavar` for the value, then `text`, under the heading `panel`. `default` is
    text to show in place of the parameter's own default.
    """
    return typer.Option(metavar=metavar, help=text, show_default=default, rich_help_panel=panel)


def switch(flag: str, text: str, panel: str | None = None) -> Any:
    """Declare a flag that takes no value, and has no --no-... form."""
    return typer.Option(flag, help=text, rich_help_panel=panel)


def with_flags(
    model: type[BaseModel], skip: Collection[str] = ()
) -> Callable[[_Command], _Command]:
    """Give a command a flag for each field of `model` that is not in `skip`.

    The command's `**flags` receives every such field, as None where the flag was not given.
    """
    fields = model.model_fields
    return _adding([_parameter(name, fields[name]) for name in fields if name not in skip])


def with_flags_of(function: Callable[..., Any]) -> Callable[[_Command], _Command]:
    """Give a command a flag for each parameter of `function`. Its `**flags` receives them all."""
    parameters = inspect.signature(function).parameters.values()
    return _adding([parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters])


def _adding(flags: list[inspect.Parameter]) -> Callable[[_Command], _Command]:
    """A decorator that shows Typer these flags in place of a command's `**flags`."""

    def decorate(command: _Command) -> _Command:
        signature = inspect.signature(command)
        parameters = [
            parameter
            for parameter in signature.parameters.values()
            if parameter.kind != parameter.VAR_KEYWORD
        ]
        parameters += flags

        # Typer reads both of these.
        new_signature = signature.replace(parameters=parameters)
        command.__signature__ = new_signature  # type: ignore[attr-defined]
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return command

    return decorate


def given(flags: dict[str, Any], sumo_options: list[str] | None = None) -> dict[str, Any]:
    """Return the settings that the user has given. A repeated KEY=VALUE flag becomes a dict."""
    settings: dict[str, Any] = {}
    for name, value in flags.items():
        if isinstance(value, list) and all(isinstance(item, Path) for item in value):
            settings[name] = tuple(value)
        elif isinstance(value, list):
            settings[name] = dict(_key_and_value(name, item) for item in value)
        elif value is not None:
            settings[name] = value
    if sumo_options:
        settings["sumo_options"] = sumo_options
    return settings


def _key_and_value(name: str, item: str) -> tuple[str, str]:
    key, equals_sign, value = item.partition("=")
    if not equals_sign:
        raise InputError(f"--{name.replace('_', '-')}: {item!r} has no value. Write KEY=VALUE.")
    return key, value


def _parameter(name: str, field: FieldInfo) -> inspect.Parameter:
    """The flag's own default is None, so that a study's value holds unless the flag is given."""
    extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
    default = f"{field.default:g}" if isinstance(field.default, float) else str(field.default or "")
    flag = typer.Option(
        help=field.description,
        rich_help_panel=str(extra.get("topic") or "Options"),
        show_default=default or False,
    )
    annotation = Annotated[_flag_type(field.annotation) | None, flag]  # type: ignore[valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _flag_type(annotation: Any) -> Any:
    """Reduce a field's type to one that Typer can parse. The model checks the value later."""
    if annotation in (bool, int, float, Path, str):
        return annotation
    if get_origin(annotation) is dict:
        return list[str]
    if annotation == tuple[Path, ...]:
        return list[Path]
    members = get_args(annotation)  # of a union, say
    return _flag_type(members[0]) if members else str
