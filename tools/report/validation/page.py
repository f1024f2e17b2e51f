"""The report of a validation."""

from functools import partial
from pathlib import Path, PurePath

from sumopool.tools.report.measures import Measure
from sumopool.tools.report.page import (
    NO_VALUE,
    ROWS,
    Chart,
    KeyFigure,
    Page,
    Section,
    Table,
    quantity,
)
from sumopool.tools.report.plan_measures import VALIDATION_MEASURES
from sumopool.tools.report.settings_table import settings_table
from sumopool.tools.validation_settings import ValidationSettings

from .data import GapPart, Metric, Validation, read_validation
from .plots import GAP_PARTS, part_label, plot_gap, plot_link_flows, plot_planned_and_simulated

_KEY_METRICS = ("pooled_share", "loaded_vehicle_min_per_h", "fleet", "mean_ride_s", "served_share")
_MINUTES = VALIDATION_MEASURES["vehicle_min_per_h"]


def validation_page(folder: Path) -> Page:
    found = read_validation(folder)
    start_s, end_s = found.window_s
    subtitle = (
        f"{PurePath(found.plan).name}, a {found.model} plan, against SUMO with {found.taxis:,} taxis, "
        f"measured from {start_s:,.0f} s to {end_s:,.0f} s. Seeds: {len(found.seeds)}."
    )
    warnings = found.warnings + ["With one seed there are no intervals."] * (len(found.seeds) == 1)
    defaults = {name: field.default for name, field in ValidationSettings.model_fields.items()}
    details = Section(
        "Details",
        tables=[settings_table([found.settings], ["Value"], defaults, ("seeds", "duration"))],
    )
    sections = [_metrics(folder, found), _gap(folder, found), details]
    return Page(
        f"Validation: {folder.resolve().name}", subtitle, _key_figures(found), sections, warnings
    )


def _key_figures(found: Validation) -> list[KeyFigure]:
    figures = []
    for key in filter(found.metrics.__contains__, _KEY_METRICS):
        measure, metric = VALIDATION_MEASURES[key], found.metrics[key]
        spread = (
            ""
            if metric.ci_low is None
            else f", {_interval_name(found)} {_interval(measure, metric)}"
        )
        text = f"Simulated{spread}; planned {measure.text(metric.planned)}. {measure.definition}"
        figures.append(KeyFigure(measure.label, measure.text(metric.simulated), text))
    fit = (
        f"Of the {found.links.compared:,} links with a flow, those whose GEH statistic is below 5."
    )
    return [
        *figures,
        KeyFigure("Link flows that fit", quantity(found.links.geh_below_5_share, "%", 1), fit),
    ]


def _metrics(folder: Path, found: Validation) -> Section:
    measures = {key: VALIDATION_MEASURES.get(key, Measure(key, "", 2, "")) for key in found.metrics}
    rows = [
        [
            measure.label,
            measure.text(metric.planned),
            measure.text(metric.simulated),
            _interval(measure, metric),
        ]
        + [measure.text(other.get(key)) for other in found.other_plans.values()]
        for (key, measure), metric in zip(measures.items(), found.metrics.values(), strict=True)
    ]
    others = [f"Planned in {PurePath(plan).name}" for plan in found.other_plans]
    header = ["Figure", "Planned", "Simulated", _interval_name(found), *others]
    table = Table(
        "", header, rows, definitions=[measure.definition for measure in measures.values()]
    )
    deviations = f"The difference in percent of the planned figure, with its {_interval_name(found)} over the seeds."
    links = "One point per link. GEH weighs a difference by the size of the flow, and below 5 counts as a good fit."
    charts = [
        Chart("Figures", deviations, partial(plot_planned_and_simulated, folder), ROWS),
        Chart("Link flows", links, partial(plot_link_flows, folder)),
    ]
    return Section("Planned and simulated", charts, [table])


def _gap(folder: Path, found: Validation) -> Section:
    gap = found.gap
    parts = [
        [part_label(name), _MINUTES.text(part.value), _interval(_MINUTES, part)]
        for name, part in gap.parts.items()
    ]
    rows = [
        ["Planned", _MINUTES.text(gap.planned), ""],
        *parts,
        ["Simulated", _MINUTES.text(gap.simulated), ""],
    ]
    meanings = [
        "",
        *(GAP_PARTS.get(name, ("", ""))[1] for name in gap.parts),
        "The planned time plus all parts.",
    ]
    table = Table("", ["Part", "Vehicle time", _interval_name(found)], rows, definitions=meanings)
    caption = "Vehicle-minutes per hour. Each part starts where the last ended, and a line is its own interval."
    return Section(
        "The gap in its parts",
        [Chart("Vehicle time", caption, partial(plot_gap, folder), ROWS)],
        [table],
    )


def _interval_name(found: Validation) -> str:
    return f"{found.confidence:.0%} interval"


def _interval(measure: Measure, estimate: Metric | GapPart) -> str:
    return (
        NO_VALUE
        if estimate.ci_low is None
        else f"{measure.text(estimate.ci_low)} to {measure.text(estimate.ci_high)}"
    )
