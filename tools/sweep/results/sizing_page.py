"""The answer to how many taxis are needed, as tables and as a report."""

from collections.abc import Sequence

from sumopool.tools.report.measures import ALL_RUN_MEASURES, NO_VALUE, quantity
from sumopool.tools.report.page import KeyFigure, Page, Section, Table
from sumopool.tools.sweep.design import Design
from sumopool.tools.sweep.trials import Trial

from .findings import Findings
from .page import INTERVALS_NOTE, QUICK_NOTE, mean_cell, model_warnings, search_charts
from .tables import Row

_FIGURES = ("served_share", "mean_wait_s", "mean_delay_s", "fleet_km")


def sizing_tables(design: Design, findings: Findings) -> tuple[Table, Table]:
    """Tabulate every fleet that was tried, and then the answers."""
    figures = _figures(design)
    tried_rows = []
    answer_rows = []
    for trial in findings.trials:
        seats = str(_seats(trial))
        for tried in findings.curve(trial):
            verdict = "yes" if tried.is_enough else "no"
            cells = [mean_cell(design, figure, tried.mean(figure)) for figure in figures]
            tried_rows.append([seats, str(tried.fleet), tried.engine, verdict, *cells])

        model_fleet = trial.curve.smallest_fleet if trial.curve else None
        answer = [seats, quantity(trial.smallest_fleet), trial.engine or NO_VALUE]
        cells = [mean_cell(design, figure, findings.mean([trial], figure)) for figure in figures]
        answer_rows.append([*answer, *cells, quantity(model_fleet)])

    named_by = ["seats", "taxis", "engine"]
    answer_header = [*named_by, *figures, "taxis by model"]
    return (
        Table("Fleets tried", [*named_by, "enough", *figures], tried_rows, INTERVALS_NOTE),
        Table(f"Fewest taxis for {_service(design)}", answer_header, answer_rows, INTERVALS_NOTE),
    )


def sizing_page(design: Design, all_findings: Sequence[Findings], _: Sequence[Row]) -> Page:
    """Lay out the report of a design with one experiment, which varies only the seats."""
    (findings,) = all_findings
    tried, answers = sizing_tables(design, findings)
    problems = [f"{_seats(each)} seats: {each.problem}" for each in findings.trials if each.problem]
    is_quick = any(each.one_fewer_engine not in (None, each.engine) for each in findings.trials)
    definitions = [
        f"{figure}: {ALL_RUN_MEASURES[figure].definition}"
        for figure in _figures(design)
        if figure in ALL_RUN_MEASURES
    ]
    sections = [
        Section("Answer", tables=[answers], notes=[QUICK_NOTE] if is_quick else []),
        Section("Service against the fleet", search_charts(design, findings, _FIGURES)),
        Section("Details", tables=[tried], notes=definitions),
    ]
    return Page(
        title=f"Fleet size for {design.name}",
        subtitle=f"Service: {_service(design)}. Seeds: {', '.join(map(str, design.seeds))}.",
        key_figures=list(map(_key_figure, findings.trials)),
        sections=sections,
        warnings=problems + model_warnings(all_findings),
    )


def _key_figure(trial: Trial) -> KeyFigure:
    seats = _seats(trial)
    label = "Taxis with 1 seat" if seats == 1 else f"Taxis with {seats} seats"
    source = f"The fewest that are enough, on the engine {trial.engine}."
    return KeyFigure(label, quantity(trial.smallest_fleet), trial.problem or source)


def _figures(design: Design) -> list[str]:
    limited = [condition.figure for condition in design.service_level]
    return list(dict.fromkeys([*limited, *_FIGURES]))


def _seats(trial: Trial) -> int:
    return int(trial.point.case.settings["seats"])


def _service(design: Design) -> str:
    return " and ".join(map(str, design.service_level))
