"""The figures of a run or a plan, as the columns of a table."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any

from sumopool.controllers.plan import Totals
from sumopool.plugin.errors import InputError
from sumopool.plugin.figures import RunRecords

from .settings import flattened

REASONS = "reasons."  # summary.json lists only those that occurred
_OPEN_ENDED = {False: (REASONS, "timing."), True: ("details.",)}


def plan_figures(head: Mapping[str, Any]) -> dict[str, Any]:
    """From the content of plan.json."""
    totals = head["totals"]
    unpooled = totals["unpooled_vehicle_min_per_h"]
    saving = 1 - totals["vehicle_min_per_h"] / unpooled if unpooled else None
    return flattened({**totals, "saving_share": saving, "details": head["details"]})


def number(figures: Mapping[str, Any], name: str) -> float | None:
    """None for text, and for a figure over nothing."""
    value = figures.get(name, 0 if name.startswith(REASONS) else None)
    return (
        value
        if isinstance(value, int | float) and not isinstance(value, bool) and name != "format"
        else None
    )


def check_figures(names: Iterable[str], of_plans: bool) -> None:
    """Find a misspelt figure before the runs, not after them."""
    known = (
        [*Totals.__dataclass_fields__, "saving_share"]
        if of_plans
        else list(flattened(RunRecords().summary()))
    )
    for name in names:
        if name not in known and not name.startswith(_OPEN_ENDED[of_plans]):
            close = difflib.get_close_matches(name, known, n=3) or known
            raise InputError(f"There is no figure {name!r}. Use one such as {', '.join(close)}.")
