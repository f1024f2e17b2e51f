"""What the terminal shows during and after a run."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from numba.core import event as numba_events
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from sumopool.plugin import events
from sumopool.plugin.runner.simulate import Watcher

_ROWS = (
    ("Requests", "{requests}"),
    (
        "  served / rejected / cancelled / unfinished",
        "{served} / {rejected} / {cancelled} / {unfinished}",
    ),
    ("Promises kept", "{promises_kept_share:.1%}"),
    ("Wait: mean / median / p95", "{mean_wait_s:.0f} / {median_wait_s:.0f} / {p95_wait_s:.0f} s"),
    ("Mean delay", "{mean_delay_s:.0f} s"),
    ("Shared rides", "{shared_share:.1%}"),
    ("Riders per km driven", "{mean_occupancy:.2f}"),
    (
        "Distance: fleet / empty / rebalancing",
        "{fleet_km:.0f} / {empty_km:.0f} / {rebalancing_km:.0f} km",
    ),
    ("Fleet km per direct km", "{fleet_km_per_direct_km:.2f}"),
    ("Taxis: all / active / lost", "{taxis} / {active_taxis} / {taxis_lost}"),
)


@contextmanager
def live_progress() -> Iterator[Watcher]:
    columns = (
        TextColumn("{task.description}"),
        BarColumn(20),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    console = Console(stderr=True)
    with (
        Progress(
            *columns,
            console=console,
            transient=True,
            refresh_per_second=2,
            disable=not console.is_terminal,
        ) as bar,
        numba_events.install_listener("numba:compile", _CompileNotice(console)),
    ):
        yield _LiveFigures(bar).take


def print_summary(summary: Mapping[str, Any]) -> None:
    table = Table(show_header=False, box=None, title="Partial run" if summary["partial"] else None)
    table.add_column()
    table.add_column(justify="right")
    for label, template in _ROWS:
        try:
            table.add_row(label, template.format(**summary))
        except TypeError:  # a figure over nothing
            table.add_row(label, "-")
    Console().print(table)


class _CompileNotice(numba_events.Listener):  # type: ignore[misc]
    def __init__(self, console: Console) -> None:
        self._console: Console | None = console

    def on_start(self, _: object) -> None:
        if self._console:
            self._console.print(
                "Compiling the kernels. This happens once per installation, and takes up to a minute."
            )
            self._console = None

    def on_end(self, _: object) -> None:
        """Numba requires it."""


class _LiveFigures:
    def __init__(self, bar: Progress) -> None:
        self._bar, self._task = bar, bar.add_task("Loading", total=None)
        self._counts: Counter[type] = Counter()
        self._wanted_s: dict[str, float] = {}
        self._waited_s = 0.0
        self._begin_s: float | None = None

    def take(self, event: events.Event, end_s: float) -> None:
        counts = self._counts
        counts[type(event)] += 1
        if isinstance(event, events.Requested):
            self._wanted_s[event.request] = event.earliest_s
        elif isinstance(event, events.PickedUp):
            self._waited_s += event.time_s - self._wanted_s.pop(event.request)
        elif isinstance(event, events.EpochEnded):
            self._begin_s = event.time_s if self._begin_s is None else self._begin_s
            text = (
                f"{event.time_s:.0f} s  served {counts[events.DroppedOff]}/{counts[events.Requested]}  "
                f"rejected {counts[events.Rejected]}  wait {self._waited_s / max(counts[events.PickedUp], 1):.0f} s"
            )
            total_s = max(end_s, event.time_s + 1) - self._begin_s
            self._bar.update(
                self._task, description=text, completed=event.time_s - self._begin_s, total=total_s
            )
