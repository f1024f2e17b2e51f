"""The report of a plan."""

import logging
from dataclasses import asdict
from functools import partial
from itertools import groupby
from pathlib import Path

from sumopool.controllers.plan import Plan
from sumopool.plugin.errors import InputError
from sumopool.tools.planning.settings import PlanSettings
from sumopool.tools.report.measures import (
    EXPECTED_MEASURES,
    PLAN_MEASURES,
    SAVING,
    quantity,
    saving_share,
)
from sumopool.tools.report.page import (
    BARS,
    MAP,
    Chart,
    KeyFigure,
    Page,
    Section,
    Table,
    figures_table,
)
from sumopool.tools.report.settings_table import settings_table

from . import plots
from .data import PlanData, Tour

_logger = logging.getLogger(__name__)

_LISTED_TOURS = 12  # keeps the table short
_LISTED_STOPS = 10  # of one tour, and half as many requests; keeps its row short
_KEY_EXPECTED = ("taxis", "mean_wait_s", "vehicle_min_per_h", "pooled_share")
_ALWAYS_LISTED = ("model", "max_wait", "max_delay")

_WITHIN_ZONES = "intrazonal_requests_per_h"  # left out only by a plan that has no table of them

# Keys of a plan's details that count requests which it leaves out, and why it does.
_LEFT_OUT = {
    _WITHIN_ZONES: "stay within one zone",
    "unzoned_requests_per_h": "start or end in no zone",
}


def plan_page(folder: Path) -> Page:
    """Lay out the report of a plan folder. Without the plan's network, it has no maps."""
    data = PlanData(folder)
    plan = data.plan
    has_maps = _can_draw_maps(data)
    subtitle = (
        f"The {plan.model} model on {plan.network.path.name}, with {len(plan.zones.ids):,} zones."
    )
    sections = [
        *_expected(data),
        _flows(data, has_maps),
        _vehicle_time(data),
        _tours(data, has_maps),
        Section("Details", tables=[_totals(plan), _settings(plan)]),
    ]
    warnings = [
        f"{plan.details[key]:,.1f} requests per hour {reason}, and are left out."
        for key, reason in _LEFT_OUT.items()
        if plan.details.get(key) and not (key == _WITHIN_ZONES and len(plan.within_zones.per_h))
    ]
    return Page(f"Plan: {folder.resolve().name}", subtitle, _key_figures(plan), sections, warnings)


def _key_figures(plan: Plan) -> list[KeyFigure]:
    totals = asdict(plan.totals)

    def of_total(key: str) -> KeyFigure:
        measure = PLAN_MEASURES[key]
        explained = measure._replace(definition=f"In the paper's model. {measure.definition}")
        return KeyFigure.of(explained, totals[key])

    def of_expected(key: str) -> KeyFigure:
        measure = EXPECTED_MEASURES[key]
        labelled = measure._replace(label=f"{measure.label} in SUMO, expected")
        return KeyFigure.of(labelled, getattr(plan.expected, key))

    return [
        *(of_expected(key) for key in _KEY_EXPECTED if plan.expected),
        of_total("requests_per_h"),
        of_total("fleet"),
        KeyFigure.of(SAVING, saving_share(totals)),
        of_total("pooled_share"),
        of_total("rebalancing_share"),
        of_total("mean_delay_s"),
    ]


def _expected(data: PlanData) -> list[Section]:
    """One section, or none for a plan that expects nothing."""
    plan = data.plan
    if plan.expected is None:
        return []
    expected = asdict(plan.expected)
    totals = asdict(plan.totals)
    known = {key: each for key, each in EXPECTED_MEASURES.items() if expected.get(key) is not None}
    columns = {"Expected in SUMO": expected, "Paper's model": dict.fromkeys(known) | totals}
    caption = "The wait falls with each taxi, down to that for a partner and a short approach."
    chart = Chart("Wait against fleet size", caption, partial(plots.plot_wait_curve, data))
    note = (
        "The paper's model drives from centre to centre, and leaves out trips within one zone and "
        "the drives to pick-ups. The sections below show that model."
    )
    return [Section("Expected in SUMO", [chart], [figures_table("", known, columns)], [note])]


def _can_draw_maps(data: PlanData) -> bool:
    try:
        _ = data.geometry
    except InputError as error:
        _logger.warning("The report has no maps. %s", error)
        return False
    return True


def _flows(data: PlanData, has_maps: bool) -> Section:
    if not has_maps:
        note = (
            "There are no maps, because the plan's network or its node file is missing, "
            "changed or unreadable."
        )
        return Section("Flows", notes=[note])

    links = data.plan.links
    charts = []
    notes = []
    if links.loaded_per_h.any():
        draw = partial(plots.plot_loaded_flows, data)
        charts.append(Chart("Loaded flows", "Vehicles with riders.", draw, MAP))
    else:
        notes.append("No vehicle has riders.")

    if links.empty_per_h.any():
        draw = partial(plots.plot_empty_flows, data)
        charts.append(Chart("Empty flows", "Vehicles that rebalance.", draw, MAP))
    else:
        notes.append("No vehicle is empty.")

    if links.congestion.any():
        charts.append(_congestion_chart(data))
    else:
        notes.append("No link is above its capacity.")

    if data.geometry.is_sketch:
        notes.append(
            "No node file lies beside the net, so the maps are sketches laid out by driving time."
        )
    return Section("Flows", charts, notes=notes)


def _congestion_chart(data: PlanData) -> Chart:
    if data.plan.model == "congestion":
        caption = "Flow above capacity, in percent of it, private cars included."
    else:
        caption = (
            "The fleet's flow above capacity, in percent of it. "
            "This model's travel times ignore it."
        )
    return Chart("Congestion", caption, partial(plots.plot_congestion, data), MAP)


def _vehicle_time(data: PlanData) -> Section:
    plan = data.plan
    caption = (
        "Without pooling, each request has a vehicle to itself, and empty vehicles rebalance too."
    )
    charts = [Chart("Vehicle time", caption, partial(plots.plot_vehicle_time, data), BARS)]
    notes = []
    if "gap" in plan.details:
        notes.append(f"The solver ended with a relative gap of {plan.details['gap']:z.2g}.")

    if plan.tradeoff:
        largest_gap = max(point.gap for point in plan.tradeoff)
        caption = (
            "From the least fleet to the least riding. "
            f"The largest relative gap of a point is {largest_gap:z.2g}."
        )
        draw = partial(plots.plot_tradeoff, data)
        charts.append(Chart("Fleet against rider time", caption, draw))
    else:
        notes.append(
            "For the curve of fleet against rider time, plan with --model chaining --tradeoff N."
        )
    return Section("Fleet and rider time", charts, notes=notes)


def _tours(data: PlanData, has_maps: bool) -> Section:
    kind = "chains" if data.plan.model == "chaining" else "pairs"
    title = f"Main pooled {kind}"
    tours = data.main_tours(_LISTED_TOURS)
    if not tours:
        return Section(title, notes=[f"The plan lists no {kind}."])

    header = ["No.", "Requests, by zone", "Stops", "Vehicles per h", "Saving each", "Saving per h"]
    rows = [_tour_row(data.plan, rank, tour) for rank, tour in enumerate(tours, 1)]
    table = Table("", header, rows, "Savings are loaded vehicle time, against solo rides.")
    if not has_maps:
        return Section(title, tables=[table])

    caption = f"The first {kind} of the table, from stop to stop. The labels are zones."
    chart = Chart(f"Where the main {kind} run", caption, partial(plots.plot_main_pairs, data), MAP)
    return Section(title, [chart], [table])


def _tour_row(plan: Plan, rank: int, tour: Tour) -> list[str]:
    names = plan.zones.ids
    requests = [
        f"{names[plan.demand.origin[stream]]} to {names[plan.demand.destination[stream]]}"
        for stream in tour.streams
    ]
    stops = [names[zone] for zone, _ in groupby(tour.zones)]  # stops in a row in one zone are one
    return [
        str(rank),
        _shortened(requests, _LISTED_STOPS // 2),
        _shortened(stops, _LISTED_STOPS),
        f"{tour.per_h:,.2f}",
        quantity(tour.saving_s, "s"),
        quantity(tour.per_h * tour.saving_s / 60, "min", 1),
    ]


def _shortened(parts: list[str], most: int) -> str:
    listed = ", ".join(parts[:most])
    if len(parts) > most:
        return f"{listed} and {len(parts) - most} more"
    return listed


def _totals(plan: Plan) -> Table:
    totals = asdict(plan.totals)
    known = {key: measure for key, measure in PLAN_MEASURES.items() if totals[key] is not None}
    return figures_table("Figures of the paper's model", known, {"Value": totals})


def _settings(plan: Plan) -> Table:
    defaults = {name: field.default for name, field in PlanSettings.model_fields.items()}
    return settings_table([plan.settings], ["Value"], defaults, _ALWAYS_LISTED)
