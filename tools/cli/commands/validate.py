"""`sumopool validate`: set a plan beside simulations of it."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sumopool.tools.cli.flags import PlanFolder, given, option, switch, with_flags
from sumopool.tools.validation_settings import ValidationSettings

if TYPE_CHECKING:
    from rich.table import Table

_HELP = (
    "Simulate a plan's own policy in SUMO, and show how far the plan is off and why. "
    "Times are seconds."
)
_EXAMPLE = "Example: sumopool validate plans/city --seeds 5 --out validations/city"


def register(app: typer.Typer) -> None:
    """Add `sumopool validate` to the app."""
    app.command(help=_HELP, epilog=_EXAMPLE)(validate)


@with_flags(ValidationSettings)
def validate(
    plan: PlanFolder,
    out: Annotated[Path, option("DIR", "The validation folder to write.")],
    overwrite: Annotated[
        bool, switch("--overwrite", "Replace an earlier validation in that folder.")
    ] = False,
    compare: Annotated[list[Path] | None, option("PLAN", "Another plan for the same runs.")] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Runs at a time; else one per core.")
    ] = None,
    scheduler: Annotated[str | None, option("ADDRESS", "A Dask scheduler to run them on.")] = None,
    **flags: Any,
) -> None:
    """Validate the plan, and print the findings."""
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
    """Print the main parts of `found`, which is the content of validation.json."""
    from rich.console import Console

    interval_header = f"{found['confidence']:.0%} interval"
    metrics = _table("", "paper", "planned", "simulated", interval_header)
    for name, metric in found["metrics"].items():
        figures = [_number(name, metric[key]) for key in ("paper", "planned", "simulated")]
        metrics.add_row(name, *figures, _interval(name, metric))

    other_plans: list[Table | str] = []
    for folder, paper in found["other_plans"].items():
        table = _table(Path(folder).name, "paper", "planned")
        for name, planned in found["other_plans_expected"][folder].items():
            table.add_row(name, _number(name, paper[name]), _number(name, planned))
        other_plans += [table, ""]

    gap = _table("Gap from the paper", "vehicle-min/h", interval_header)
    for name, part in found["gap"]["parts"].items():
        gap.add_row(name, f"{part['value']:+,.1f}", _interval(name, part))

    console = Console(highlight=False)
    for block in (metrics, "", *other_plans, gap):
        console.print(block)
    links = found["links"]
    if links["compared"]:
        share = links["geh_below_5_share"]
        console.print(f"\n GEH is below 5 on {share:.0%} of {links['compared']:,} links.")


def _table(row_header: str, *number_headers: str) -> "Table":
    from rich.markup import escape
    from rich.table import Column, Table

    numbers = [Column(escape(header), justify="right") for header in number_headers]
    return Table(Column(escape(row_header), no_wrap=True), *numbers, box=None)


def _number(name: str, value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.1%}" if name.endswith("_share") else f"{value:,.1f}"


def _interval(name: str, estimate: Mapping[str, Any]) -> str:
    if estimate["ci_low"] is None:
        return "-"
    return f"{_number(name, estimate['ci_low'])} to {_number(name, estimate['ci_high'])}"
