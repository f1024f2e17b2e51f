"""Turn times learnt from vehicles on the road.

A probe is the stretch that one vehicle covered between two sightings. Its time beyond the speed limit is shared among
the turns on that stretch. A turn's loss is then time lost per passage (Edie's definition), which rises as soon as
vehicles stand, before any of them has got through. Thin evidence leans on the other turns from its edge, then on its
longer past, then on turns of its kind.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Ints, Table
from sumopool.controllers.compiled import kernel
from sumopool.controllers.network import RoadNetwork

_LONG_MEMORY_S, _SHORT_MEMORY_S = 2400.0, 180.0
_PRIOR_PASSAGES = (2.0, 4.0)  # the weight of what the long and the short estimate lean on
_STOP_LOSS_S = 5.0
_STANDING_WEIGHT_S = 10.0

_PROBE = np.dtype(
    [
        ("edges", "i8"),
        ("start_m", "f8"),
        ("end_m", "f8"),
        ("seconds", "f8"),
        ("stops", "f8"),
        ("stood_first", "?"),
        ("stood_last", "?"),
    ],
    align=True,
)


class Sighting(NamedTuple):
    time_s: float
    position_m: float  # beyond the edge's length inside the junction
    standing: bool  # in traffic
    at_stop: bool


class _Roads(NamedTuple):
    turn_start: Ints
    target: Ints
    metres: Floats
    limit_s: Floats
    loss_s: Floats  # the last entry is that of a stop


class TurnTimes:
    def __init__(self, network: RoadNetwork) -> None:
        self._network = network
        self._limit_s = network.free_flow_s - network.turns.loss_s
        self._prior_s = np.append(network.turns.loss_s + 0.05 * self._limit_s, _STOP_LOSS_S)
        self._kind = np.append(network.turns.kind + 1, 0)
        self._loss_s = self._prior_s.copy()
        self._lost_s, self._passages = np.zeros((2, 2, len(self._kind)))
        self._probes: list[tuple[int, float, float, float, float, bool, bool]] = []
        self._edges: list[int] = []

    @property
    def turn_s(self) -> Floats:
        turn_s: Floats = np.maximum(self._limit_s + self._loss_s[:-1], self._limit_s / 2)
        return turn_s

    @property
    def stop_loss_s(self) -> float:
        """Braking for a stop and pulling out again."""
        return max(float(self._loss_s[-1]), 0.0)

    @property
    def has_news(self) -> bool:
        return bool(self._probes)

    def add_probe(self, edges: Sequence[int], first: Sighting, last: Sighting) -> None:
        """`edges` runs from the first sighting to the edge after the last."""
        if len(edges) > 1 and last.time_s > first.time_s:
            seconds, stops = last.time_s - first.time_s, (first.at_stop + last.at_stop) / 2
            probe = (
                len(edges),
                first.position_m,
                last.position_m,
                seconds,
                stops,
                first.standing,
                last.standing,
            )
            self._probes.append(probe)
            self._edges += edges

    def learn(self, elapsed_s: float) -> None:
        """Age the evidence by `elapsed_s` and add the probes since the last call."""
        network = self._network
        roads = _Roads(
            network.turn_start,
            network.turns.target,
            network.turn_metres,
            self._limit_s,
            self._loss_s,
        )
        lost_s, passages = _share_out(
            roads, np.array(self._probes, dtype=_PROBE), np.array(self._edges, dtype=np.int64)
        )
        self._probes, self._edges = [], []
        kept = np.exp(-elapsed_s / np.array([[_LONG_MEMORY_S], [_SHORT_MEMORY_S]]))
        self._lost_s, self._passages = (
            kept * self._lost_s + lost_s,
            kept * self._passages + passages,
        )
        estimate = self._prior_s * self._scale_of_kind()[self._kind]
        for lost_s, passages, weight in zip(
            self._lost_s, self._passages, _PRIOR_PASSAGES, strict=True
        ):
            estimate = estimate + self._surprise_on_edge(
                lost_s - passages * estimate, passages, weight
            )
            estimate = (lost_s + weight * estimate) / (passages + weight)
        self._loss_s = estimate

    def _surprise_on_edge(self, surprise_s: Floats, passages: Floats, weight: float) -> Floats:
        """A queue holds up every turn from its edge, even one that nobody has tried; less so on several lanes."""
        source, lanes = self._network.turns.source, self._network.lane_count
        per_edge = np.bincount(source, surprise_s[:-1]) / (
            np.bincount(source, passages[:-1]) + weight
        )
        return np.append(per_edge[source] / np.sqrt(lanes[source]), 0.0)

    def _scale_of_kind(self) -> Floats:
        """Observed over expected loss. Each turn counts about once, so that one jam does not slow all its kind."""
        passages, prior_s = self._passages[0], self._prior_s
        weight = 1 / (passages + _PRIOR_PASSAGES[0])
        observed_s = np.minimum(self._lost_s[0], 5 * passages * (prior_s + 1))
        scale: Floats = (np.bincount(self._kind, weight * observed_s) + 5) / (
            np.bincount(self._kind, weight * passages * prior_s) + 5
        )
        return scale


@kernel
def _share_out(roads: _Roads, probes: Table, edges: Ints) -> tuple[Floats, Floats]:
    """Seconds lost and passages made, per turn."""
    lost_s, passages = np.zeros(len(roads.loss_s)), np.zeros(len(roads.loss_s))
    end = 0
    for probe in probes:
        end += probe.edges
        turns = _turns_along(roads, edges[end - probe.edges : end])
        if not len(turns):
            continue
        covered, blame = np.empty(len(turns)), np.empty(len(turns))
        excess_s = probe.seconds
        for i, turn in enumerate(turns):
            is_first, is_last = i == 0, i == len(turns) - 1
            start = min(probe.start_m / roads.metres[turn], 1.0) if is_first else 0.0
            stop = max(min(probe.end_m / roads.metres[turn], 1.0), start) if is_last else 1.0
            covered[i] = stop - start
            excess_s -= covered[i] * roads.limit_s[turn]
            # Time is lost near the end of an edge, and most likely where the vehicle was seen standing.
            loss_s = max(roads.loss_s[turn], 0.0)
            blame[i] = loss_s * (stop**3 - start**3) + 0.1 * covered[i] * roads.limit_s[turn] + 1e-6
            if (is_first and probe.stood_first) or (is_last and probe.stood_last):
                blame[i] += max(loss_s, _STANDING_WEIGHT_S)
        stop_blame = probe.stops * max(roads.loss_s[-1], 1.0)
        excess_s /= blame.sum() + stop_blame
        for i, turn in enumerate(turns):
            lost_s[turn] += excess_s * blame[i]
            passages[turn] += covered[i]
        lost_s[-1] += excess_s * stop_blame
        passages[-1] += probe.stops
    return lost_s, passages


@kernel
def _turns_along(roads: _Roads, edges: Ints) -> Ints:
    """Empty if the fleet may not take one of them."""
    turns = np.full(len(edges) - 1, -1)
    for i in range(len(turns)):
        for turn in range(roads.turn_start[edges[i]], roads.turn_start[edges[i] + 1]):
            if roads.target[turn] == edges[i + 1]:
                turns[i] = turn
        if turns[i] < 0:
            return turns[:0]
    return turns
