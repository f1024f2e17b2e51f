"""The report of a sweep."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

from sumopool.tools.intervals import Interval
from sumopool.tools.report.measures import KEY_MEASURES, NO_VALUE, RUN_MEASURES, quantity
from sumopool.tools.report.page import Chart, Page, Section, Table
from sumopool.tools.sweep.design import Design

from .findings import Findings
from .plots import MAX_LINES, label, plot_effect, plot_search, shown, split_axes
from .tables import Row

_KEY_PLAN_FIGURES = (
    "fleet",
    "saving_share",
    "pooled_share",
    "rebalancing_share",
    "mean_ride_s",
    "mean_delay_s",
)
_INTERVALS = (
    "Means over the seeds, with 95% confidence intervals (Student's t). One seed gives no interval."
)
_AT_SMALLEST = "Each point is at its own smallest fleet. The intervals do not include the uncertainty of that fleet."
_PAIRED = (
    "Each row against the first value of one setting, seed by seed. "
    "To judge a difference, use its interval here rather than the overlap of two bars."
)


def sweep_page(design: Design, all_findings: Sequence[Findings], runs: Sequence[Row]) -> Page:
    failed = [run for run in runs if run["error"]]
    seeds = ", ".join(map(str, design.seeds))
    subtitle = (
        f"Plans: {len(runs)}."
        if design.only_plans
        else f"Runs: {len(runs)}. Seeds of every point: {seeds}."
    )
    sections = [section for findings in all_findings for section in _sections(design, findings)]
    warning = (
        f"{len(failed)} of {len(runs)} runs failed. A mean that lacks seeds says how many it has."
    )
    if failed:
        sections.insert(0, Section("Failed runs", tables=[_errors(failed)]))
    return Page(f"Sweep of {design.name}", subtitle, (), sections, [warning] if failed else [])


def _key_figures(design: Design, findings: Findings) -> list[str]:
    wanted = design.figures or (_KEY_PLAN_FIGURES if design.only_plans else KEY_MEASURES)
    return [figure for figure in wanted if figure in findings.figures]


def means_table(design: Design, findings: Findings) -> Table:
    """In a search, at the smallest fleet that is enough."""
    figures, rows = _key_figures(design, findings), []
    for trial in findings.trials:
        fleet = (
            [quantity(trial.smallest_fleet), quantity(trial.planned_fleet, "", 1)]
            if design.service_level
            else []
        )
        means = [_cell(design, figure, findings.mean([trial], figure)) for figure in figures]
        rows.append(
            [
                *([shown(value) for value in trial.point.varied.values()] or [design.name]),
                *fleet,
                *means,
            ]
        )
    searched = ["smallest_fleet", "planned_fleet"] if design.service_level else []
    header = [*(findings.experiment.axes or ["study"]), *searched, *figures]
    return Table("", header, rows, "" if design.only_plans else _INTERVALS)


def _search_problems(findings: Findings) -> list[str]:
    return [
        f"{label(trial.point.varied) or 'The search'}: {trial.problem}"
        for trial in findings.trials
        if trial.problem
    ]


def _sections(design: Design, findings: Findings) -> list[Section]:
    name, keys = findings.experiment.name, _key_figures(design, findings)
    figures = keys if design.figures else list(dict.fromkeys(keys + findings.figures))
    plotted = [figure for figure in figures if findings.varies(figure)]
    constant = ", ".join(figure for figure in figures if figure not in plotted)
    notes = [_AT_SMALLEST] if design.service_level else []
    notes += (
        [f"The same at every point, and not plotted: {constant}."]
        if constant and findings.experiment.axes
        else []
    )
    tables = [means_table(design, findings), *_differences(design, findings)]
    charts = _search_charts(design, findings)
    sections = [Section(name or "Results", charts, tables, _search_problems(findings) + notes)]
    for setting in findings.experiment.axes:
        charts = [
            Chart(
                figure, _definition(design, figure), partial(plot_effect, findings, setting, figure)
            )
            for figure in plotted
        ]
        title = f"{name}: against {setting}" if name else f"Against {setting}"
        sections.append(Section(title, charts, notes=_reading_notes(design, findings, setting)))
    return sections


def _reading_notes(design: Design, findings: Findings, setting: str) -> list[str]:
    drawn, averaged = split_axes(findings, setting)
    notes = [] if design.only_plans else [_INTERVALS]
    notes += [f"One series for each value of {', '.join(drawn)}."] if drawn else []
    notes += [f"Averaged over {', '.join(averaged)}."] if averaged else []
    return [" ".join(notes)] if notes else []


def _search_charts(design: Design, findings: Findings) -> list[Chart]:
    caption = "The fleets that were tried. The level line is the limit."
    caption += (
        f" One series for each value of {', '.join(axes)}."
        if (axes := findings.experiment.axes)
        else ""
    )
    return [
        Chart(str(condition), caption, partial(plot_search, findings, condition, first))
        for condition in design.service_level
        for first in range(0, len(findings.trials), MAX_LINES)
    ]


def _differences(design: Design, findings: Findings) -> list[Table]:
    if design.only_plans:
        return []
    figures, cells = _key_figures(design, findings), dict[tuple[str, str], dict[str, str]]()
    for trial, setting, figure, interval in findings.differences(figures):
        against = label({setting: findings.experiment.axes[setting][0]})
        cells.setdefault((label(trial.point.varied), against), {})[figure] = _cell(
            design, figure, interval, " points"
        )
    rows = [
        [*place, *(row.get(figure, NO_VALUE) for figure in figures)] for place, row in cells.items()
    ]
    return (
        [Table("Differences on the same seeds", ["Point", "Against", *figures], rows, _PAIRED)]
        if rows
        else []
    )


def _errors(failed: Sequence[Row]) -> Table:
    first = {run["error"]: run["run"] for run in reversed(failed)}
    counts = Counter(run["error"] for run in failed).most_common()
    return Table(
        "",
        ["Error", "Runs", "The first"],
        [[error, str(count), first[error]] for error, count in counts],
    )


def _definition(design: Design, figure: str) -> str:
    return (
        RUN_MEASURES[figure].definition if figure in RUN_MEASURES and not design.only_plans else ""
    )


def _cell(design: Design, figure: str, interval: Interval | None, share_unit: str = "%") -> str:
    if interval is None:
        return NO_VALUE
    scale, unit = (100, share_unit) if figure.endswith("_share") else (1, "")
    mean = scale * interval.mean
    decimals = 1 if unit or abs(mean) >= 10 else 2 if abs(mean) >= 1 else 3
    text = f"{mean:z,.{decimals}f}"
    if interval.high is not None:
        text += f" \N{PLUS-MINUS SIGN} {scale * interval.high - mean:z,.{decimals}f}"
    text += unit + (f" (n = {interval.n})" if interval.n < len(design.seeds) else "")
    return text.replace(" ", "\N{NO-BREAK SPACE}")
