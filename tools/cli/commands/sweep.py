"""`sumopool sweep`: many settings and seeds, on this machine or a cluster."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from sumopool.plugin.errors import InputError
from sumopool.plugin.settings import RunSettings
from sumopool.tools.cli.flags import SumoOptions, given, option, switch, with_flags
from sumopool.tools.cli.sweep_output import conclude, live_progress, print_overview

_HELP = (
    "Run a grid of settings on the same seeds, or search for the smallest fleet. "
    "Other flags hold for every run."
)
_EXAMPLE = (
    "Example: sumopool sweep grid --vary fleet=4,6,8 --vary controller=greedy,iterative "
    "--out sweeps/grid"
)

# The groups of flags in the help.
_sweep = partial(option, panel="Sweep")
_search = partial(option, panel="Fleet search")
_cluster = partial(option, panel="Cluster")


def register(app: typer.Typer) -> None:
    """Add `sumopool sweep` to the app."""
    app.command(help=_HELP, epilog=_EXAMPLE)(sweep)


@with_flags(RunSettings, skip=("sumo_options", "gui"))
def sweep(
    scenario: Annotated[
        str, typer.Argument(help="A .sumocfg, a study .toml, a bundled study, or a plan folder.")
    ],
    sumo_options: SumoOptions = None,
    out: Annotated[
        Path | None, _sweep("DIR", "Its finished runs are reused.", default="sweeps/NAME")
    ] = None,
    overwrite: Annotated[
        bool, switch("--overwrite", "Replace an earlier sweep there.", panel="Sweep")
    ] = False,
    vary: Annotated[
        list[str] | None, _sweep("FLAG=A,B", "A run, recipe or plan setting. Repeat it.")
    ] = None,
    seeds: Annotated[
        int | None, _sweep("N", "Seeds per setting, from --seed or 1.", default="3")
    ] = None,
    figure: Annotated[list[str] | None, _sweep("NAME", "Show only this figure. Repeat it.")] = None,
    data: Annotated[Path | None, _sweep("DIR", "The folder with a study's public files.")] = None,
    figures_only: Annotated[
        bool, switch("--figures-only", "Do not keep the runs' files.", panel="Sweep")
    ] = False,
    timeout: Annotated[
        float | None, _sweep("S", "Time limit: a run that takes longer fails.")
    ] = None,
    service_level: Annotated[
        list[str] | None, _search("CONDITION", 'Find the least fleet with "served_share>=0.95".')
    ] = None,
    max_fleet: Annotated[
        int | None, _search("N", "Give up here.", default="one per request")
    ] = None,
    workers: Annotated[
        int | None, _cluster("N", "Runs at a time here.", default="one per core")
    ] = None,
    scheduler: Annotated[
        str | None, _cluster("ADDRESS", "A Dask scheduler to run on instead.")
    ] = None,
    file: Annotated[
        list[Path] | None, _cluster("FILE", "A file that your own controller opens.")
    ] = None,
    search: Annotated[
        Literal["confirmed", "quick", "plain"] | None,
        _search("KIND", "Start on model: confirmed or quick. Or do without: plain.", "confirmed"),
    ] = None,
    **flags: Any,
) -> None:
    """Run the sweep, and print each experiment's key figures."""
    from sumopool.tools.sweep import runner

    settings = given(flags, sumo_options)
    with live_progress() as watcher:
        result = runner.sweep(
            scenario,
            out or Path("sweeps", Path(scenario).stem),
            vary=_read_vary(vary or []),
            seeds=seeds,
            figures=figure,
            service_level=service_level,
            max_fleet=max_fleet,
            files=file,
            data=data,
            workers=workers,
            scheduler=scheduler,
            overwrite=overwrite,
            keep_files=not figures_only,
            watcher=watcher,
            timeout=timeout,
            search=search,
            **settings,
        )
    print_overview(result)
    conclude(result)


def _read_vary(items: list[str]) -> dict[str, list[str]]:
    """Read the --vary flags, such as "fleet=10,20". A name may be given more than once."""
    grid: dict[str, list[str]] = {}
    for item in items:
        name, _, listed = item.partition("=")
        values = [value.strip() for value in listed.split(",")]
        if not all(values):
            remedy = "Write it like fleet=10,20,30"
            raise InputError.at("--vary", None, f"{item!r} lacks a value", remedy)
        grid.setdefault(name, []).extend(values)
    return grid
