"""The report of a plan."""

import logging
from dataclasses import asdict
from functools import partial
from itertools import groupby
from pathlib import Path

from sumopool.controllers.plan import Plan
from sumopool.plugin.errors import InputError
from sumopool.tools.planning.settings import PlanSettings
from sumopool.tools.report.page import BARS, MAP, Chart, KeyFigure, Page, Section, Table, quantity
from sumopool.tools.report.plan_measures import PLAN_MEASURES
from sumopool.tools.report.settings_table import settings_table

from . import plots
from .data import PlanData, Tour

_logger = logging.getLogger(__name__)

_LISTED_TOURS, _LISTED_STOPS = 12, 10
_MAIN_SETTINGS = ("model", "max_wait", "max_delay")
_LEFT_OUT = {
    "intrazonal_requests_per_h": "stay within one zone",
    "unzoned_requests_per_h": "start or end in no zone",
}


def plan_page(folder: Path) -> Page:
    data = PlanData(folder)
    plan, problem = data.plan, _map_problem(data)
    subtitle = (
        f"The {plan.model} model on {plan.network.path.name}, with {len(plan.zones.ids):,} zones."
    )
    sections = [
        Section("Flows", notes=[problem]) if problem else _flows(data),
        _vehicle_time(data),
        _tours(data, with_map=not problem),
        Section("Details", tables=[_totals(plan), _settings(plan)]),
    ]
    warnings = [
        f"{per_h:,.1f} requests per hour {reason}, and are left out."
        for key, reason in _LEFT_OUT.items()
        if (per_h := plan.details.get(key))
    ]
    return Page(f"Plan: {folder.resolve().name}", subtitle, _key_figures(plan), sections, warnings)


def _key_figures(plan: Plan) -> list[KeyFigure]:
    totals, unpooled = asdict(plan.totals), plan.totals.unpooled_vehicle_min_per_h
    saved = quantity(1 - plan.totals.vehicle_min_per_h / unpooled if unpooled else None, "%", 1)
    keys = ("requests_per_h", "fleet", "pooled_share", "rebalancing_share", "mean_delay_s")
    figures = [PLAN_MEASURES[key].key_figure(totals[key]) for key in keys]
    figures.insert(
        2, KeyFigure("Vehicle time saved", saved, "Against the same requests without pooling.")
    )
    return figures


def _map_problem(data: PlanData) -> str | None:
    try:
        _ = data.geometry
    except InputError as error:
        _logger.warning("The report has no maps. %s", error)
        return "There are no maps, because the plan's network or its node file is missing, changed or unreadable."
    return None


def _flows(data: PlanData) -> Section:
    links, charts, notes = data.plan.links, [], []
    congestion = "Flow above capacity, in percent of it, private cars included."
    if data.plan.model != "congestion":
        congestion = "The fleet's flow above capacity, in percent of it. This model's travel times ignore it."
    for title, caption, plot, values, otherwise in (
        (
            "Loaded flows",
            "Vehicles with riders.",
            plots.plot_loaded_flows,
            links.loaded_per_h,
            "No vehicle has riders.",
        ),
        (
            "Empty flows",
            "Vehicles that rebalance.",
            plots.plot_empty_flows,
            links.empty_per_h,
            "No vehicle is empty.",
        ),
        (
            "Congestion",
            congestion,
            plots.plot_congestion,
            links.congestion,
            "No link is above its capacity.",
        ),
    ):
        if values.any():
            charts.append(Chart(title, caption, partial(plot, data), MAP))
        else:
            notes.append(otherwise)
    if data.geometry.is_sketch:
        notes.append(
            "No node file lies beside the net, so the maps are sketches laid out by driving time."
        )
    return Section("Flows", charts, notes=notes)


def _vehicle_time(data: PlanData) -> Section:
    plan = data.plan
    caption = (
        "Without pooling, each request has a vehicle to itself, and empty vehicles rebalance too."
    )
    charts, notes = (
        [Chart("Vehicle time", caption, partial(plots.plot_vehicle_time, data), BARS)],
        [],
    )
    if "gap" in plan.details:
        notes.append(f"The solver ended with a relative gap of {plan.details['gap']:z.2g}.")
    if plan.tradeoff:
        gap = max(point.gap for point in plan.tradeoff)
        caption = f"From the least fleet to the least riding. The largest relative gap of a point is {gap:z.2g}."
        charts.append(
            Chart("Fleet against rider time", caption, partial(plots.plot_tradeoff, data))
        )
    else:
        notes.append(
            "For the curve of fleet against rider time, plan with --model chaining --tradeoff N."
        )
    return Section("Fleet and rider time", charts, notes=notes)


def _tours(data: PlanData, with_map: bool) -> Section:
    kind = "chains" if data.plan.model == "chaining" else "pairs"
    if not (tours := data.main_tours(_LISTED_TOURS)):
        return Section(f"Main pooled {kind}", notes=[f"The plan lists no {kind}."])
    header = ["No.", "Requests, by zone", "Stops", "Vehicles per h", "Saving each", "Saving per h"]
    rows = [_tour_row(data.plan, rank, tour) for rank, tour in enumerate(tours, 1)]
    table = Table("", header, rows, "Savings are loaded vehicle time, against solo rides.")
    caption = f"The first {kind} of the table, from stop to stop. The labels are zones."
    charts = [
        Chart(f"Where the main {kind} run", caption, partial(plots.plot_main_pairs, data), MAP)
    ]
    return Section(f"Main pooled {kind}", charts if with_map else [], [table])


def _tour_row(plan: Plan, rank: int, tour: Tour) -> list[str]:
    names, demand = plan.zones.ids, plan.demand
    requests = [
        f"{names[demand.origin[stream]]} to {names[demand.destination[stream]]}"
        for stream in tour.streams
    ]
    stops = [names[zone] for zone, _ in groupby(tour.zones)]
    return [
        str(rank),
        _shortened(requests, _LISTED_STOPS // 2),
        _shortened(stops, _LISTED_STOPS),
        f"{tour.per_h:,.2f}",
        quantity(tour.saving_s, "s"),
        quantity(tour.per_h * tour.saving_s / 60, "min", 1),
    ]


def _shortened(parts: list[str], most: int) -> str:
    return ", ".join(parts[:most]) + (f" and {len(parts) - most} more" if len(parts) > most else "")


def _totals(plan: Plan) -> Table:
    totals = asdict(plan.totals)
    known = {key: measure for key, measure in PLAN_MEASURES.items() if totals[key] is not None}
    rows = [[measure.label, measure.text(totals[key])] for key, measure in known.items()]
    return Table(
        "Figures",
        ["Figure", "Value"],
        rows,
        definitions=[measure.definition for measure in known.values()],
    )


def _settings(plan: Plan) -> Table:
    defaults = {name: field.default for name, field in PlanSettings.model_fields.items()}
    return settings_table([plan.settings], ["Value"], defaults, _MAIN_SETTINGS)
