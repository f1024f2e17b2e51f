"""One epoch's decisions: ask each team, pass the answers through the gate, and enter them in the ledger."""

import logging
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sumopool.controllers.assignment.insertion import Insertion
from sumopool.controllers.linear_program import SolverError
from sumopool.controllers.routing.router import Place
from sumopool.controllers.snapshot import (
    ANY_LINE,
    Assigner,
    PathFinder,
    Rebalancer,
    Schedules,
    Snapshot,
    Stop,
)
from sumopool.plugin import events
from sumopool.plugin.results.stopwatch import Stopwatch
from sumopool.plugin.runner.controller_choice import Team
from sumopool.plugin.sumo.taxis.routes import Paths

from . import decision_checks
from .snapshots import Observation
from .state import Ledger, Visit

_logger = logging.getLogger(__name__)


class Control:
    def __init__(
        self, teams: list[Team], ledger: Ledger, paths: Paths, stopwatch: Stopwatch
    ) -> None:
        self._teams, self._ledger, self._paths, self._stopwatch = teams, ledger, paths, stopwatch
        self._has_warned = False

    def decide(self, seen: Observation) -> None:
        whole = seen.snapshot
        for team in self._teams:
            snapshot = self._view_of(team, whole)
            self._stopwatch.switch("decide_s")
            decision = self._assign(team.assigner, snapshot)
            self._stopwatch.switch("command_s")
            schedules = decision_checks.check_schedules(snapshot, decision)
            snapshot = snapshot.with_schedules(schedules)
            self._enter_schedules(seen, snapshot, schedules)
            if team.rebalancer:
                self._stopwatch.switch("decide_s")
                targets = self._rebalance(team.rebalancer, snapshot)
                self._stopwatch.switch("command_s")
                self._enter_targets(seen, decision_checks.check_targets(snapshot, targets))
            if isinstance(team.assigner, PathFinder):
                rows = np.flatnonzero(snapshot.taxis["available"]).tolist()
                self._paths.finders.update({snapshot.taxi_ids[row]: team.assigner for row in rows})
            whole = whole.with_schedules(schedules) if team is not self._teams[-1] else whole
        for request in seen.requests:
            request.new = False

    def _assign(self, assigner: Assigner, snapshot: Snapshot) -> Schedules:
        try:
            return assigner.assign(snapshot)
        except SolverError as error:
            self._log_failure(events.SolverFailed(snapshot.time_s, "controller", str(error)))
            return Insertion(0.0).assign(snapshot)

    def _rebalance(self, rebalancer: Rebalancer, snapshot: Snapshot) -> Mapping[int, int]:
        try:
            return rebalancer.rebalance(snapshot)
        except SolverError as error:
            self._log_failure(events.SolverFailed(snapshot.time_s, "rebalancer", str(error)))
            return {}

    def _log_failure(self, event: events.SolverFailed) -> None:
        if not self._has_warned:
            self._has_warned = True
            message = "The %s's solver failed at %g s (%s). The run goes on, and its summary counts such epochs."
            _logger.warning(message, event.role, event.time_s, event.message)
        self._ledger.log.add(event)

    def _view_of(self, team: Team, snapshot: Snapshot) -> Snapshot:
        """Only the team's own taxis are available, and only requests that they may take are on offer."""
        if len(self._teams) == 1:
            return snapshot
        taxis, requests = snapshot.taxis.copy(), snapshot.requests.copy()
        if team.line:
            taxis["available"] &= taxis["line"] == self._ledger.line_number(team.line)
        else:
            others = [self._ledger.line_number(other.line) for other in self._teams if other.line]
            taxis["available"] &= ~np.isin(taxis["line"], others)
        lines = taxis["line"][taxis["available"]]
        wanted = (
            np.isin(requests["line"], lines) | (requests["line"] == ANY_LINE) | (ANY_LINE in lines)
        )
        requests["offered"] = np.where(
            requests["taxi"] < 0, wanted, np.append(taxis["available"], False)[requests["taxi"]]
        )
        return replace(snapshot, taxis=taxis, requests=requests)

    def _enter_schedules(
        self, seen: Observation, snapshot: Snapshot, schedules: dict[int, list[Stop]]
    ) -> None:
        pickups_s = decision_checks.expected_pickups(snapshot, list(schedules)) if schedules else {}
        for row, stops in schedules.items():
            taxi = seen.taxis[row]
            orders = taxi.orders
            taxi.schedule = seen.begun[row] + [
                Visit(seen.requests[index], is_pickup) for index, is_pickup in stops
            ]
            taxi.target = None if stops else taxi.target
            if taxi.orders != orders:
                self._ledger.to_steer[taxi] = None
            for index, _ in stops:
                if (request := seen.requests[index]).taxi is not taxi:
                    request.taxi = taxi
                    request.needs_new_taxi = False
                    self._ledger.log.add(
                        events.Assigned(
                            snapshot.time_s, request.id, taxi.id, round(pickups_s[index], 1)
                        )
                    )

    def _enter_targets(self, seen: Observation, targets: dict[int, int]) -> None:
        lengths = seen.snapshot.router.network.length_m
        for row, edge in targets.items():
            taxi, target = seen.taxis[row], Place(edge, float(lengths[edge]) / 2)
            parked_there = taxi.stopped and seen.snapshot.taxis["edge"][row] == edge
            if taxi.target != target and not parked_there:
                taxi.target = target
                self._ledger.to_steer[taxi] = None
