"""`sumopool import`: turn public data into SUMO files."""

import shlex
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from sumopool.plugin.errors import InputError
from sumopool.tools.cli.flags import option, switch, with_flags_of
from sumopool.tools.cli.trip_flags import trip_settings

_OSM_EXAMPLE = "Example: sumopool import osm city.osm.pbf --riders 300 --out city"
_TNTP_EXAMPLE = (
    "Example: sumopool import tntp --net SiouxFalls_net.tntp --demand-hours 24 --out sioux-falls"
)
_TRIPS_EXAMPLE = (
    "Example: sumopool import trips trips.csv --net city.net.xml --sample 0.1 --out riders.rou.xml"
)


def register(app: typer.Typer) -> None:
    """Add `sumopool import osm`, `tntp` and `trips` to the app."""
    group = typer.Typer(
        no_args_is_help=True, help="Turn a map, a TNTP net or trip records into SUMO files."
    )
    group.command(epilog=_OSM_EXAMPLE)(osm)
    group.command(epilog=_TNTP_EXAMPLE)(tntp)
    group.command(epilog=_TRIPS_EXAMPLE)(trips)
    app.add_typer(group, name="import", epilog=_OSM_EXAMPLE)


@with_flags_of(trip_settings)
def osm(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="An .osm, .osm.gz, .osm.bz2 or .osm.pbf file.")
    ],
    out: Annotated[Path, option("DIR", "The folder for study.toml and its files.")],
    riders: Annotated[int | None, option("N", "Draw so many synthetic riders.", "300")] = None,
    duration: Annotated[
        float | None, option("S", "The seconds in which they depart.", "3600")
    ] = None,
    trips: Annotated[Path | None, option("FILE", "Trip records, in place of those riders.")] = None,
    box: Annotated[str | None, option("W,S,E,N", "Keep only this part, in degrees.")] = None,
    area: Annotated[Path | None, option("FILE", "Keep only these GeoJSON polygons.")] = None,
    drive_on: Annotated[
        Literal["left", "right"] | None, typer.Option(help="Else as in the map's country.")
    ] = None,
    overwrite: Annotated[
        bool, switch("--overwrite", "Replace an earlier import in that folder.")
    ] = False,
    **trip_flags: Any,
) -> None:
    """Turn an OpenStreetMap extract into a study: a net, zones, riders and a fleet."""
    from sumopool.tools.importing import OsmSettings, TripSettings, import_osm

    for_trips = trip_settings(**trip_flags)
    has_trip_flags = for_trips != TripSettings(seed=for_trips.seed)
    settings = OsmSettings(
        riders=riders,
        duration_s=duration,
        seed=for_trips.seed,
        trips=trips,
        trip_settings=for_trips if trips or has_trip_flags else None,
        box=None if box is None else _box(box),
        area=area,
        drive_on=drive_on,
    )
    imported = import_osm(file, out, settings, overwrite)
    typer.echo(imported.summary())
    study = typer.format_filename(imported.study)
    typer.echo(f"Wrote {study}. Next: sumopool run {shlex.quote(study)}")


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


@with_flags_of(trip_settings)
def trips(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Trip records in CSV, a workbook or Parquet.")
    ],
    net: Annotated[Path, option("FILE", "The SUMO net.")],
    out: Annotated[Path, option("FILE", "The route file to write.")],
    overwrite: Annotated[bool, switch("--overwrite", "Replace an earlier import.")] = False,
    **trip_flags: Any,
) -> None:
    """Turn trip records into SUMO riders, and count every dropped row by reason."""
    from sumopool.tools.importing import import_trips

    imported = import_trips(file, net, out, trip_settings(**trip_flags), overwrite)
    typer.echo(imported.summary())
    typer.echo(f"Wrote {out}")


def _box(text: str) -> tuple[float, float, float, float]:
    try:
        west, south, east, north = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--box {text}: give four numbers, as WEST,SOUTH,EAST,NORTH.") from None
    return west, south, east, north
