"""`sumopool demand`: turn a plan into a SUMO scenario."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from sumopool.plugin.errors import InputError
from sumopool.tools.cli.flags import PlanFolder, option, switch

_HELP = (
    "Turn a plan into a scenario with Poisson riders, a fleet and private cars. "
    "It also runs in plain SUMO."
)
_EXAMPLE = (
    "Example: sumopool demand plans/city --duration 7200 --profile 1,2,1 --out scenarios/city"
)


def register(app: typer.Typer) -> None:
    """Add `sumopool demand` to the app."""
    app.command(help=_HELP, epilog=_EXAMPLE)(demand)


def demand(
    plan: PlanFolder,
    out: Annotated[Path, option("DIR", "The folder for scenario.sumocfg and its files.")],
    seed: Annotated[int, option("N", "For the draws, and for SUMO.")] = 0,
    duration: Annotated[float, option("S", "How long riders and cars keep departing.")] = 3600.0,
    profile: Annotated[str, option("A,B,...", "Relative rates in equal parts of that time.")] = "1",
    fleet: Annotated[int | None, option("N", "Taxis; else the plan's expected fleet.")] = None,
    margin: Annotated[
        float | None, option("SHARE", "Taxis beyond those that the plan keeps busy.", "1")
    ] = None,
    seats: Annotated[int, option("K", "Of each taxi.")] = 4,
    dwell: Annotated[float, option("S", "At each stop. A plan assumes none.")] = 0.0,
    private_cars: Annotated[bool, typer.Option(help="Add the plan's private cars.")] = True,
    centres: Annotated[
        bool, switch("--centres", "SUMO net: stop only at the zones' centres.")
    ] = False,
    nodes: Annotated[Path | None, option("FILE", "TNTP net: its nodes, if not beside it.")] = None,
    length_unit: Annotated[
        Literal["m", "km", "ft", "mi"] | None, typer.Option(help="TNTP net: else estimated.")
    ] = None,
    overwrite: Annotated[
        bool, switch("--overwrite", "Replace an earlier scenario in that folder.")
    ] = False,
    hard_capacity: Annotated[
        bool, switch("--hard-capacity", "TNTP net: no link passes more than its capacity.")
    ] = False,
) -> None:
    """Write the scenario, and print what it holds."""
    from sumopool.tools.seeding import SeedSettings, seed_scenario

    settings = SeedSettings(
        duration=duration,
        profile=_read_profile(profile),
        fleet=fleet,
        margin=margin,
        seats=seats,
        dwell=dwell,
        private_cars=private_cars,
        centres=centres,
        nodes=nodes,
        length_unit=length_unit,
        hard_capacity=hard_capacity,
    )
    scenario = seed_scenario(plan, out, seed, settings, overwrite)
    typer.echo(
        f"{scenario.requests:,} requests, {scenario.taxis:,} taxis, "
        f"{scenario.private_cars:,} private cars"
    )
    typer.echo(f"Wrote {scenario.config}")


def _read_profile(text: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, text.split(",")))
    except ValueError:
        message = f"--profile {text}: give numbers with commas between them, like 1,2.5,1."
        raise InputError(message) from None
