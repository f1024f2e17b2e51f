"""`sumopool validate`: set a plan beside simulations of it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from sumopool.tools.cli.flags import given, with_flags
from sumopool.tools.validation_settings import ValidationSettings

_EXAMPLE = "Example: sumopool validate plans/city --seeds 5 --out validations/city"


def register(app: typer.Typer) -> None:
    app.command(epilog=_EXAMPLE)(validate)


@with_flags(ValidationSettings)
def validate(
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A folder that `sumopool plan` wrote.")
    ],
    out: Annotated[Path, Option(metavar="DIR", help="The validation folder to write.")],
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace an earlier validation in that folder.")
    ] = False,
    compare: Annotated[
        list[Path] | None, Option(metavar="PLAN", help="Another plan for the same runs.")
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", min=1, help="Runs at a time; else one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run them on.")
    ] = None,
    **flags: Any,
) -> None:
    """Simulate a plan's own policy in SUMO, and show how far the plan is off and why. Times are seconds."""
    from sumopool.tools import validation

    found = validation.validate(
        plan,
        out,
        compare=compare or (),
        overwrite=overwrite,
        workers=workers,
        scheduler=scheduler,
        **given(flags),
    )
    _print_findings(found)
    typer.echo(f"Written to {out}", err=True)


def _print_findings(found: Mapping[str, Any]) -> None:
    from rich.console import Console
    from rich.markup import escape
    from rich.table import Column, Table

    def table(label: str, *headers: str) -> Table:
        return Table(
            Column(label, no_wrap=True),
            *(Column(escape(text), justify="right") for text in headers),
            box=None,
        )

    others, interval, links = (
        found["other_plans"],
        f"{found['confidence']:.0%} interval",
        found["links"],
    )
    metrics = table("", "planned", "simulated", interval, *(Path(folder).name for folder in others))
    for name, metric in found["metrics"].items():
        cells = (
            _number(name, metric["planned"]),
            _number(name, metric["simulated"]),
            _interval(name, metric),
        )
        metrics.add_row(
            name, *cells, *(_number(name, figures[name]) for figures in others.values())
        )
    gap = table("Gap", "vehicle-min/h", interval)
    for name, part in found["gap"]["parts"].items():
        gap.add_row(name, f"{part['value']:+,.1f}", _interval(name, part))
    geh = f" GEH is below 5 on {links['geh_below_5_share']:.0%} of {links['compared']:,} links."
    for block in (metrics, "", gap, "", geh):
        Console(highlight=False).print(block)


def _number(name: str, value: float | None) -> str:
    return "-" if value is None else format(value, ".1%" if name.endswith("_share") else ",.1f")


def _interval(name: str, estimate: Mapping[str, Any]) -> str:
    low, high = estimate["ci_low"], estimate["ci_high"]
    return "-" if low is None else f"{_number(name, low)} to {_number(name, high)}"
