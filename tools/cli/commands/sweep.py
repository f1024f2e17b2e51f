"""`sumopool sweep`: many settings and seeds, on this machine or a cluster."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sumopool.plugin.errors import InputError, SimulationError
from sumopool.plugin.settings import RunSettings
from sumopool.tools.cli.flags import SumoOptions, given, option, switch, with_flags

if TYPE_CHECKING:
    from sumopool.tools.sweep import Progress, SweepResult

_HELP = (
    "Run a grid of settings on the same seeds, or search for the smallest fleet. "
    "Other flags hold for every run."
)
_EXAMPLE = (
    "Example: sumopool sweep grid --vary fleet=4,6,8 --vary controller=greedy,iterative "
    "--out sweeps/grid"
)
_PIPE_COLUMNS = 1000  # so wide that a table in a file or a pipe is never squeezed
_SPEED_WINDOW_S = 3600  # the time left is estimated over this; Rich's 30 s may hold no run's end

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
    **flags: Any,
) -> None:
    """Run the sweep, and print each experiment's key figures."""
    from sumopool.tools.sweep import runner

    settings = given(flags, sumo_options)
    with _live_progress() as watcher:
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
            **settings,
        )
    _print_overview(result)
    _conclude(result)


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


@contextmanager
def _live_progress() -> Iterator[Callable[["Progress"], None]]:
    """Yield a watcher that shows a bar on a terminal, and writes a line per run to a log."""
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    with bars.Progress(
        bars.TextColumn("{task.description}"),
        bars.BarColumn(20),
        bars.TimeRemainingColumn(),
        console=console,
        transient=True,
        speed_estimate_period=_SPEED_WINDOW_S,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task("Reading", total=None)
        last_logged = 0

        def show(runs: "Progress") -> None:
            nonlocal last_logged
            ended = runs.made + runs.failed
            text = (
                f"Run {ended + runs.reused} of {runs.known}: "
                f"{runs.reused} reused, {runs.failed} failed"
            )
            bar.update(task, description=text, completed=ended, total=runs.known - runs.reused)
            if not console.is_terminal and ended > last_logged:
                last_logged = ended
                typer.echo(text, err=True)

        yield show


def _print_overview(result: "SweepResult") -> None:
    """Cells are wrapped in Text, so that Rich does not read a user's brackets as markup."""
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    console = Console() if Console().is_terminal else Console(width=_PIPE_COLUMNS)
    for name, overview in result.overview.items():
        columns = [Column(Text(cell), justify="right", overflow="fold") for cell in overview.header]
        table = Table(*columns, title=Text(name) if name else None, title_justify="left", box=None)
        for row in overview.rows:
            table.add_row(*map(Text, row))
        console.print(table)


def _conclude(result: "SweepResult") -> None:
    """Say how the sweep went, and raise the error that gives the exit status if runs failed."""
    problems = dict.fromkeys(row["problem"] for row in result.fleets if row["problem"])
    for problem in problems:
        typer.echo(f"A search found no fleet. {problem}", err=True)
    counts = f"Runs: {len(result.runs)}, of which {result.reused} reused."
    typer.echo(f"{counts} Written to {result.folder}", err=True)

    failed = [run for run in result.runs if run["error"]]
    if not failed:
        return
    first = failed[0]
    if result.only_bad_input:
        raise InputError(first["error"])
    raise SimulationError(
        f"Failed runs: {len(failed)}; {result.results_file} has the errors. "
        f"The first, {result.folder / first['run']}: {first['error']}"
    )
