"""The default rebalancer, `auto`: move a taxi only where that is likely to pay."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.estimates.request_rates import ExpectedRates, RequestRates
from sumopool.controllers.snapshot import Snapshot
from sumopool.controllers.stops import StopKind
from sumopool.controllers.zones import Zones

from .supply import arriving_taxis, chance_of_more, known_requests, standing_taxis


@dataclass(frozen=True)
class AutoParameters:
    """The tuning values of the rebalancer `auto`. The defaults were chosen, not derived.

    Attributes
    ----------
    horizon_s
        Requests and free taxis are counted over this time ahead. For as long, a zone counts as
        short of taxis after a request there was left open.
    interval_s
        The least time between two decisions.
    memory_s
        The memory of each zone's request rate.
    short_memory_s
        The memory of the rate that shows when demand drops.
    worth_s
        The driving that one more taxi is worth, where it is sure to be needed and taxis are short.
    doubling_share
        With this share of all requests left open, a taxi is worth twice as much in their zones,
        if it is needed there with more than `stay_chance`.
    least_gain_s
        A move must be expected to gain this much beyond its own driving.
    stay_chance
        A taxi stays, without any matching, if its own zone needs it with a greater chance.
    reach_share
        Of the longest wait, the share within which a taxi counts as serving a zone from afar.
    spread
        Needs are listed up to this many standard deviations above a zone's expected number.
    """

    horizon_s: float = 600.0
    interval_s: float = 60.0
    memory_s: float = 600.0
    short_memory_s: float = 90.0
    worth_s: float = 900.0
    doubling_share: float = 0.5
    least_gain_s: float = 120.0
    stay_chance: float = 0.5
    reach_share: float = 0.7
    spread: float = 2.0


class _Needs(NamedTuple):
    """The further taxis that zones may need, one entry each: by zone, then by falling chance."""

    zone: Ints
    chance: Floats
    is_booked: Bools

    def only(self, which: Bools) -> "_Needs":
        """The needs that this mask marks."""
        return _Needs(self.zone[which], self.chance[which], self.is_booked[which])


class AutoRebalancer:
    """Sends spare taxis to zones that they could not serve from where they are.

    Idle taxis are matched to needs. A zone's k-th need is worth the chance that it will be k taxis
    short. A taxi whose need is within reach stays: fetching a rider from there costs no more than
    moving now, and costs it only if a rider comes.

    Parameters
    ----------
    zones
        Taxis are sent to their centres.
    max_wait_s
        The longest wait that is promised to a request.
    parameters
        The tuning values, if not the defaults.
    """

    def __init__(
        self, zones: Zones, max_wait_s: float, parameters: AutoParameters | None = None
    ) -> None:
        parameters = parameters or AutoParameters()
        self._parameters = parameters
        self._zones = zones
        self._max_wait_s = max_wait_s
        self._reach_s = parameters.reach_share * max_wait_s
        self._rates = ExpectedRates(zones, parameters.memory_s)
        self._recent_rates = RequestRates(zones, parameters.short_memory_s)
        self._next_decision_s = -np.inf
        self._left_open_s = np.full(len(zones.ids), -np.inf)  # per zone: when a request last was

    def rebalance(self, snapshot: Snapshot) -> Mapping[int, int]:
        """Learn from every epoch, and once per interval match the standing taxis to the needs."""
        self._rates.learn(snapshot)
        self._recent_rates.learn(snapshot)
        waiting, booked = known_requests(snapshot, self._zones, self._parameters.horizon_s)
        self._left_open_s[waiting + booked > 0] = snapshot.time_s

        taxis = standing_taxis(snapshot)
        if snapshot.time_s < self._next_decision_s or not len(taxis):
            return {}
        self._next_decision_s = snapshot.time_s + self._parameters.interval_s

        # A request that waits is no need: a taxi that could reach it in time would have got it.
        needs = self._needs(snapshot, taxis, booked)
        taxis, needs = self._without_those_needed_at_home(snapshot, taxis, needs)
        return self._match(snapshot, taxis, needs, self._worth_s(snapshot, needs, waiting.sum()))

    def _needs(self, snapshot: Snapshot, taxis: Ints, booked: Floats) -> _Needs:
        """The needs that the other taxis leave, and that are likely enough to be worth a move."""
        parameters = self._parameters
        taxis_per_request = _taxis_per_request(snapshot)
        arriving = arriving_taxis(snapshot, self._zones, parameters.horizon_s, without=taxis)
        spare = arriving - np.ceil(taxis_per_request * booked)
        taxis_per_s = taxis_per_request * self._rates.per_second * self._share_of_usual_demand()
        expected = taxis_per_s * parameters.horizon_s

        most_needed = np.ceil(expected + parameters.spread * np.sqrt(expected) - spare)
        counts = np.clip(most_needed, 0, len(taxis)).astype(np.int64)
        zone = np.repeat(np.arange(len(counts)), counts)

        # A need arises only once the zone's spare taxis, and those of its earlier needs, are taken.
        first_of_zone = np.cumsum(counts) - counts
        taxis_ahead = spare[zone] + np.arange(len(zone)) - first_of_zone[zone]
        chance = chance_of_more(taxis_ahead, expected[zone])
        is_worth_a_move = parameters.worth_s * chance > parameters.least_gain_s
        return _Needs(zone, chance, is_booked=taxis_ahead < 0).only(is_worth_a_move)

    def _share_of_usual_demand(self) -> float:
        """At most 1. The whole city shows a drop in demand much sooner than one zone does."""
        usual_per_s = self._rates.per_second.sum()
        recent_per_s = self._recent_rates.per_second.sum()
        return float(recent_per_s / usual_per_s) if recent_per_s < usual_per_s else 1.0

    def _without_those_needed_at_home(
        self, snapshot: Snapshot, taxis: Ints, needs: _Needs
    ) -> tuple[Ints, _Needs]:
        """Set aside each taxi that its own zone probably needs, with that need.

        It keeps the matching small.
        """
        home = self._zones.of_edge[snapshot.taxis["edge"][taxis]]
        by_zone = np.argsort(home, kind="stable")
        taxis = taxis[by_zone]
        home = home[by_zone]

        # The k-th taxi in a zone takes its k-th need, if the zone has so many.
        rank_in_zone = np.arange(len(home)) - np.searchsorted(home, home)
        need = np.searchsorted(needs.zone, home) + rank_in_zone
        stays = need < np.searchsorted(needs.zone, home, side="right")
        stays[stays] = needs.chance[need[stays]] > self._parameters.stay_chance
        is_met = np.isin(np.arange(len(needs.zone)), need[stays])
        return taxis[~stays], needs.only(~is_met)

    def _worth_s(self, snapshot: Snapshot, needs: _Needs, waiting: float) -> Floats:
        """Per need: the driving that one more taxi is worth, if the need arises.

        While many taxis are idle that is little, except where requests have been left open.
        """
        parameters = self._parameters
        busy_share = 1 - snapshot.taxis["idle"][snapshot.taxis["available"]].mean()
        # An open request is in the snapshot until its wait is up, so compare with as long a time.
        recent_requests = self._rates.per_second.sum() * self._max_wait_s
        open_share = min(waiting / (recent_requests + 1), 1)
        urgency = 1 + (open_share / parameters.doubling_share) ** 2
        # Where demand is thin, most requests go unserved wherever the taxis stand. That is no
        # reason for long drives on a small chance.
        is_probable = needs.chance > parameters.stay_chance
        is_short = self._left_open_s[needs.zone] > snapshot.time_s - parameters.horizon_s
        short_factor = np.where(is_probable, urgency, 1.0)
        return parameters.worth_s * np.where(is_short, short_factor, busy_share**2)

    def _match(
        self, snapshot: Snapshot, taxis: Ints, needs: _Needs, worth_s: Floats
    ) -> dict[int, int]:
        """Match taxis to needs for the most gain. Return the targets of those that must move."""
        centres = self._zones.centre_edge[needs.zone]
        pull_out_s = np.broadcast_to(snapshot.pull_out_s, len(self._zones.of_edge))[centres]

        # By taxi and need. A move is driven for sure, and an approach only if the need arises.
        drive_s = self._driving_s(snapshot, taxis, needs.zone)
        must_move = drive_s > self._reach_s
        moving_s = worth_s * needs.chance - self._parameters.least_gain_s - drive_s - pull_out_s
        approach_s = np.minimum(drive_s, self._reach_s)
        staying_s = needs.chance * (np.maximum(worth_s, self._reach_s) - approach_s)
        gain_s = np.maximum(np.where(must_move, moving_s, staying_s), 0)
        is_too_late = drive_s > self._parameters.horizon_s + self._max_wait_s
        gain_s[is_too_late & needs.is_booked] = 0
        if not (gain_s[must_move] > 0).any():
            return {}

        rows, columns = linear_sum_assignment(gain_s, maximize=True)
        moves = (gain_s[rows, columns] > 0) & must_move[rows, columns]
        return dict(zip(taxis[rows[moves]].tolist(), centres[columns[moves]].tolist(), strict=True))

    def _driving_s(self, snapshot: Snapshot, taxis: Ints, zones: Ints) -> Floats:
        """By taxi and entry of `zones`: the time to the zone's centre, or 0 to its own zone."""
        distinct, column = np.unique(zones, return_inverse=True)
        centres = self._zones.centre_edge[distinct]
        middle_m = snapshot.router.network.length_m[centres] / 2
        places = snapshot.taxis[taxis][:, None]
        drive_s = snapshot.router.seconds(places["edge"], places["position_m"], centres, middle_m)
        is_own_zone = self._zones.of_edge[places["edge"]] == distinct
        return np.where(is_own_zone, 0.0, drive_s)[:, column]


def _taxis_per_request(snapshot: Snapshot) -> float:
    """Requests share taxis, so each needs only a part of one. An idle fleet gives 1."""
    taxi_of_stop = np.repeat(np.arange(len(snapshot.taxis)), snapshot.stop_counts)
    taxis_with_riders = np.unique(taxi_of_stop[snapshot.stops["kind"] != StopKind.SERVICE])
    requests_with_taxis = (snapshot.requests["taxi"] >= 0).sum()
    return float((len(taxis_with_riders) + 1) / (requests_with_taxis + 1))
