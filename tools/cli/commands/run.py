"""`sumopool run`, `join` and `summarise`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sumopool.plugin.settings import RunSettings
from sumopool.tools.cli.flags import SumoOptions, given, switch, with_flags

_RUN_EXAMPLE = "Example: sumopool run city.sumocfg --out runs/city --fleet 50 -- --end 3600"
_JOIN_EXAMPLE = "Example: sumopool join 8813 --out runs/joined"
_SUMMARISE_EXAMPLE = "Example: sumopool summarise runs/city"

_NOT_FOR_JOINING = ("fleet", "seats", "dwell", "gui", "backend", "engine", "calibration")

_Out = Annotated[Path | None, typer.Option(help="The run folder.", show_default="runs/NAME")]
_Overwrite = Annotated[bool, switch("--overwrite", "Replace an earlier run in that folder.")]


def register(app: typer.Typer) -> None:
    """Add `sumopool run`, `join` and `summarise` to the app."""
    app.command(epilog=_RUN_EXAMPLE)(run)
    app.command(epilog=_JOIN_EXAMPLE)(join)
    app.command(epilog=_SUMMARISE_EXAMPLE)(summarise)


@with_flags(RunSettings, skip=("sumo_options",))
def run(
    scenario: Annotated[
        str, typer.Argument(help="A .sumocfg, a study .toml, or a bundled study such as berlin.")
    ],
    sumo_options: SumoOptions = None,
    out: _Out = None,
    overwrite: _Overwrite = False,
    data: Annotated[
        Path | None, typer.Option(help="The folder with a recipe's public files.")
    ] = None,
    report: Annotated[
        bool | None,
        typer.Option(
            help="Write report.html and replay.html. Both can also be written later.",
            show_default="True",
        ),
    ] = None,
    **flags: Any,
) -> None:
    """Run a pooled fleet in SUMO. Times are seconds and lengths are metres."""
    from sumopool.tools.cli.progress import live_progress, print_summary
    from sumopool.tools.studies import running

    settings = given(flags, sumo_options)
    folder = out or Path("runs", Path(scenario).stem)
    with live_progress() as watcher:
        result = running.run(
            scenario,
            folder,
            overwrite=overwrite,
            data=data,
            watcher=watcher,
            report=report,
            **settings,
        )
    print_summary(result.summary)
    typer.echo(f"Written to {folder}", err=True)


@with_flags(RunSettings, skip=("sumo_options", *_NOT_FOR_JOINING))
def join(
    port: Annotated[int, typer.Argument(help="SUMO's --remote-port.", min=1, max=65535)],
    out: _Out = None,
    overwrite: _Overwrite = False,
    host: Annotated[str, typer.Option(help="Where SUMO runs.")] = "127.0.0.1",
    order: Annotated[int, typer.Option(help="This client's place among SUMO's clients.")] = 2,
    **flags: Any,
) -> None:
    """Run the fleet as one more client of a SUMO that was started with --num-clients."""
    from sumopool.plugin.runner import attachment
    from sumopool.tools.cli.progress import print_summary

    folder = out or Path("runs", "joined")
    settings = given(flags)
    result = attachment.join(port, folder, host=host, order=order, overwrite=overwrite, **settings)
    print_summary(result.summary)


def summarise(run: Annotated[Path, typer.Argument(help="A run folder.")]) -> None:
    """Write a run's figures again from its event log, as after a crash."""
    from sumopool.plugin.files.file_listing import writing_into
    from sumopool.plugin.files.staging import stages_in
    from sumopool.plugin.results import run_folder
    from sumopool.tools.cli.progress import print_summary

    for stage in stages_in(run):
        hint = f"A later run was cut short. For its figures: sumopool summarise {stage}"
        typer.echo(hint, err=True)

    run_folder.load_run(run)  # so that a folder with no readable run is left as it is
    with writing_into(run, *run_folder.FIGURE_FILES):
        result = run_folder.summarise(run)
    print_summary(result.summary)
