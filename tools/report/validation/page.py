"""The report of a validation."""

from functools import partial
from pathlib import Path, PurePath

from sumopool.tools.report.measures import NO_VALUE, VALIDATION_MEASURES, Measure, quantity
from sumopool.tools.report.page import ROWS, Chart, KeyFigure, Page, Section, Table
from sumopool.tools.report.settings_table import settings_table
from sumopool.tools.validation_settings import ValidationSettings

from . import plots
from .data import GapPart, Metric, Validation, read_validation

_KEY_METRICS = ("pooled_share", "vehicle_min_per_h", "mean_wait_s", "mean_ride_s", "served_share")
_ALWAYS_LISTED = ("seeds", "duration")


def validation_page(folder: Path) -> Page:
    """Lay out the report of a validation folder."""
    validation = read_validation(folder)
    start_s, end_s = validation.window_s
    subtitle = (
        f"{PurePath(validation.plan).name}, a {validation.model} plan, "
        f"against the engine {validation.engine} with {validation.taxis:,} taxis, "
        f"measured from {start_s:,.0f} s to {end_s:,.0f} s. Seeds: {len(validation.seeds)}."
    )
    warnings = list(validation.warnings)
    if len(validation.seeds) == 1:
        warnings.append("With one seed there are no intervals.")

    defaults = {name: field.default for name, field in ValidationSettings.model_fields.items()}
    settings = settings_table([validation.settings], ["Value"], defaults, _ALWAYS_LISTED)
    sections = [
        _planned_and_simulated(folder, validation),
        _gap(folder, validation),
        Section("Details", tables=[settings]),
    ]
    title = f"Validation: {folder.resolve().name}"
    return Page(title, subtitle, _key_figures(validation), sections, warnings)


def _key_figures(validation: Validation) -> list[KeyFigure]:
    figures = [_key_figure(validation, key) for key in _KEY_METRICS if key in validation.metrics]
    links = validation.links
    if not links.compared:
        return figures
    link_fit = KeyFigure(
        "Link flows that fit",
        quantity(links.geh_below_5_share, "%", 1),
        f"Of the {links.compared:,} links with a flow, those whose GEH statistic is below 5.",
    )
    return [*figures, link_fit]


def _key_figure(validation: Validation, key: str) -> KeyFigure:
    measure = VALIDATION_MEASURES[key]
    metric = validation.metrics[key]
    text = "Simulated"
    if metric.ci_low is not None:
        text += f", {_interval_name(validation)} {_interval(measure, metric)}"
    text += f"; planned {measure.text(metric.planned)}. {measure.definition}"
    return KeyFigure(measure.label, measure.text(metric.simulated), text)


def _planned_and_simulated(folder: Path, validation: Validation) -> Section:
    deviations = (
        "The difference in percent of the planned figure, "
        f"with its {_interval_name(validation)} over the seeds."
    )
    links = (
        "One point per link. GEH weighs a difference by the size of the flow, "
        "and below 5 counts as a good fit."
    )
    charts = [
        Chart("Figures", deviations, partial(plots.plot_planned_and_simulated, folder), ROWS),
    ]
    if validation.links.compared:
        charts.append(Chart("Link flows", links, partial(plots.plot_link_flows, folder)))
    return Section("Planned and simulated", charts, [_metrics_table(validation)])


def _metrics_table(validation: Validation) -> Table:
    # Beside the planned figure: that of the paper's model, and those of other plans.
    papers = {key: metric.paper for key, metric in validation.metrics.items()}
    columns = [("Paper's model", papers)] if any(papers.values()) else []
    for folder, figures in validation.other_plans.items():
        name = PurePath(folder).name
        if folder in validation.other_plans_expected:
            columns.append((f"Planned in {name}", validation.other_plans_expected[folder]))
            columns.append((f"Paper's model in {name}", figures))
        else:
            columns.append((f"Planned in {name}", figures))

    header = ["Figure", "Planned", "Simulated", _interval_name(validation)]
    header += [title for title, _ in columns]
    rows = []
    definitions = []
    for key, metric in validation.metrics.items():
        measure = VALIDATION_MEASURES.get(key, Measure.unlisted(key))
        planned = measure.text(metric.planned)
        simulated = measure.text(metric.simulated)
        others = [measure.text(other.get(key)) for _, other in columns]
        rows.append([measure.label, planned, simulated, _interval(measure, metric), *others])
        definitions.append(measure.definition)
    return Table("", header, rows, definitions=definitions)


def _gap(folder: Path, validation: Validation) -> Section:
    gap = validation.gap
    minutes = VALIDATION_MEASURES["vehicle_min_per_h"]
    rows = [["Paper's model", minutes.text(gap.planned), ""]]
    definitions = [""]
    for name, part in gap.parts.items():
        label, definition = plots.describe_part(name)
        rows.append([label, minutes.text(part.value), _interval(minutes, part)])
        definitions.append(definition)
    rows.append(["Simulated", minutes.text(gap.simulated), ""])
    definitions.append("The time of the paper's model, plus all parts.")
    header = ["Part", "Vehicle time", _interval_name(validation)]
    table = Table("", header, rows, definitions=definitions)

    caption = (
        "Vehicle-minutes per hour. "
        "Each part starts where the last ended, and a line is its own interval."
    )
    chart = Chart("Vehicle time", caption, partial(plots.plot_gap, folder), ROWS)
    return Section("The gap in its parts", [chart], [table])


def _interval_name(validation: Validation) -> str:
    return f"{validation.confidence:.0%} interval"


def _interval(measure: Measure, estimate: Metric | GapPart) -> str:
    if estimate.ci_low is None:
        return NO_VALUE
    return f"{measure.text(estimate.ci_low)} to {measure.text(estimate.ci_high)}"
