"""The flags for reading trip records, which `import trips` and `import osm` share."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sumopool.plugin.errors import InputError

from .flags import option

if TYPE_CHECKING:
    from sumopool.tools.importing import TripSettings

# The groups of flags in the help.
_CHOICE_PANEL = "Trips: choice"
_choice = partial(option, panel=_CHOICE_PANEL)
_places = partial(option, panel="Trips: places")
_reading = partial(option, panel="Trips: reading")


def trip_settings(
    start: Annotated[str | None, _choice("TIME", "The first time to keep; it becomes 0 s.")] = None,
    end: Annotated[
        str | None, _choice("TIME", "Keep trips before this, like '2015-01-10 09:00'.")
    ] = None,
    sample: Annotated[float, _choice("SHARE", "The chance that a trip is kept.")] = 1.0,
    seed: Annotated[int, option("N", "For all that is drawn at random.")] = 0,
    parties: Annotated[
        bool,
        typer.Option(
            "--parties/--single", help="Or one rider a trip.", rich_help_panel=_CHOICE_PANEL
        ),
    ] = True,
    max_party: Annotated[int, _choice("N", "Drop larger parties.")] = 9,
    zones: Annotated[
        Path | None, _places("FILE", "Shapefile, GeoJSON or TAZ file, for zone ids.")
    ] = None,
    zone_field: Annotated[
        str | None, _places("NAME", "The field of that file with the ids.")
    ] = None,
    crs: Annotated[
        str | None, _places("CRS", "Of the coordinates: like EPSG:2263, or net.")
    ] = None,
    max_snap: Annotated[float, _places("M", "Drop trips that lie farther from a street.")] = 150.0,
    column: Annotated[
        list[str] | None,
        _reading("ROLE=NAME", "Like time=booked, date=none or from-lon=X. A wrong role lists all."),
    ] = None,
    time_format: Annotated[
        str | None,
        _reading("FORMAT", "dmy, mdy, seconds, minutes, hours, hhmm, excel or strptime."),
    ] = None,
    timezone: Annotated[
        str | None, _reading("ZONE", "Of local times, like America/New_York.")
    ] = None,
    encoding: Annotated[
        str | None, _reading("NAME", "Of a file in a code page, like cp1250.")
    ] = None,
    sheet: Annotated[
        str | None, _reading("NAME", "Of a workbook with several tables of trips.")
    ] = None,
) -> "TripSettings":
    """Turn the flags into settings. A command gets them through `with_flags_of`."""
    from sumopool.tools.importing import TripSettings

    return TripSettings(
        zones=zones,
        zone_field=zone_field,
        columns=dict(map(_role_and_name, column or [])),
        crs=crs,
        encoding=encoding,
        time_format=time_format,
        timezone=timezone,
        start=start,
        end=end,
        sample=sample,
        seed=seed,
        parties=parties,
        max_party=max_party,
        max_snap_m=max_snap,
        sheet=sheet,
    )


def _role_and_name(text: str) -> tuple[str, str]:
    role, _, name = text.partition("=")
    if not name:
        raise InputError(f"--column {text}: write it as ROLE=NAME, like --column time=booked.")
    return role.strip().lower().replace("_", "-"), name
