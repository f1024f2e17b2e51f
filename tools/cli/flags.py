"""Make a flag of each field of a settings model, so that flags, study keys and arguments cannot drift apart."""

import inspect
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from sumopool.plugin.errors import InputError

_Command = TypeVar("_Command", bound=Callable[..., Any])


def with_flags(
    model: type[BaseModel], skip: Collection[str] = ()
) -> Callable[[_Command], _Command]:
    """The command's `**flags` receives every field, as None where the flag was not given."""

    def decorate(command: _Command) -> _Command:
        signature = inspect.signature(command)
        own = [
            parameter
            for parameter in signature.parameters.values()
            if parameter.kind != parameter.VAR_KEYWORD
        ]
        flags = [
            _flag(name, field) for name, field in model.model_fields.items() if name not in skip
        ]
        command.__signature__ = signature.replace(parameters=own + flags)  # type: ignore[attr-defined]
        command.__annotations__ = {
            parameter.name: parameter.annotation for parameter in own + flags
        }
        return command

    return decorate


def given(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that the user set. A repeated KEY=VALUE flag becomes a dict."""
    return {
        name: dict(_pair(name, item) for item in value) if isinstance(value, list) else value
        for name, value in flags.items()
        if value is not None
    }


def _pair(name: str, item: str) -> tuple[str, str]:
    key, has_value, value = item.partition("=")
    if not has_value:
        raise InputError(f"--{name.replace('_', '-')}: {item!r} has no value. Write KEY=VALUE.")
    return key, value


def _flag(name: str, field: FieldInfo) -> inspect.Parameter:
    extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
    shown = f"{field.default:g}" if isinstance(field.default, float) else str(field.default or "")
    option = typer.Option(
        help=field.description,
        rich_help_panel=str(extra.get("topic") or "Options"),
        show_default=shown or False,
    )
    annotation = Annotated[_flag_type(field.annotation) | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _flag_type(annotation: Any) -> Any:
    if annotation in (bool, int, float, Path, str):
        return annotation
    if get_origin(annotation) is dict:
        return list[str]
    return _flag_type(get_args(annotation)[0]) if get_args(annotation) else str
