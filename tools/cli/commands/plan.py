"""`sumopool plan`: size a fleet and pair its riders offline."""

import math
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sumopool.plugin.errors import InputError
from sumopool.tools.cli.flags import given, option, switch

if TYPE_CHECKING:
    from sumopool.controllers.plan import Expected, Plan
    from sumopool.tools.planning import PlanSettings

_EXAMPLE = (
    "Example: sumopool plan --net city.net.xml --demand riders.rou.xml --zones 100 --out plans/city"
)

_PRINTED_FLEETS = 7  # of the curve of wait against fleet size: about what one line holds

# The groups of flags in the help. The defaults that it shows are those of PlanSettings.
_input = partial(option, panel="Input")
_pairs = partial(option, panel="Pairs")
_congestion = partial(option, panel="Congestion")
_chaining = partial(option, panel="Chaining")


def register(app: typer.Typer) -> None:
    """Add `sumopool plan` to the app."""
    app.command(epilog=_EXAMPLE)(plan)


def plan(
    context: typer.Context,
    net: Annotated[Path, _input("FILE", "A SUMO or TNTP network.")],
    demand: Annotated[
        Path, _input("FILE", "A table, OMX, TNTP, VISUM or SUMO matrix, or route file.")
    ],
    out: Annotated[Path, option("DIR", "The plan folder to write.")],
    overwrite: Annotated[
        bool, switch("--overwrite", "Replace an earlier plan in that folder.")
    ] = False,
    model: Annotated[str | None, option("NAME", "pairs, congestion or chaining.", "pairs")] = None,
    zones: Annotated[
        str | None, _input("FILE|N", "For a SUMO net: a TAZ file, or N clusters.")
    ] = None,
    demand_hours: Annotated[
        float | None,
        _input("H", "Divides the demand and TNTP capacities.", "the file's period, or 1"),
    ] = None,
    demand_scale: Annotated[float | None, _input("X", "Multiplies the demand.", "1")] = None,
    time_unit: Annotated[
        str | None, _input("UNIT", "Of TNTP times: seconds, minutes, hours.", "minutes")
    ] = None,
    link_times: Annotated[
        Path | None, _input("FILE", "Table of link and seconds, for free flow.")
    ] = None,
    max_wait: Annotated[float | None, _pairs("S", "Longest wait for a partner.", "420")] = None,
    max_delay: Annotated[float | None, _pairs("S", "Longest detour of a rider.", "600")] = None,
    matching: Annotated[
        str | None, _pairs("NAME", "paper, or queue for first-come rates.", "paper")
    ] = None,
    max_pairs: Annotated[
        int | None, _pairs("N", "Most pairs that the plan lists.", "1000000")
    ] = None,
    penetration: Annotated[
        float | None, _congestion("PHI", "The fleet's share of all trips.", "1")
    ] = None,
    pooling_share: Annotated[
        float | None, _congestion("PSI", "Share of its riders who pool.", "1")
    ] = None,
    rho: Annotated[
        float | None, _congestion("RHO", "Weight of empty driving, 0 to 1.", "1")
    ] = None,
    assignment: Annotated[str | None, _congestion("NAME", "joint or decoupled.", "joint")] = None,
    routing: Annotated[
        str | None, _congestion("NAME", "aware or unaware of congestion.", "aware")
    ] = None,
    lane_capacity: Annotated[
        float | None, _congestion("N", "Vehicles/h of a SUMO lane.", "1800")
    ] = None,
    max_rounds: Annotated[int | None, _congestion("N", "Most rounds of rerouting.", "500")] = None,
    fleet_weight: Annotated[
        float | None, _chaining("W", "1: least fleet; 0: least riding.", "1")
    ] = None,
    tradeoff: Annotated[int | None, _chaining("N", "Also solve N weights from 0 to 1.")] = None,
    period: Annotated[
        float | None, _chaining("S", "Demand is whole riders per period.", "3600")
    ] = None,
    time_limit: Annotated[float | None, _chaining("S", "For each weight.", "45")] = None,
    sheet: Annotated[str | None, _input("NAME", "Of a workbook with several matrices.")] = None,
    matrix: Annotated[str | None, _input("NAME", "Of an OMX file, or the column of trips.")] = None,
    lookup: Annotated[str | None, _input("NAME", "The zone ids of an OMX file.")] = None,
    toll_factor: Annotated[
        float | None, _congestion("X", "Time that a toll of 1 is worth.", "TNTP's")
    ] = None,
    distance_factor: Annotated[
        float | None, _congestion("X", "The same for length.", "TNTP's")
    ] = None,
    link_curves: Annotated[
        Path | None, _congestion("FILE", "Table of delay curves, from validate.")
    ] = None,
) -> None:
    """Plan a fleet offline: how many vehicles, who pools with whom, where empty cars go."""
    from sumopool.tools.planning import make_plan
    from sumopool.tools.report import REPORT_FILE, write_report

    # Every flag but these two is the field of PlanSettings that has its name.
    flags = dict(context.params)
    del flags["out"], flags["overwrite"]
    made = make_plan(_checked_settings(given(flags)), out, overwrite)
    _print_totals(made)
    if made.expected:
        _print_expected(made.expected)
    typer.echo(f"Wrote {out}")
    write_report([out], out / REPORT_FILE, overwrite=True)


def _checked_settings(values: dict[str, Any]) -> "PlanSettings":
    from pydantic import ValidationError

    from sumopool.tools.planning import PlanSettings

    try:
        return PlanSettings(**values)
    except ValidationError as error:
        first = error.errors()[0]
        problem = first["msg"].removeprefix("Value error, ")
        if first["loc"]:  # one flag is at fault, not a combination
            flag = "--" + str(first["loc"][0]).replace("_", "-")
            problem = f"{flag} {first['input']}: {problem}"
        raise InputError(f"{problem}. See sumopool plan --help.") from None


def _print_totals(plan: "Plan") -> None:
    totals = plan.totals
    typer.echo(f"{totals.requests_per_h:,.1f} requests/h, {totals.pooled_share:.1%} pooled")
    typer.echo(
        f"{totals.fleet:,.1f} vehicles driving, {totals.rebalancing_share:.1%} of the time empty"
    )
    typer.echo(
        f"{totals.vehicle_min_per_h:,.1f} vehicle-min/h, "
        f"and {totals.unpooled_vehicle_min_per_h:,.1f} without pooling"
    )
    if totals.private_vehicle_min_per_h:
        typer.echo(f"{totals.private_vehicle_min_per_h:,.1f} vehicle-min/h in private cars")
    if "gap" in plan.details:
        typer.echo(f"Relative gap {plan.details['gap']:.2g}")


def _print_expected(expected: "Expected") -> None:
    typer.echo(
        f"Expected in SUMO with {expected.taxis:,} taxis: {expected.pooled_share:.1%} pooled, "
        f"mean wait {expected.mean_wait_s:,.0f} s, {expected.vehicle_min_per_h:,.1f} vehicle-min/h "
        f"({expected.loaded_vehicle_min_per_h:,.1f} loaded)"
    )

    # The wait changes little beyond the expected fleet.
    points = [point for point in expected.wait_curve if point.taxis <= expected.taxis]
    spacing = math.ceil(len(points) / _PRINTED_FLEETS)
    shown = points[::-spacing][::-1]
    waits = ", ".join(f"{point.taxis:,}: {point.mean_wait_s:,.0f} s" for point in shown)
    typer.echo(f"Mean wait by number of taxis: {waits}")
