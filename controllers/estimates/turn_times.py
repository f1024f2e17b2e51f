"""Turn times learnt from vehicles on the road.

A probe is the stretch that one vehicle covered between two sightings. Its time beyond the speed
limit is shared among the turns on that stretch. A turn's loss is then time lost per passage (Edie's
definition), which rises as soon as vehicles stand, before any of them has got through. Thin
evidence leans on the other turns from its edge, then on its longer past, then on turns of its kind.

The time lost at a stop is learnt alongside, as if a stop were one more turn: it is the last entry
of the arrays that hold losses and passages. The constants are tuning values.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Floats, Ints, Row, Table
from sumopool.controllers.compiled import kernel
from sumopool.controllers.network import RoadNetwork

_LONG_MEMORY_S = 2400.0  # for what is usual at a turn
_SHORT_MEMORY_S = 180.0  # for its present queue
_LONG_PRIOR_PASSAGES = 2.0  # in the long estimate, the turn's kind counts as so many passages
_SHORT_PRIOR_PASSAGES = 8.0  # in the short estimate, the long one counts as so many
_PRIOR_STOP_LOSS_S = 5.0  # before any stop has been seen
_PRIOR_LOSS_SHARE = 0.05  # of the time at the speed limit: lost even on empty roads
_PRIOR_KIND_S = 5  # a kind's scale starts at 1, as if so much loss had been expected and seen
_MOST_TIMES_PRIOR = 5  # towards its kind's scale, a turn's loss counts up to this multiple

# A probe's lost time is shared out in proportion to weights, which are in seconds.
_DRIVING_WEIGHT = 0.1  # per second at the speed limit, so that a turn with no loss can gain one
_STANDING_WEIGHT_S = 10.0  # at least this much more where the vehicle was seen standing
_LEAST_STOP_WEIGHT_S = 1.0  # so that the loss at stops can rise again from 0
_LEAST_WEIGHT_S = 1e-6  # so that the weights never sum to 0

PROBE = np.dtype(
    [
        ("edge_count", "i8"),
        ("start_m", "f8"),  # on its first edge
        ("end_m", "f8"),  # on its last edge but one
        ("seconds", "f8"),
        ("stops", "f8"),  # half a stop for each end that is at one: pulling out, or braking
        ("stood_first", "?"),
        ("stood_last", "?"),
    ],
    align=True,
)


class Sighting(NamedTuple):
    """Where on its edge a vehicle was at one time."""

    time_s: float
    position_m: float  # beyond the edge's length inside the junction
    standing: bool  # in traffic
    at_stop: bool


class Probes(NamedTuple):
    """Many probes at once."""

    table: Table  # with the columns of `PROBE`
    edges: Ints  # those of all rows, end to end


class _TurnTable(NamedTuple):
    """What the kernels know of the turns."""

    turn_start: Ints  # as in RoadNetwork
    target: Ints
    metres: Floats
    limit_s: Floats  # at the speed limit
    loss_s: Floats  # the estimate so far


class _Evidence:
    """Per turn: fading sums of the time lost and of the passages made."""

    def __init__(self, size: int, prior_passages: float) -> None:
        self.lost_s = np.zeros(size)
        self.passages = np.zeros(size)
        self.prior_passages = prior_passages  # the weight of the estimate that it leans on

    def add(self, lost_s: Floats, passages: Floats, kept: float) -> None:
        """Keep the share `kept` of the old sums, and add to them."""
        self.lost_s = kept * self.lost_s + lost_s
        self.passages = kept * self.passages + passages


class TurnTimes:
    """Collects probes, and turns them into the times that `Router.update` takes."""

    def __init__(self, network: RoadNetwork) -> None:
        self._network = network
        self._limit_s = network.free_flow_s - network.turns.loss_s
        turn_prior_s = network.turns.loss_s + _PRIOR_LOSS_SHARE * self._limit_s
        self._prior_s = np.append(turn_prior_s, _PRIOR_STOP_LOSS_S)
        self._kind = np.append(network.turns.kind + 1, 0)  # a stop is a kind of its own
        self._loss_s = self._prior_s.copy()
        self._long_past = _Evidence(len(self._kind), _LONG_PRIOR_PASSAGES)
        self._short_past = _Evidence(len(self._kind), _SHORT_PRIOR_PASSAGES)
        # Since the last `learn`: rows of PROBE, and all their edges end to end.
        self._probes: list[tuple[int, float, float, float, float, bool, bool]] = []
        self._probe_edges: list[int] = []
        self._batches: list[Probes] = []  # those that came many at once

    @property
    def turn_s(self) -> Floats:
        """Per turn: from the start of its edge to that of the next, at up to twice the limit."""
        turn_s: Floats = np.maximum(self._limit_s + self._loss_s[:-1], self._limit_s / 2)
        return turn_s

    @property
    def stop_loss_s(self) -> float:
        """The time lost in braking for a stop and pulling out again."""
        return max(float(self._loss_s[-1]), 0.0)

    @property
    def has_news(self) -> bool:
        """Whether a probe has been added since the last `learn`."""
        return bool(self._probes or self._batches)

    @property
    def probe_count(self) -> int:
        """How many probes `add_probe` has taken since the last `learn`."""
        return len(self._probes)

    def probes_after(self, count: int) -> Probes:
        """Those of them that came after the first `count`."""
        table = np.array(self._probes[count:], dtype=PROBE)
        first_edge = len(self._probe_edges) - int(table["edge_count"].sum())
        return Probes(table, np.array(self._probe_edges[first_edge:], dtype=np.int64))

    def add_probes(self, probes: Probes) -> None:
        """Take the drives of many vehicles."""
        if len(probes.table):
            self._batches.append(probes)

    def add_probe(self, edges: Sequence[int], first: Sighting, last: Sighting) -> None:
        """Take one vehicle's drive. `edges` runs from the first sighting to one after the last."""
        seconds = last.time_s - first.time_s
        if len(edges) > 1 and seconds > 0:
            stops = (first.at_stop + last.at_stop) / 2
            # A plain tuple in the order of PROBE, since this runs for every vehicle sighted.
            extent = (len(edges), first.position_m, last.position_m, seconds)
            self._probes.append((*extent, stops, first.standing, last.standing))
            self._probe_edges += edges

    def learn(self, elapsed_s: float) -> None:
        """Age the evidence by `elapsed_s`, add the new probes, and estimate anew."""
        lost_s, passages = self._take_probes()
        long_kept, short_kept = np.exp(-elapsed_s / np.array([_LONG_MEMORY_S, _SHORT_MEMORY_S]))
        self._long_past.add(lost_s, passages, long_kept)
        self._short_past.add(lost_s, passages, short_kept)

        # From the general to the particular: each estimate is the prior of the next.
        loss_s = self._prior_s * self._scale_of_kind()[self._kind]
        for evidence in (self._long_past, self._short_past):
            loss_s = loss_s + self._extra_loss_on_edge_s(evidence, loss_s)
            weight = evidence.prior_passages
            loss_s = (evidence.lost_s + weight * loss_s) / (evidence.passages + weight)
        self._loss_s = loss_s

    def _take_probes(self) -> tuple[Floats, Floats]:
        """Per turn: seconds lost and passages made in the new probes, which are then dropped."""
        network = self._network
        turns = _TurnTable(
            turn_start=network.turn_start,
            target=network.turns.target,
            metres=network.turn_metres,
            limit_s=self._limit_s,
            loss_s=self._loss_s,
        )
        batches = [self.probes_after(0), *self._batches]
        probes = np.concatenate([batch.table for batch in batches], dtype=PROBE)
        edges = np.concatenate([batch.edges for batch in batches])
        self._batches = []
        self._probes = []
        self._probe_edges = []
        return _share_out(turns, probes, edges)

    def _scale_of_kind(self) -> Floats:
        """Per kind of turn: the loss seen over the loss expected on empty roads.

        Each turn counts about once, and only up to a cap, so that one jam does not slow its kind.
        """
        passages = self._long_past.passages
        weight = 1 / (passages + _LONG_PRIOR_PASSAGES)
        cap_s = _MOST_TIMES_PRIOR * passages * (self._prior_s + 1)  # + 1: a prior may be about 0
        seen_s = np.bincount(self._kind, weight * np.minimum(self._long_past.lost_s, cap_s))
        expected_s = np.bincount(self._kind, weight * passages * self._prior_s)
        scale: Floats = (seen_s + _PRIOR_KIND_S) / (expected_s + _PRIOR_KIND_S)
        return scale

    def _extra_loss_on_edge_s(self, evidence: _Evidence, loss_s: Floats) -> Floats:
        """Per turn: its part in what the turns from its edge have lost beyond `loss_s`.

        A queue holds up every turn from its edge, even one that nobody has tried. On several lanes
        it does so less.
        """
        source = self._network.turns.source
        extra_s = evidence.lost_s - evidence.passages * loss_s
        edge_passages = np.bincount(source, evidence.passages[:-1]) + evidence.prior_passages
        per_passage_s = np.bincount(source, extra_s[:-1]) / edge_passages
        return np.append(per_passage_s[source] / np.sqrt(self._network.lane_count[source]), 0.0)


@kernel
def _share_out(table: _TurnTable, probes: Table, edges: Ints) -> tuple[Floats, Floats]:
    """Per turn: the seconds lost and the passages made in these probes."""
    lost_s = np.zeros(len(table.loss_s))
    passages = np.zeros(len(table.loss_s))
    first = 0
    for probe in probes:
        turns = _turns_along(table, edges[first : first + probe.edge_count])
        first += probe.edge_count
        if len(turns):
            _share_out_probe(table, probe, turns, lost_s, passages)
    return lost_s, passages


@kernel
def _share_out_probe(
    table: _TurnTable, probe: Row, turns: Ints, lost_s: Floats, passages: Floats
) -> None:
    """Add one probe, which took these turns, to `lost_s` and `passages`."""
    covered = np.empty(len(turns))  # the share of each turn that was driven
    weight_s = np.empty(len(turns))
    excess_s = probe.seconds
    for i, turn in enumerate(turns):
        is_first = i == 0
        is_last = i == len(turns) - 1
        start = min(probe.start_m / table.metres[turn], 1.0) if is_first else 0.0
        end = max(min(probe.end_m / table.metres[turn], 1.0), start) if is_last else 1.0
        covered[i] = end - start
        excess_s -= covered[i] * table.limit_s[turn]

        # Time is lost near the end of an edge, and most likely where the vehicle was seen standing.
        usual_s = max(table.loss_s[turn], 0.0)
        queue_s = usual_s * (end**3 - start**3)
        weight_s[i] = queue_s + _DRIVING_WEIGHT * covered[i] * table.limit_s[turn] + _LEAST_WEIGHT_S
        if (is_first and probe.stood_first) or (is_last and probe.stood_last):
            weight_s[i] += max(usual_s, _STANDING_WEIGHT_S)

    stop_weight_s = probe.stops * max(table.loss_s[-1], _LEAST_STOP_WEIGHT_S)
    excess_per_weight = excess_s / (weight_s.sum() + stop_weight_s)
    for i, turn in enumerate(turns):
        lost_s[turn] += excess_per_weight * weight_s[i]
        passages[turn] += covered[i]
    lost_s[-1] += excess_per_weight * stop_weight_s
    passages[-1] += probe.stops


@kernel
def _turns_along(table: _TurnTable, edges: Ints) -> Ints:
    """The turn between each two of these edges. Empty if the fleet may not take one of them."""
    turns = np.full(len(edges) - 1, -1)
    for i in range(len(turns)):
        for turn in range(table.turn_start[edges[i]], table.turn_start[edges[i] + 1]):
            if table.target[turn] == edges[i + 1]:
                turns[i] = turn
        if turns[i] < 0:
            return turns[:0]
    return turns
