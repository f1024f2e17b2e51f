"""Runs as the page's scripts read them, ready to be written as JSON.

Times are seconds and places are the net's x and y, except in what `_packed` returns. A look is
given by its number in the page's list of the taxis' looks, or of the riders'.
"""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.gui.view_settings import service_bounds
from sumopool.plugin.results import colours
from sumopool.plugin.results.colours import Look
from sumopool.tools.report.measures import key_measures
from sumopool.tools.run_data import RunData

from .places import destination_of, locate, origin_of
from .stories import Story, stories
from .taxi_logs import TaxiLog, taxi_logs
from .tracks.fleet import fleet_tracks
from .tracks.track import Track

_DECIMALS = 1  # of seconds and metres, which is finer than anybody can see
_UNSEEN_GAP_M = 10.0  # a smaller gap at a junction is not worth the time to draw it; by eye

# As in the report, the chart has the fullest taxis at the bottom. Other looks come on top.
_CHART_ORDER = (
    colours.POOLED,
    colours.SINGLE,
    colours.TO_PICKUP,
    colours.REBALANCING,
    colours.IDLE,
)


class _Looks:
    """Numbers the looks as they come."""

    def __init__(self, first: Iterable[Look]) -> None:
        self._numbers = {look: number for number, look in enumerate(first)}

    def number(self, look: Look | None) -> int | None:
        """None stays None."""
        return self._numbers.setdefault(look, len(self._numbers)) if look else None

    def listed(self) -> list[dict[str, str]]:
        """Each look's label and colour."""
        return [look._asdict() for look in self._numbers]


def page_data(runs: Mapping[str, RunData]) -> dict[str, Any]:
    """The content of a page for these runs on one net, by their names."""
    taxi_looks = _Looks(_CHART_ORDER)
    rider_looks = _Looks([colours.WAITING])
    network = next(iter(runs.values())).network
    shown = [_run(name, run, taxi_looks, rider_looks) for name, run in runs.items()]
    return {
        "unitsPerWhole": 10**_DECIMALS,
        "streets": _streets(network),
        "taxiLooks": taxi_looks.listed(),
        "riderLooks": rider_looks.listed(),
        "runs": shown,
    }


def _streets(network: RoadNetwork) -> dict[str, Any]:
    """The edges, and after them a line for each turn, which closes the gap at its junction."""
    turns_xy = np.stack(
        [network.end_xy[network.turns.source], network.start_xy[network.turns.target]], axis=1
    )  # (turns, 2 ends, x and y)
    gaps_m = np.hypot(*(turns_xy[:, 1] - turns_xy[:, 0]).T)
    turns_xy = turns_xy[gaps_m > _UNSEEN_GAP_M]
    x, y = np.vstack([network.shape_xy, turns_xy.reshape(-1, 2)]).T
    low_xy, high_xy = service_bounds(network)
    return {
        "low": low_xy.tolist(),
        "high": high_xy.tolist(),
        "x": _packed(x),
        "y": _packed(y),
        "pointCounts": np.diff(network.shape_start).tolist() + [2] * len(turns_xy),
        "isOpen": (network.lane_count > 0).tolist() + [True] * len(turns_xy),
    }


def _run(name: str, run: RunData, taxi_looks: _Looks, rider_looks: _Looks) -> dict[str, Any]:
    logs = taxi_logs(run)
    tracks = fleet_tracks(run, logs)
    summary = run.summary
    figures = [
        [measure.label, measure.text(summary[key]), measure.definition]
        for key, measure in key_measures([summary]).items()
    ]
    return {
        "name": name,
        "about": f"{run.settings['controller']} on the engine {summary['engine']}",
        "figures": figures,
        "beginS": run.records.begin_s,
        "endS": run.records.end_s,
        "isEstimated": any(track.is_estimated for track in tracks.values()),
        "taxis": [_taxi(run, taxi, log, tracks[taxi], taxi_looks) for taxi, log in logs.items()],
        "riders": _riders(run, list(stories(run).values()), rider_looks),
    }


def _taxi(run: RunData, taxi: str, log: TaxiLog, track: Track, looks: _Looks) -> dict[str, Any]:
    never_s = _after_the_end_s(run)
    stops_xy = locate(run.network, [stop.place for stop in log.stops]).round(_DECIMALS).tolist()
    return {
        "id": taxi,
        "seats": run.records.vehicles[taxi].seats,
        "track": {
            "timesS": _packed(track.times_s),
            "x": _packed(track.xy[:, 0]),
            "y": _packed(track.xy[:, 1]),
        },
        "unknownS": [[begin_s, min(end_s, never_s)] for begin_s, end_s in track.unknown_s],
        "states": {
            "timesS": [state.time_s for state in log.states],
            "looks": [looks.number(state.look) for state in log.states],
            "riders": [state.riders for state in log.states],
        },
        "stops": [
            {
                "timeS": stop.time_s,
                "kind": stop.kind.name,
                "request": stop.request.request,
                "knownS": stop.known_s,
                "place": xy,
            }
            for stop, xy in zip(log.stops, stops_xy, strict=True)
        ],
    }


def _riders(run: RunData, told: list[Story], looks: _Looks) -> list[dict[str, Any]]:
    never_s = _after_the_end_s(run)

    # All places are located at once, which is much faster than one by one.
    places = []
    for story in told:
        places += [origin_of(story.request), destination_of(story.request)]
        places += [mark.place for mark in story.marks]
    points = iter(locate(run.network, places).round(_DECIMALS).tolist())

    riders = []
    for story in told:
        request = story.request
        origin, destination, *marks_xy = islice(points, 2 + len(story.marks))
        marks = [
            {
                "look": looks.number(mark.look),
                "beginS": mark.begin_s,
                "endS": min(mark.end_s, never_s),
                "place": xy,
            }
            for mark, xy in zip(story.marks, marks_xy, strict=True)
        ]
        ride = None
        if request.pickup_s is not None:
            end_s = never_s if request.ended_s is None else request.ended_s
            ride = {"taxi": request.taxi, "beginS": request.pickup_s, "endS": end_s}
        riders.append(
            {
                "id": request.request,
                "persons": story.persons,
                "origin": origin,
                "destination": destination,
                "story": story.lines,
                "marks": marks,
                "ride": ride,
            }
        )
    return riders


def _after_the_end_s(run: RunData) -> float:
    """Ends what lasts for ever, since JSON has no infinity."""
    return run.records.end_s + 1


def _packed(values: Floats) -> list[int]:
    """Each value's step from the one before, in whole units of the last decimal. It zips well."""
    units = np.round(values * 10**_DECIMALS).astype(np.int64)
    steps: list[int] = np.diff(units, prepend=0).tolist()
    return steps
