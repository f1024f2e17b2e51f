"""The figures of a run or a plan, as the columns of a table.

Every key of summary.json is a column. Nested keys are joined by dots, as in `timing.sumo_s`.
"""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from sumopool.controllers.plan import Totals
from sumopool.plugin.errors import InputError
from sumopool.plugin.figures import RunRecords
from sumopool.tools.report.measures import saving_share

from .settings import flattened

_REASONS = "reasons."

# The figures under these keys differ from one run or plan to the next.
_RUN_PREFIXES = (_REASONS, "timing.")
_PLAN_PREFIXES = ("details.",)


def plan_figures(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Return a plan's figures by column, from the content of its plan.json."""
    totals = stored["totals"]
    return flattened({**totals, "saving_share": saving_share(totals), "details": stored["details"]})


def value_of(figures: Mapping[str, Any], name: str) -> Any:
    """Look up a figure. summary.json lists only the reasons that occurred, so others count 0."""
    return figures.get(name, 0 if name.startswith(_REASONS) else None)


def is_number(value: object) -> bool:
    """Tell whether the value is an int or a float, but no bool."""
    return isinstance(value, int | float) and not isinstance(value, bool)


def number(figures: Mapping[str, Any], name: str) -> float | None:
    """Return a figure that can be averaged, and None for any other or for one without a value."""
    value = value_of(figures, name)
    return value if is_number(value) and name != "format" else None


def check_figures(names: Iterable[str], of_plans: bool) -> None:
    """Refuse a misspelt figure before the runs, not after them."""
    if of_plans:
        known = [field.name for field in fields(Totals)] + ["saving_share"]
    else:
        known = list(flattened(RunRecords().summary()))
    prefixes = _PLAN_PREFIXES if of_plans else _RUN_PREFIXES

    for name in names:
        if name not in known and not name.startswith(prefixes):
            close = difflib.get_close_matches(name, known, n=3) or known
            raise InputError(f"There is no figure {name!r}. Use one such as {', '.join(close)}.")
