"""`sumopool demand`: turn a plan into a SUMO scenario."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Option

from sumopool.plugin.errors import InputError

_EXAMPLE = (
    "Example: sumopool demand plans/city --duration 7200 --profile 1,2,1 --out scenarios/city"
)


def register(app: typer.Typer) -> None:
    app.command(epilog=_EXAMPLE)(demand)


def demand(
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A folder that `sumopool plan` wrote.")
    ],
    out: Annotated[
        Path, Option(metavar="DIR", help="The folder for scenario.sumocfg and its files.")
    ],
    seed: Annotated[int, Option(metavar="N", help="For the draws, and for SUMO.")] = 0,
    duration: Annotated[
        float, Option(metavar="S", help="How long riders and cars keep departing.")
    ] = 3600.0,
    profile: Annotated[
        str, Option(metavar="A,B,...", help="Relative rates in equal parts of that time.")
    ] = "1",
    fleet: Annotated[
        int | None, Option(metavar="N", help="Taxis; else the plan's fleet plus the margin.")
    ] = None,
    margin: Annotated[
        float, Option(metavar="SHARE", help="Taxis beyond those that the plan keeps busy.")
    ] = 0.5,
    seats: Annotated[int, Option(metavar="K", help="Of each taxi.")] = 4,
    dwell: Annotated[float, Option(metavar="S", help="At each stop. A plan assumes none.")] = 0.0,
    private_cars: Annotated[bool, Option(help="Add the plan's private cars.")] = True,
    centres: Annotated[
        bool, Option("--centres", help="SUMO net: stop only at the zones' centres.")
    ] = False,
    nodes: Annotated[
        Path | None, Option(metavar="FILE", help="TNTP net: its nodes, if not beside it.")
    ] = None,
    length_unit: Annotated[
        Literal["m", "km", "ft", "mi"] | None, Option(help="TNTP net: else estimated.")
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace an earlier scenario in that folder.")
    ] = False,
) -> None:
    """Turn a plan into a scenario with Poisson riders, a fleet and private cars. It also runs in plain SUMO."""
    from sumopool.tools.seeding import SeedSettings, seed_scenario

    try:
        weights = tuple(map(float, profile.split(",")))
    except ValueError:
        raise InputError(
            f"--profile {profile}: give numbers with commas between them, like 1,2.5,1."
        ) from None
    settings = SeedSettings(
        duration, weights, fleet, margin, seats, dwell, private_cars, centres, nodes, length_unit
    )
    scenario = seed_scenario(plan, out, seed, settings, overwrite)
    typer.echo(
        f"{scenario.requests:,} requests, {scenario.taxis:,} taxis, {scenario.private_cars:,} private cars"
    )
    typer.echo(f"Wrote {scenario.config}")
