"""`sumopool size`: how many taxis, of how many seats, a service needs."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from sumopool.plugin.errors import InputError
from sumopool.plugin.settings import RunSettings
from sumopool.tools.cli.flags import SumoOptions, given, option, switch, with_flags
from sumopool.tools.cli.sweep_output import conclude, live_progress, print_overview

_HELP = (
    "Find how many taxis, of how many seats, a service needs. The engine model gives the curve, "
    "and --engine confirms each answer. Other flags hold for every run."
)
_EXAMPLE = 'Example: sumopool size berlin --seats 4,6 --service-level "served_share>=0.98"'

# The groups of flags in the help.
_question = partial(option, panel="Question")
_cluster = partial(option, panel="Cluster")


def register(app: typer.Typer) -> None:
    """Add `sumopool size` to the app."""
    app.command(help=_HELP, epilog=_EXAMPLE)(size)


@with_flags(RunSettings, skip=("sumo_options", "gui", "fleet", "seats"))
def size(
    scenario: Annotated[
        str, typer.Argument(help="A .sumocfg, a study .toml, a bundled study, or a plan folder.")
    ],
    sumo_options: SumoOptions = None,
    seats: Annotated[str | None, _question("K,L", "Seats to compare.", default="2,4,6")] = None,
    service_level: Annotated[
        list[str] | None,
        _question("CONDITION", "The service. Repeat it.", default="served_share>=0.95"),
    ] = None,
    seeds: Annotated[int | None, _question("N", "Seeds per fleet.", default="3")] = None,
    max_fleet: Annotated[
        int | None, _question("N", "Give up here.", default="one per request")
    ] = None,
    duration: Annotated[
        float | None, _question("S", "For a plan: draw riders for so long.", default="3600")
    ] = None,
    data: Annotated[
        Path | None, _question("DIR", "The folder with a study's public files.")
    ] = None,
    out: Annotated[
        Path | None, _question("DIR", "Its finished runs are reused.", default="sizes/NAME")
    ] = None,
    overwrite: Annotated[
        bool, switch("--overwrite", "Replace an earlier answer there.", panel="Question")
    ] = False,
    workers: Annotated[
        int | None, _cluster("N", "Runs at a time here.", default="one per core")
    ] = None,
    scheduler: Annotated[
        str | None, _cluster("ADDRESS", "A Dask scheduler to run on instead.")
    ] = None,
    **flags: Any,
) -> None:
    """Search, and print the fleets that were tried and the answers."""
    from sumopool.tools.sweep import size_fleet

    with live_progress() as watcher:
        result = size_fleet(
            scenario,
            out or Path("sizes", Path(scenario).stem),
            seats=None if seats is None else _read_seats(seats),
            service_level=service_level,
            seeds=seeds,
            max_fleet=max_fleet,
            duration=duration,
            data=data,
            workers=workers,
            scheduler=scheduler,
            overwrite=overwrite,
            watcher=watcher,
            **given(flags, sumo_options),
        )
    print_overview(result)
    conclude(result)


def _read_seats(text: str) -> list[int]:
    try:
        return list(map(int, text.split(",")))
    except ValueError:
        message = f"--seats {text}: give whole numbers with commas between them, like 4,6."
        raise InputError(message) from None
