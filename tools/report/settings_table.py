"""List the settings behind a report."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from .measures import NO_VALUE
from .page import Table


def settings_table(
    settings: Sequence[Mapping[str, Any]],
    names: Sequence[str],
    defaults: Mapping[str, Any],
    always: Collection[str],
    more_rows: Sequence[Sequence[str]] = (),
) -> Table:
    """Make a table with a row per flag that is among `always`, or not at its default.

    Each item of `settings` is a column, headed by its item of `names`. `more_rows` come last.
    """
    rows: list[Sequence[str]] = []
    for key, default in defaults.items():
        values = [chosen.get(key, default) for chosen in settings]
        if key in always or any(value != default for value in values):
            flag = "--" + key.replace("_", "-")
            rows.append([flag, *map(_text, values)])
    caption = "Times are seconds. Flags that are not listed have their defaults."
    return Table("Settings", ["Setting", *names], [*rows, *more_rows], caption)


def _text(value: object) -> str:
    """Reports get passed on, so of an absolute path only the name is shown."""
    if isinstance(value, dict):
        return " ".join(f"{key}={_text(item)}" for key, item in value.items()) or NO_VALUE
    if isinstance(value, list):
        return " ".join(map(_text, value)) or NO_VALUE
    if isinstance(value, str):
        return Path(value).name if Path(value).is_absolute() else value
    if isinstance(value, bool):
        return "yes" if value else "no"
    return NO_VALUE if value is None else f"{value:.12g}"
