"""Several runs side by side."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from sumopool.plugin.figures import RequestRecord
from sumopool.tools.report.measures import KEY_MEASURES, RUN_MEASURES
from sumopool.tools.report.page import BARS, Chart, Page, Section, Table
from sumopool.tools.report.style import chart_axes, draw_bars, legend_above, series_style
from sumopool.tools.run_data import AnyRun, RunData

from .page import figures_table, run_settings_table, run_warnings
from .plots import plot_occupancy

_BAR_MEASURES = ("served_share", "mean_journey_s", "fleet_km", "empty_km")
_CURVE_POINTS = 400


def plot_compared(runs: Mapping[str, AnyRun], figure: str, ax: Axes | None = None) -> Axes:
    """One figure of summary.json, such as `fleet_km`, as a bar per named run."""
    measure = RUN_MEASURES[figure]
    ax = chart_axes(ax, f"{measure.label} ({measure.unit})" if measure.unit else measure.label, "")
    values = [RunData.of(run).summary[figure] for run in runs.values()]
    lengths = [(value or 0) * (100 if measure.unit == "%" else 1) for value in values]
    for index, bar in enumerate(
        draw_bars(ax, list(runs), lengths, [measure.text(value) for value in values])
    ):
        bar.set(color=series_style(index)["color"])
    return ax


def plot_compared_waits(runs: Mapping[str, AnyRun], ax: Axes | None = None) -> Axes:
    """Per named run: the share of all requests that were served within a given wait."""
    return _cumulative(
        runs, lambda request: request.wait_s, chart_axes(ax, "Wait (s)", "Requests (%)")
    )


def plot_compared_delays(runs: Mapping[str, AnyRun], ax: Axes | None = None) -> Axes:
    """Per named run: the share of all requests that were served within a given delay."""
    return _cumulative(
        runs, lambda request: request.delay_s, chart_axes(ax, "Delay (s)", "Requests (%)")
    )


def comparison_page(runs: Sequence[RunData]) -> Page:
    named = dict(zip(_names(runs), runs, strict=True))
    names, table = list(named), figures_table(runs, list(named))
    count = len(KEY_MEASURES)
    key_table = Table("", table.header, table.rows[:count], definitions=table.definitions[:count])
    rest = Table(
        "More figures", table.header, table.rows[count:], definitions=table.definitions[count:]
    )
    warnings = [
        f"{name}: {warning}" for name, run in named.items() for warning in run_warnings(run)
    ]
    if (
        len(
            {
                frozenset((r.origin, r.destination, r.earliest_s) for r in run.requests)
                for run in runs
            }
        )
        > 1
    ):
        warnings.insert(0, "These runs did not have the same requests.")
    note = "Means cover served requests only, so a run that turns long waits down looks better on them."
    sections = [
        Section("Key figures", tables=[key_table], notes=[note]),
        Section("Service and driving", _charts(named)),
        Section("Fleet occupancy", [_occupancy(name, run) for name, run in named.items()]),
        Section("Details", tables=[rest, run_settings_table(runs, names)]),
    ]
    subtitle = "; ".join(
        f"{name}: dispatched by {run.settings['controller']}" for name, run in named.items()
    )
    return Page(f"{len(runs)} runs compared", f"{subtitle}.", [], sections, warnings)


def _charts(runs: Mapping[str, RunData]) -> list[Chart]:
    caption = "Share of all requests served with at most this {}. A curve ends at the share that was served."
    curves = [
        Chart("Wait", caption.format("wait"), partial(plot_compared_waits, runs)),
        Chart("Delay", caption.format("delay"), partial(plot_compared_delays, runs)),
    ]
    bars = {key: RUN_MEASURES[key] for key in _BAR_MEASURES}
    return curves + [
        Chart(m.label, m.definition, partial(plot_compared, runs, key), BARS)
        for key, m in bars.items()
    ]


def _occupancy(name: str, run: RunData) -> Chart:
    return Chart(name, f"Dispatched by {run.settings['controller']}.", partial(plot_occupancy, run))


def _names(runs: Sequence[RunData]) -> list[str]:
    """The shortest ends of the folders' paths that tell them apart."""
    paths = [run.folder.resolve().parts for run in runs]
    for depth in range(1, max(map(len, paths)) + 1):
        if len(set(names := ["/".join(path[-depth:]) for path in paths])) == len(paths):
            break
    return names


def _cumulative(
    runs: Mapping[str, AnyRun], value: Callable[[RequestRecord], float | None], ax: Axes
) -> Axes:
    lines = []
    for index, run in enumerate(map(RunData.of, runs.values())):
        values = np.sort(
            [seconds for request in run.served if (seconds := value(request)) is not None]
        )
        ranks = np.unique(
            np.linspace(0, len(values) - 1, min(len(values), _CURVE_POINTS))
            .round()
            .astype(np.int64)
        )
        shares = 100 * (ranks + 1) / max(len(run.requests), 1)
        lines += ax.step(values[ranks], shares, where="post", **series_style(index))
    ax.set_ylim(0, 102)
    legend_above(ax, lines, list(runs), columns=max(1, 48 // (max(map(len, runs)) + 5)))
    return ax
