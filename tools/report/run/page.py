"""The report of one run."""

import logging
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from sumopool.plugin.errors import InputError
from sumopool.plugin.results.route_recording import NO_RECORDING
from sumopool.plugin.settings import RunSettings
from sumopool.tools.report.measures import KEY_MEASURES, RUN_MEASURES
from sumopool.tools.report.page import BARS, MAP, Chart, Page, Section, Table
from sumopool.tools.report.settings_table import settings_table
from sumopool.tools.run_data import RunData

from . import plots
from .maps import plot_rejection_map, plot_traffic_map, plot_wait_map

_logger = logging.getLogger(__name__)

_MAIN_SETTINGS = ("controller", "rebalancer", "max_wait", "max_delay", "epoch")


def run_page(run: RunData) -> Page:
    summary = run.summary
    subtitle = (
        f"{summary['requests']:,} requests and {summary['taxis']:,} taxis over "
        f"{(summary['end_s'] - summary['begin_s']) / 60:,.0f} simulated minutes, "
        f"dispatched by {run.settings['controller']}."
    )
    figures = [RUN_MEASURES[key].key_figure(summary[key]) for key in KEY_MEASURES]
    tables = [figures_table([run], ["Value"]), run_settings_table([run], ["Value"])]
    sections = [
        _over_time(run),
        _promises(run),
        _maps(run),
        _causes(run),
        Section("Details", tables=tables),
    ]
    return Page(f"Run: {run.folder.resolve().name}", subtitle, figures, sections, run_warnings(run))


def run_warnings(run: RunData) -> list[str]:
    """What a reader must know before quoting the figures."""
    summary, warnings = run.summary, []
    if summary["partial"]:
        warnings.append(
            f"The run was cut short. The figures cover it up to {summary['end_s']:,.0f} s."
        )
    if summary["taxis_lost"]:
        warnings.append(
            f"{summary['taxis_lost']:,} of {summary['taxis']:,} taxis left the simulation too early."
        )
    if summary["taxis_stalled"]:
        warnings.append(
            f"{summary['taxis_stalled']:,} of {summary['taxis']:,} taxis stalled: they made no progress for three "
            f"minutes or more, {60 * summary['stalled_hours']:,.0f} minutes in all. The event log says where."
        )
    if summary["solver_failures"]:
        warnings.append(
            f"The solver failed {summary['solver_failures']:,} times. A simpler rule decided instead."
        )
    if summary["unfinished"]:
        warnings.append(
            f"{summary['unfinished']:,} of {summary['requests']:,} requests were still waiting or riding at the end. "
            "Waits and delays leave them out."
        )
    return warnings


def figures_table(runs: Sequence[RunData], names: Sequence[str]) -> Table:
    rows = [
        [one.label, *(one.text(run.summary[key]) for run in runs)]
        for key, one in RUN_MEASURES.items()
    ]
    return Table(
        "Figures",
        ["Figure", *names],
        rows,
        definitions=[one.definition for one in RUN_MEASURES.values()],
    )


def run_settings_table(runs: Sequence[RunData], names: Sequence[str]) -> Table:
    more_rows = [
        [
            "Scenario",
            *(Path(run.sumo.get("config") or run.sumo["net-file"][0]).name for run in runs),
        ],
        [
            "SUMO's seed",
            *("random" if run.sumo["seed"] is None else str(run.sumo["seed"]) for run in runs),
        ],
        ["SUMO's version", *(run.sumo["version"].removeprefix("SUMO ") for run in runs)],
    ]
    defaults = RunSettings().model_dump(mode="json")
    return settings_table(
        [run.settings for run in runs], names, defaults, _MAIN_SETTINGS, more_rows
    )


def _over_time(run: RunData) -> Section:
    charts = [
        Chart(
            "Fleet occupancy",
            "Taxis by what they do and by the riders on board.",
            partial(plots.plot_occupancy, run),
        ),
        Chart(
            "Requests",
            "By wanted departure and by how they ended.",
            partial(plots.plot_requests, run),
        ),
    ]
    return Section("Fleet and demand", charts)


def _promises(run: RunData) -> Section:
    if not run.served:
        return Section("Waits and delays", notes=[plots.NOBODY_SERVED])
    delay = "Ride time minus the direct ride expected at booking. A ride can be quicker than that."
    pickups = "The promised wait is the estimate when the request first got a taxi. Only the limit is binding."
    charts = [
        Chart(
            "Wait",
            "From the wanted departure until the taxi leaves the pick-up.",
            partial(plots.plot_waits, run),
        ),
        Chart("Delay", delay, partial(plots.plot_delays, run)),
        Chart(
            "Wait over time",
            "Served requests, by wanted departure.",
            partial(plots.plot_waits_over_time, run),
        ),
        Chart("Promised and actual pick-up", pickups, partial(plots.plot_pickups, run)),
    ]
    if any(request.promised_pickup_s is not None for request in run.served):
        return Section("Waits and delays", charts)
    note = "SUMO's own dispatchers promise no pick-up time and do not know the limits. They are only measured by them."
    return Section("Waits and delays", charts[:-1], notes=[note])


def _maps(run: RunData) -> Section:
    try:
        _ = run.network
    except InputError as error:
        _logger.warning("The report has no maps. %s", error)
        return Section(
            "Maps",
            notes=["There are no maps, because the run's network is missing or has changed."],
        )
    charts, notes = [], []
    if run.served:
        caption = "Mean wait of the served requests that start close together."
        charts.append(Chart("Waits by origin", caption, partial(plot_wait_map, run), MAP))
    if run.summary["rejected"]:
        caption = "Share rejected of the requests that start close together."
        charts.append(Chart("Rejections by origin", caption, partial(plot_rejection_map, run), MAP))
    try:
        _ = run.taxi_passages
    except InputError:
        notes.append(
            f"There is no traffic map, because the run's routes are missing or cut off. {NO_RECORDING}."
        )
    else:
        caption = "How often a taxi drove along each edge, loaded or empty. The busier direction lies on top."
        charts.append(Chart("Fleet traffic", caption, partial(plot_traffic_map, run), MAP))
    return Section("Maps", charts, notes=notes)


def _causes(run: RunData) -> Section:
    timing = "Deciding includes updating travel times. The work of SUMO's own dispatchers is part of its steps."
    charts = [Chart("Computing time", timing, partial(plots.plot_timing, run), BARS)]
    if not run.summary["reasons"]:
        return Section(
            "Rejections and computing time", charts, notes=["No request was rejected or cancelled."]
        )
    caption = "Rejected and cancelled requests, and their share of all requests."
    reasons = Chart("Why requests were not served", caption, partial(plots.plot_reasons, run), BARS)
    return Section("Rejections and computing time", [reasons, *charts])
