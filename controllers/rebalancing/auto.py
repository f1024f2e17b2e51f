"""Rebalancing only where it is likely to pay."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import linear_sum_assignment

from sumopool.controllers.arrays import Floats, Ints
from sumopool.controllers.estimates.request_rates import ZoneRates
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.zones import Zones

from .demand import arriving_taxis, chance_of_more, known_requests

_PERIOD_S = 600.0
_INTERVAL_S = 60.0
_MEMORY_S, _SHORT_MEMORY_S = 600.0, 90.0
_WORTH_S = 900.0  # the driving that one more taxi is worth, where it is sure to be needed and taxis are short
_ALARMING_SHARE = (
    0.5  # of all requests; with this many going without, a taxi is worth twice as much to them
)
_LEAST_GAIN_S = 120.0
_PROBABLY = 0.5
_REACH = 0.7  # of the longest wait


class ThriftyRebalancer:
    """Sends spare taxis to zones that they could not serve from where they are.

    Idle taxis are matched to places in zones, each worth the chance that the zone needs that many taxis soon. A taxi
    whose place is within reach stays: fetching a rider from there costs no more than moving now, and only if one comes.
    """

    def __init__(self, zones: Zones, max_wait_s: float) -> None:
        self._zones, self._rates = zones, ZoneRates(zones, _MEMORY_S)
        self._recent_rates = ZoneRates(zones, _SHORT_MEMORY_S)
        self._max_wait_s, self._reach_s = max_wait_s, _REACH * max_wait_s
        self._next_s, self._missed_s = -np.inf, np.full(len(zones.ids), -np.inf)

    def rebalance(self, snapshot: Snapshot) -> Mapping[int, int]:
        self._rates.learn(snapshot)
        self._recent_rates.learn(snapshot)
        waiting, booked = known_requests(snapshot, self._zones, _PERIOD_S)
        self._missed_s[waiting + booked > 0] = snapshot.time_s
        idle = snapshot.idle_taxis
        idle = idle[snapshot.taxis["target"][idle] < 0]
        if snapshot.time_s < self._next_s or not len(idle):
            return {}
        self._next_s = snapshot.time_s + _INTERVAL_S
        # A request that waits is no need: a taxi that could reach it in time would have been given it.
        idle, zone, chance = self._without_needed_at_home(
            snapshot, idle, *self._places(snapshot, idle, booked)
        )
        used, column = np.unique(zone, return_inverse=True)
        time_s, worth_s = (
            self._times_s(snapshot, idle, used)[:, column],
            self._worth_s(snapshot, waiting.sum())[zone],
        )
        is_far = time_s > self._reach_s
        staying_s = chance * (
            np.maximum(worth_s, self._reach_s) - np.minimum(time_s, self._reach_s)
        )
        pull_out_s = np.broadcast_to(snapshot.pull_out_s, len(self._zones.of_edge))[
            self._zones.centre_edge[zone]
        ]
        gain_s = np.maximum(
            np.where(is_far, worth_s * chance - _LEAST_GAIN_S - time_s - pull_out_s, staying_s), 0
        )
        if not (gain_s[is_far] > 0).any():
            return {}
        rows, places = linear_sum_assignment(gain_s, maximize=True)
        moves = (gain_s[rows, places] > 0) & is_far[rows, places]
        return dict(
            zip(
                idle[rows[moves]].tolist(),
                self._zones.centre_edge[zone[places[moves]]].tolist(),
                strict=True,
            )
        )

    def _worth_s(self, snapshot: Snapshot, waiting: float) -> Floats:
        """Per zone. While many taxis are idle one more is worth little, except where requests have gone without."""
        busy_share = 1 - snapshot.taxis["idle"][snapshot.taxis["available"]].mean()
        missed_share = min(waiting / (self._rates.per_second.sum() * self._max_wait_s + 1), 1)
        alarm = 1 + (missed_share / _ALARMING_SHARE) ** 2
        return _WORTH_S * np.where(
            self._missed_s > snapshot.time_s - _PERIOD_S, alarm, busy_share**2
        )

    def _places(self, snapshot: Snapshot, idle: Ints, known: Floats) -> tuple[Ints, Floats]:
        """The zone of each further taxi that may be needed, and the chance that it is."""
        # Requests share taxis, so each needs only a part of one.
        per_request = (np.count_nonzero(np.diff(snapshot.stop_start)) + 1) / (
            (snapshot.requests["taxi"] >= 0).sum() + 1
        )
        spare = arriving_taxis(snapshot, self._zones, _PERIOD_S, without=idle) - np.ceil(
            per_request * known
        )
        expected = per_request * self._rates.per_second * self._lull() * _PERIOD_S
        counts = np.clip(np.ceil(expected + 2 * np.sqrt(expected) - spare), 0, len(idle)).astype(
            np.int64
        )
        zone = np.repeat(np.arange(len(counts)), counts)
        ahead = spare[zone] + np.arange(len(zone)) - (np.cumsum(counts) - counts)[zone]
        chance = chance_of_more(ahead, expected[zone])
        worth_a_move = _WORTH_S * chance > _LEAST_GAIN_S
        return zone[worth_a_move], chance[worth_a_move]

    def _lull(self) -> float:
        """The share of the usual demand that still comes. The whole city shows a drop much sooner than one zone."""
        usual, recent = self._rates.per_second.sum(), self._recent_rates.per_second.sum()
        return float(recent / usual) if recent < usual else 1.0

    def _without_needed_at_home(
        self, snapshot: Snapshot, idle: Ints, zone: Ints, chance: Floats
    ) -> tuple[Ints, Ints, Floats]:
        """Set aside each taxi that its own zone probably needs, with that place. It keeps the matching small."""
        home = self._zones.of_edge[snapshot.taxis["edge"][idle]]
        order = np.argsort(home, kind="stable")
        idle, home = idle[order], home[order]
        place = np.searchsorted(zone, home) + np.arange(len(home)) - np.searchsorted(home, home)
        stays = place < np.searchsorted(zone, home, side="right")
        stays[stays] = chance[place[stays]] > _PROBABLY
        return idle[~stays], np.delete(zone, place[stays]), np.delete(chance, place[stays])

    def _times_s(self, snapshot: Snapshot, idle: Ints, zones: Ints) -> Floats:
        """Taxi by zone; 0 to its own."""
        taxis, centres = snapshot.taxis[idle][:, None], self._zones.centre_edge[zones]
        middle_m = snapshot.router.network.length_m[centres] / 2
        time_s = snapshot.router.seconds(taxis["edge"], taxis["position_m"], centres, middle_m)
        return np.where(self._zones.of_edge[taxis["edge"]] == zones, 0.0, time_s)
