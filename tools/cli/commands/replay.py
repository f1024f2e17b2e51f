"""`sumopool replay`: show a finished run again."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sumopool.plugin.errors import InputError
from sumopool.tools.cli.flags import given, option, switch, with_flags
from sumopool.tools.replay.playback import Playback

_HELP = (
    "Show a finished run in a web browser or in sumo-gui, save pictures of it, or export it. "
    "Times are simulation seconds."
)
_EXAMPLE = "Example: sumopool replay runs/city --html city.html"
_FILES_PANEL = "Write the whole run, and show nothing"


def register(app: typer.Typer) -> None:
    """Add `sumopool replay` to the app."""
    app.command(help=_HELP, epilog=_EXAMPLE)(replay)


@with_flags(Playback)
def replay(
    run: Annotated[Path, typer.Argument(help="A run folder.")],
    beside: Annotated[
        Path | None, typer.Argument(help="With --html: a second run, to play side by side.")
    ] = None,
    html: Annotated[
        Path | None, option("FILE", "One file that plays in a web browser.", panel=_FILES_PANEL)
    ] = None,
    geojson: Annotated[
        Path | None, option("DIR", "Stops, routes and zone figures for a GIS.", panel=_FILES_PANEL)
    ] = None,
    zones: Annotated[
        Path | None, option("FILE", "With --geojson: a TAZ file.", "the run's", _FILES_PANEL)
    ] = None,
    export: Annotated[
        Path | None, option("DIR", "A scenario for plain SUMO.", panel=_FILES_PANEL)
    ] = None,
    overwrite: Annotated[
        bool, switch("--overwrite", "Replace an earlier file, export or pictures.")
    ] = False,
    **flags: Any,
) -> None:
    """Write the run in the forms that are asked for, or else show it. Print what was written."""
    from sumopool.tools import browser
    from sumopool.tools import replay as replays
    from sumopool.tools.run_data import RunData

    playback = given(flags)
    forms = given({"html": html, "geojson": geojson, "export": export})
    _check_flags(list(forms), list(playback), beside, zones)

    data = RunData(run)
    if html:
        _tell(browser.write_replay(data, html, beside=beside, overwrite=overwrite))
    if geojson:
        _tell(browser.write_geojson(data, geojson, zones=zones, overwrite=overwrite))
    if export:
        _tell(replays.export_replay(data, export, overwrite=overwrite))
    if not forms:
        replays.replay(data, overwrite=overwrite, **playback)
        for name in ("screenshots", "gif"):
            if name in playback:
                _tell(playback[name])


def _check_flags(
    forms: list[str], playback: list[str], beside: Path | None, zones: Path | None
) -> None:
    """Refuse what would be ignored. Both lists have the names of flags that were given."""
    if forms and playback:
        raise InputError(
            f"--{forms[0]} writes the whole run and shows nothing. Drop it, or --{playback[0]}."
        )
    if beside and forms != ["html"]:
        raise InputError("Only --html takes two runs. Name one run, or give just --html FILE.")
    if zones and "geojson" not in forms:
        raise InputError("--zones is for --geojson. Drop it, or add --geojson DIR.")


def _tell(written: Path) -> None:
    typer.echo(f"Written to {written}", err=True)
