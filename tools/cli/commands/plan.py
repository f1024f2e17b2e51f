"""`sumopool plan`: size a fleet and pair its riders offline."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sumopool.plugin.errors import InputError

if TYPE_CHECKING:
    from sumopool.controllers.plan import Plan

_EXAMPLE = (
    "Example: sumopool plan --net city.net.xml --demand riders.rou.xml --zones 100 --out plans/city"
)


def register(app: typer.Typer) -> None:
    app.command(epilog=_EXAMPLE)(plan)


def _option(panel: str, metavar: str, text: str, default: str | bool = False) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=default, rich_help_panel=panel)


def plan(
    context: typer.Context,
    net: Annotated[Path, _option("Input", "FILE", "A SUMO or TNTP network.")],
    demand: Annotated[
        Path, _option("Input", "FILE", "A table, OMX, TNTP, VISUM or SUMO matrix, or route file.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The plan folder to write.")],
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier plan in that folder.")
    ] = False,
    model: Annotated[
        str | None, _option("Options", "NAME", "pairs, congestion or chaining.", "pairs")
    ] = None,
    zones: Annotated[
        str | None, _option("Input", "FILE|N", "For a SUMO net: a TAZ file, or N clusters.")
    ] = None,
    demand_hours: Annotated[
        float | None,
        _option("Input", "H", "Divides the demand and TNTP capacities.", "the file's period, or 1"),
    ] = None,
    demand_scale: Annotated[
        float | None, _option("Input", "X", "Multiplies the demand.", "1")
    ] = None,
    time_unit: Annotated[
        str | None, _option("Input", "UNIT", "Of TNTP times: seconds, minutes, hours.", "minutes")
    ] = None,
    link_times: Annotated[
        Path | None, _option("Input", "FILE", "Table of link and seconds, for free flow.")
    ] = None,
    max_wait: Annotated[
        float | None, _option("Pairs", "S", "Longest wait for a partner.", "420")
    ] = None,
    max_delay: Annotated[
        float | None, _option("Pairs", "S", "Longest detour of a rider.", "600")
    ] = None,
    matching: Annotated[
        str | None, _option("Pairs", "NAME", "paper, or queue for first-come rates.", "paper")
    ] = None,
    max_pairs: Annotated[
        int | None, _option("Pairs", "N", "Most pairs that the plan lists.", "1000000")
    ] = None,
    penetration: Annotated[
        float | None, _option("Congestion", "PHI", "The fleet's share of all trips.", "1")
    ] = None,
    pooling_share: Annotated[
        float | None, _option("Congestion", "PSI", "Share of its riders who pool.", "1")
    ] = None,
    rho: Annotated[
        float | None, _option("Congestion", "RHO", "Weight of empty driving, 0 to 1.", "1")
    ] = None,
    assignment: Annotated[
        str | None, _option("Congestion", "NAME", "joint or decoupled.", "joint")
    ] = None,
    routing: Annotated[
        str | None, _option("Congestion", "NAME", "aware or unaware of congestion.", "aware")
    ] = None,
    lane_capacity: Annotated[
        float | None, _option("Congestion", "N", "Vehicles/h of a SUMO lane.", "1800")
    ] = None,
    max_rounds: Annotated[
        int | None, _option("Congestion", "N", "Most rounds of rerouting.", "500")
    ] = None,
    fleet_weight: Annotated[
        float | None, _option("Chaining", "W", "1: least fleet; 0: least riding.", "1")
    ] = None,
    tradeoff: Annotated[
        int | None, _option("Chaining", "N", "Also solve N weights from 0 to 1.")
    ] = None,
    period: Annotated[
        float | None, _option("Chaining", "S", "Demand is whole riders per period.", "3600")
    ] = None,
    time_limit: Annotated[float | None, _option("Chaining", "S", "For each weight.", "45")] = None,
    sheet: Annotated[
        str | None, _option("Input", "NAME", "Of a workbook with several matrices.")
    ] = None,
    matrix: Annotated[
        str | None, _option("Input", "NAME", "Of an OMX file, or the column of trips.")
    ] = None,
    lookup: Annotated[str | None, _option("Input", "NAME", "The zone ids of an OMX file.")] = None,
    toll_factor: Annotated[
        float | None, _option("Congestion", "X", "Time that a toll of 1 is worth.", "TNTP's")
    ] = None,
    distance_factor: Annotated[
        float | None, _option("Congestion", "X", "The same for length.", "TNTP's")
    ] = None,
) -> None:
    """Plan a fleet offline: how many vehicles, who pools with whom, where empty cars go."""
    from pydantic import ValidationError

    from sumopool.tools.planning import PlanSettings, make_plan
    from sumopool.tools.report import REPORT_FILE, write_report

    given = {name: value for name, value in context.params.items() if value is not None}
    try:
        settings = PlanSettings(
            **{name: given[name] for name in given.keys() - {"out", "overwrite"}}
        )
    except ValidationError as error:
        first = error.errors()[0]
        flag = (
            f"--{str(first['loc'][0]).replace('_', '-')} {first['input']}: " if first["loc"] else ""
        )
        raise InputError(
            f"{flag}{first['msg'].removeprefix('Value error, ')}. See sumopool plan --help."
        ) from None
    typer.echo(_summary(make_plan(settings, out, overwrite), out))
    write_report([out], out / REPORT_FILE, overwrite=True)


def _summary(plan: "Plan", out: Path) -> str:
    totals = plan.totals
    lines = [
        f"{totals.requests_per_h:,.1f} requests/h, {totals.pooled_share:.1%} pooled",
        f"{totals.fleet:,.1f} vehicles driving, {totals.rebalancing_share:.1%} of the time empty",
        f"{totals.vehicle_min_per_h:,.1f} vehicle-min/h, and {totals.unpooled_vehicle_min_per_h:,.1f} without pooling",
    ]
    if totals.private_vehicle_min_per_h:
        lines.append(f"{totals.private_vehicle_min_per_h:,.1f} vehicle-min/h in private cars")
    if "gap" in plan.details:
        lines.append(f"Relative gap {plan.details['gap']:.2g}")
    return "\n".join([*lines, f"Wrote {out}"])
