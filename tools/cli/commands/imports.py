"""`sumopool import`: turn public data into SUMO files."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

from sumopool.plugin.errors import InputError
from sumopool.tools.cli.flags import option, switch

_TNTP_EXAMPLE = (
    "Example: sumopool import tntp --net SiouxFalls_net.tntp --demand-hours 24 --out sioux-falls"
)
_TRIPS_EXAMPLE = (
    "Example: sumopool import trips trips.csv --net city.net.xml --sample 0.1 --out riders.rou.xml"
)

# The groups of flags in the help of `import trips`.
_choice = partial(option, panel="Choice")
_places = partial(option, panel="Places")
_reading = partial(option, panel="Reading")


def register(app: typer.Typer) -> None:
    """Add `sumopool import tntp` and `sumopool import trips` to the app."""
    group = typer.Typer(
        no_args_is_help=True, help="Turn a TNTP net or trip records into SUMO files."
    )
    group.command(epilog=_TNTP_EXAMPLE)(tntp)
    group.command(epilog=_TRIPS_EXAMPLE)(trips)
    app.add_typer(group, name="import", epilog=_TRIPS_EXAMPLE)


def tntp(
    net: Annotated[Path, option("FILE", "The TNTP net.")],
    out: Annotated[Path, option("DIR", "The folder for net.net.xml and zones.taz.xml.")],
    nodes: Annotated[
        Path | None, option("FILE", "Node file, table or GeoJSON; else the one beside the net.")
    ] = None,
    time_unit: Annotated[
        Literal["seconds", "minutes", "hours"] | None,
        typer.Option(help="Of the link times.", show_default="minutes"),
    ] = None,
    length_unit: Annotated[
        Literal["m", "km", "ft", "mi"] | None, typer.Option(help="Else estimated.")
    ] = None,
    demand_hours: Annotated[float, option("H", "The hours that the capacities are for.")] = 1.0,
    lane_capacity: Annotated[float, option("N", "Vehicles per hour that make one lane.")] = 1800.0,
    overwrite: Annotated[
        bool, switch("--overwrite", "Replace an earlier import in that folder.")
    ] = False,
    hard_capacity: Annotated[
        bool, switch("--hard-capacity", "Let no more vehicles pass a link than its capacity.")
    ] = False,
) -> None:
    """Build a SUMO net with the free-flow times of a TNTP net, and a taxi bay for each zone."""
    from sumopool.tools.importing import TntpSettings, import_tntp

    settings = TntpSettings(
        time_unit=time_unit or TntpSettings.time_unit,
        length_unit=length_unit,
        demand_hours=demand_hours,
        lane_capacity=lane_capacity,
        hard_capacity=hard_capacity,
    )
    written = import_tntp(net, out, nodes, settings, overwrite)
    typer.echo(f"Wrote {written} and its zones")


def trips(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Trip records in CSV, a workbook or Parquet.")
    ],
    net: Annotated[Path, option("FILE", "The SUMO net.")],
    out: Annotated[Path, option("FILE", "The route file to write.")],
    overwrite: Annotated[bool, switch("--overwrite", "Replace an earlier import.")] = False,
    start: Annotated[str | None, _choice("TIME", "The first time to keep; it becomes 0 s.")] = None,
    end: Annotated[
        str | None, _choice("TIME", "Keep trips before this, like '2015-01-10 09:00'.")
    ] = None,
    sample: Annotated[float, _choice("SHARE", "The chance that a trip is kept.")] = 1.0,
    seed: Annotated[int, _choice("N", "For the sample, and for places within zones.")] = 0,
    parties: Annotated[
        bool,
        typer.Option("--parties/--single", help="Or one rider a trip.", rich_help_panel="Choice"),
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
) -> None:
    """Turn trip records into SUMO riders, and count every dropped row by reason."""
    from sumopool.tools.importing import TripSettings, import_trips

    settings = TripSettings(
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
    imported = import_trips(file, net, out, settings, overwrite)
    typer.echo(imported.summary())
    typer.echo(f"Wrote {out}")


def _role_and_name(text: str) -> tuple[str, str]:
    role, _, name = text.partition("=")
    if not name:
        raise InputError(f"--column {text}: write it as ROLE=NAME, like --column time=booked.")
    return role.strip().lower().replace("_", "-"), name
