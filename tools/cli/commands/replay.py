"""`sumopool replay`: show a finished run again."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sumopool.plugin.errors import InputError
from sumopool.tools.cli.flags import given, option, switch, with_flags
from sumopool.tools.replay.playback import Playback

_HELP = (
    "Show a finished run in sumo-gui, save pictures of it, or export it. "
    "Times are simulation seconds."
)
_EXAMPLE = "Example: sumopool replay runs/city --begin 600 --end 900 --gif city.gif"


def register(app: typer.Typer) -> None:
    """Add `sumopool replay` to the app."""
    app.command(help=_HELP, epilog=_EXAMPLE)(replay)


@with_flags(Playback)
def replay(
    run: Annotated[Path, typer.Argument(help="A run folder.")],
    export: Annotated[
        Path | None, option("DIR", "Write a scenario for plain SUMO instead.")
    ] = None,
    overwrite: Annotated[
        bool, switch("--overwrite", "Replace an earlier export or pictures.")
    ] = False,
    **flags: Any,
) -> None:
    """Export the run, or else show it, and print what was written."""
    from sumopool.tools import replay as replays

    playback = given(flags)
    if export and playback:
        flag = next(iter(playback))
        raise InputError(f"--export writes the whole run and shows nothing. Drop it, or --{flag}.")

    if export:
        written = [replays.export_replay(run, export, overwrite=overwrite)]
    else:
        replays.replay(run, overwrite=overwrite, **playback)
        written = [playback[name] for name in ("screenshots", "gif") if name in playback]
    for path in written:
        typer.echo(f"Written to {path}", err=True)
