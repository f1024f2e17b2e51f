"""A team is the controller and the rebalancer that decide for some or all of the taxis."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sumopool.controllers.assignment.insertion import Insertion
from sumopool.controllers.linear_program import SolverError
from sumopool.controllers.lines import ANY_LINE, lines_match
from sumopool.controllers.snapshot import Assigner, Rebalancer, Snapshot
from sumopool.controllers.stops import Schedules
from sumopool.plugin import events
from sumopool.plugin.warn_once import WarnOnce

from .state import FleetState

_logger = logging.getLogger(__name__)


class Team(NamedTuple):
    """Who controls the taxis of one line. A `line` of None stands for all other lines."""

    line: str | None
    assigner: Assigner
    rebalancer: Rebalancer | None


class Teams:
    """Shows each team its share of the fleet, and stands in when a team's solver fails."""

    def __init__(self, teams: list[Team], state: FleetState) -> None:
        self._teams = teams
        self._state = state
        self._warn = WarnOnce(
            _logger,
            "The %s's solver failed at %g s (%s). "
            "The run goes on, and its summary counts such epochs.",
        )

    def view_of(self, team: Team | None, snapshot: Snapshot) -> Snapshot:
        """The snapshot with only the team's taxis available, and only their requests offered."""
        if team is None or len(self._teams) == 1:
            return snapshot

        taxis = snapshot.taxis.copy()
        if team.line:
            taxis["available"] &= taxis["line"] == self._state.line_number(team.line)
        else:
            others = [self._state.line_number(other.line) for other in self._teams if other.line]
            taxis["available"] &= ~np.isin(taxis["line"], others)

        # A request for any line is offered also to a team that has no taxi available.
        requests = snapshot.requests.copy()
        offered = requests["line"] == ANY_LINE
        for line in np.unique(taxis["line"][taxis["available"]]):
            offered |= lines_match(line, requests["line"])
        has_taxi = requests["taxi"] >= 0
        offered[has_taxi] = taxis["available"][requests["taxi"][has_taxi]]
        requests["offered"] &= offered
        return replace(snapshot, taxis=taxis, requests=requests)

    def assign(self, assigner: Assigner, snapshot: Snapshot) -> Schedules:
        """The assigner's schedules, or those of cheapest insertion, which needs no solver."""
        try:
            return assigner.assign(snapshot)
        except SolverError as error:
            self._log_failure(events.SolverFailed(snapshot.time_s, "controller", str(error)))
            return Insertion(0.0).assign(snapshot)

    def rebalance(self, rebalancer: Rebalancer, snapshot: Snapshot) -> Mapping[int, int]:
        """The rebalancer's targets, or none if its solver fails."""
        try:
            return rebalancer.rebalance(snapshot)
        except SolverError as error:
            self._log_failure(events.SolverFailed(snapshot.time_s, "rebalancer", str(error)))
            return {}

    def _log_failure(self, failure: events.SolverFailed) -> None:
        self._state.log.add(failure)
        self._warn(failure.role, failure.time_s, failure.message)
