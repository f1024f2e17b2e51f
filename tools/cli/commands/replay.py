"""`sumopool replay`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sumopool.plugin.errors import InputError
from sumopool.tools.cli.flags import given, with_flags
from sumopool.tools.replay.playback import Playback


def register(app: typer.Typer) -> None:
    app.command(epilog="Example: sumopool replay runs/city --begin 600 --end 900 --gif city.gif")(
        replay
    )


@with_flags(Playback)
def replay(
    run: Annotated[Path, typer.Argument(help="A run folder.")],
    export: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write a scenario for plain SUMO instead.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier export or pictures.")
    ] = False,
    **flags: Any,
) -> None:
    """Show a finished run in sumo-gui, save pictures of it, or export it. Times are simulation seconds."""
    from sumopool.tools import replay as replays

    playback = given(flags)
    if export and playback:
        raise InputError(
            f"--export writes the whole run and shows nothing. Drop it, or --{next(iter(playback))}."
        )
    if export:
        written = [replays.export_replay(run, export, overwrite=overwrite)]
    else:
        replays.replay(run, overwrite=overwrite, **playback)
        written = [playback[name] for name in ("screenshots", "gif") if name in playback]
    for path in written:
        typer.echo(f"Written to {path}", err=True)
