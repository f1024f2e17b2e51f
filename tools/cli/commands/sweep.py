"""`sumopool sweep`: many settings and seeds, on this machine or a cluster."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sumopool.plugin.errors import InputError, SimulationError
from sumopool.plugin.settings import RunSettings
from sumopool.tools.cli.flags import given, with_flags

if TYPE_CHECKING:
    from sumopool.tools.sweep import SweepResult
    from sumopool.tools.sweep.jobs.job_queue import Progress

_EXAMPLE = "Example: sumopool sweep grid --vary fleet=4,6,8 --vary controller=greedy,iterative --out sweeps/grid"
_WIDE = 1000  # a table in a file or a pipe is never squeezed


def register(app: typer.Typer) -> None:
    app.command(epilog=_EXAMPLE)(sweep)


def _option(
    panel: str, metavar: str | None, text: str, *names: str, default: str | bool = False
) -> Any:
    return typer.Option(
        *names, help=text, metavar=metavar, show_default=default, rich_help_panel=panel
    )


@with_flags(RunSettings, skip=("sumo_options", "gui"))
def sweep(
    scenario: Annotated[
        str, typer.Argument(help="A .sumocfg, a study .toml, a bundled study, or a plan folder.")
    ],
    sumo_options: Annotated[
        list[str] | None, typer.Argument(help="Options for SUMO, after --.")
    ] = None,
    out: Annotated[
        Path | None, _option("Sweep", "DIR", "Its finished runs are reused.", default="sweeps/NAME")
    ] = None,
    overwrite: Annotated[
        bool, _option("Sweep", None, "Replace an earlier sweep there.", "--overwrite")
    ] = False,
    vary: Annotated[
        list[str] | None, _option("Sweep", "FLAG=A,B", "A run, recipe or plan setting. Repeat it.")
    ] = None,
    seeds: Annotated[
        int | None, _option("Sweep", "N", "Seeds per setting, from --seed or 1.", default="3")
    ] = None,
    figure: Annotated[
        list[str] | None, _option("Sweep", "NAME", "Show only this figure. Repeat it.")
    ] = None,
    data: Annotated[
        Path | None, _option("Sweep", "DIR", "The folder with a study's public files.")
    ] = None,
    figures_only: Annotated[
        bool, _option("Sweep", None, "Do not keep the runs' files.", "--figures-only")
    ] = False,
    timeout: Annotated[
        float | None, _option("Sweep", "S", "Time limit: a run that takes longer fails.")
    ] = None,
    service_level: Annotated[
        list[str] | None,
        _option("Fleet search", "CONDITION", 'Find the least fleet with "served_share>=0.95".'),
    ] = None,
    max_fleet: Annotated[
        int | None, _option("Fleet search", "N", "Give up here.", default="one per request")
    ] = None,
    workers: Annotated[
        int | None, _option("Cluster", "N", "Runs at a time here.", default="one per core")
    ] = None,
    scheduler: Annotated[
        str | None, _option("Cluster", "ADDRESS", "A Dask scheduler to run on instead.")
    ] = None,
    file: Annotated[
        list[Path] | None, _option("Cluster", "FILE", "A file that your own controller opens.")
    ] = None,
    **flags: Any,
) -> None:
    """Run a grid of settings on the same seeds, or search for the smallest fleet. Other flags hold for every run."""
    from sumopool.tools.sweep import runner

    settings: dict[str, Any] = given(flags) | (
        {"sumo_options": sumo_options} if sumo_options else {}
    )
    with _live_progress() as watcher:
        result = runner.sweep(
            scenario,
            out or Path("sweeps", Path(scenario).stem),
            vary=_axes(vary or []),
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
            **settings,
        )
    _print_overview(result)
    _conclude(result)


def _axes(items: list[str]) -> dict[str, list[str]]:
    axes: dict[str, list[str]] = {}
    for item in items:
        name, _, listed = item.partition("=")
        if not all(values := [value.strip() for value in listed.split(",")]):
            raise InputError.at(
                "--vary", None, f"{item!r} lacks a value", "Write it like fleet=10,20,30"
            )
        axes.setdefault(name, []).extend(values)
    return axes


@contextmanager
def _live_progress() -> Iterator[Callable[["Progress"], None]]:
    """A bar on a terminal, and a line per run in a log."""
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    columns = bars.TextColumn("{task.description}"), bars.BarColumn(20), bars.TimeRemainingColumn()
    with bars.Progress(
        *columns,
        console=console,
        transient=True,
        speed_estimate_period=3600,
        disable=not console.is_terminal,
    ) as bar:
        task, logged = bar.add_task("Reading", total=None), {0}

        def show(now: "Progress") -> None:
            ended = now.made + now.failed
            text = (
                f"Run {ended + now.reused} of {now.known}: {now.reused} reused, {now.failed} failed"
            )
            bar.update(task, description=text, completed=ended, total=now.known - now.reused)
            if not console.is_terminal and ended not in logged:
                logged.add(ended)
                typer.echo(text, err=True)

        yield show


def _print_overview(result: "SweepResult") -> None:
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    console = Console() if Console().is_terminal else Console(width=_WIDE)
    for name, overview in result.overview.items():
        columns = (Column(Text(cell), justify="right", overflow="fold") for cell in overview.header)
        table = Table(*columns, title=Text(name) if name else None, title_justify="left", box=None)
        for row in overview.rows:
            table.add_row(*map(Text, row))
        console.print(table)


def _conclude(result: "SweepResult") -> None:
    failed = [run for run in result.runs if run["error"]]
    for problem in dict.fromkeys(row["problem"] for row in result.fleets if row["problem"]):
        typer.echo(f"A search found no fleet. {problem}", err=True)
    typer.echo(
        f"Runs: {len(result.runs)}, of which {result.reused} reused. Written to {result.folder}",
        err=True,
    )
    if result.only_bad_input:
        raise InputError(failed[0]["error"])
    if failed:
        first = f"The first, {result.folder / failed[0]['run']}: {failed[0]['error']}"
        raise SimulationError(
            f"Failed runs: {len(failed)}; {result.results_file} has the errors. {first}"
        )
