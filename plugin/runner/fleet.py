"""The fleet as a step listener: it follows SUMO every step, and decides once an epoch."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from traci import StepListener

from sumopool.controllers.estimates.safety_margin import SafetyMargin
from sumopool.controllers.estimates.turn_times import TurnTimes
from sumopool.controllers.routing.router import Router
from sumopool.plugin import events
from sumopool.plugin.dispatch.decisions import Control
from sumopool.plugin.dispatch.direct_rides import DirectRides
from sumopool.plugin.dispatch.parties import Parties
from sumopool.plugin.dispatch.requests import Desk
from sumopool.plugin.dispatch.snapshots import Estimates, observe
from sumopool.plugin.dispatch.stalls import StallWatch
from sumopool.plugin.dispatch.state import Ledger
from sumopool.plugin.network.fleet_roads import FleetRoads
from sumopool.plugin.network.trip_checks import TripScreen
from sumopool.plugin.results.run_folder import EVENTS_FILE, RunResult, summarise
from sumopool.plugin.results.stopwatch import CompilingAsSetup, Stopwatch
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.settings import RunSettings
from sumopool.plugin.sumo.connection import Sumo
from sumopool.plugin.sumo.riders.intake import Intake
from sumopool.plugin.sumo.riders.reservations import Reservations
from sumopool.plugin.sumo.riders.ride_book import RideBook
from sumopool.plugin.sumo.roads.closures import Closures
from sumopool.plugin.sumo.roads.traffic_probes import BackgroundTraffic
from sumopool.plugin.sumo.roads.vehicle_position import Roads
from sumopool.plugin.sumo.run_end import step_to_end
from sumopool.plugin.sumo.taxis.routes import Paths
from sumopool.plugin.sumo.taxis.steering import Driver
from sumopool.plugin.sumo.taxis.tracking import Tracker

from .controller_choice import Team

_logger = logging.getLogger(__name__)

# Updating travel times costs in proportion to the router's labels, so a large net is updated less often.
_LABELS_PER_INTERVAL_S, _LONGEST_INTERVAL_S = 25_000, 600.0


@dataclass(frozen=True)
class Setup:
    """All that is prepared before SUMO starts."""

    settings: RunSettings
    roads: FleetRoads
    demand: Demand
    teams: list[Team]
    folder: Path
    stopwatch: Stopwatch
    has_script: bool  # someone else's loop runs the simulation, and may change anything in it

    @property
    def router(self) -> Router:
        """The one that controllers plan on."""
        return self.roads.router


def traffic_interval_s(router: Router) -> float:
    return min(router.label_entries / _LABELS_PER_INTERVAL_S, _LONGEST_INTERVAL_S)


def _may_interfere(sumo: Sumo, setup: Setup) -> bool:
    """Whether a taxi can be removed or sent another way at any step, without notice."""
    return (
        sumo.removes_vehicles
        or setup.has_script
        or setup.demand.redirects_vehicles
        or not setup.teams
    )


class Fleet(StepListener):  # type: ignore[misc]
    """Made by `attach`. It runs whenever the script calls `simulationStep`."""

    def __init__(self, api: Any, setup: Setup) -> None:
        self._setup, self._sumo = setup, (sumo := Sumo(api))
        settings, router, network = setup.settings, setup.router, setup.router.network
        self._log = events.EventLog(setup.folder / EVENTS_FILE)
        self._ledger = ledger = Ledger(self._log)
        self._traffic, self._margin = TurnTimes(network), SafetyMargin(settings.confidence)
        self._roads = roads = Roads(sumo, network, self._traffic)
        demand = setup.demand
        self._closures = closures = Closures(sumo, ledger, setup.roads, self._traffic, demand)
        book = RideBook(sumo, demand)
        reservations = Reservations(sumo, ledger, network, book)
        self._direct_rides = DirectRides(sumo, ledger, router, self._traffic, closures, settings)
        screen = TripScreen(network, (taxi.start_edge for taxi in demand.taxis))
        parties = Parties(sumo, ledger, demand, settings)
        desk = Desk(sumo, ledger, self._direct_rides, screen, parties, reservations, settings)
        self._background = BackgroundTraffic(roads)
        self._intake = Intake(sumo, ledger, desk, closures, demand, book, reservations, settings)
        self._tracker = Tracker(roads, ledger, desk, closures, self._margin, demand, settings)
        self._stalls = StallWatch(sumo, ledger, network)
        self._paths = Paths(sumo, ledger, self._traffic, closures)
        self._driver = Driver(
            sumo, ledger, self._tracker, desk, self._paths, closures, settings, self._intake.poll
        )
        self._follows_closely = _may_interfere(sumo, setup)
        self._control = Control(setup.teams, ledger, self._paths, setup.stopwatch)
        self._next_epoch_s, self._learnt_s = sumo.time_s, sumo.time_s
        self._result: RunResult | None = None
        self._has_warned = False
        setup.stopwatch.switch("sumo_s")
        self._log.add(
            events.RunStarted(
                sumo.time_s, events.FORMAT, round(setup.stopwatch.seconds["setup_s"], 3)
            )
        )
        self._tracker.survey()
        self._compiling = CompilingAsSetup(setup.stopwatch)
        self._listener = api.addStepListener(self)

    def step(self, _: float = 0) -> bool:
        if self._result:
            return False
        sumo, stopwatch = self._sumo, self._setup.stopwatch
        stopwatch.switch("observe_s")
        sumo.tick()
        if sumo.took_several_steps and not self._has_warned:
            self._has_warned = True
            _logger.warning(
                "The script takes several steps at once: taxis wait for orders, and figures are rough."
            )
        roads_have_changed = self._closures.have_changed()
        self._tracker.step()
        if self._follows_closely:
            self._tracker.follow_closely()
        if roads_have_changed:
            self._review_closures()
        self._intake.step()
        is_epoch = sumo.time_s >= self._next_epoch_s - 1e-6
        if is_epoch:
            self._epoch()
        stopwatch.switch("command_s")
        if self._setup.teams:
            self._driver.step()
        else:
            self._ledger.to_steer.clear()
        if is_epoch:
            self._log_epoch()
        stopwatch.switch("sumo_s")
        return True

    def detach(self) -> RunResult:
        """Stop controlling, write the run folder and return its figures. Taxis deliver the riders on board."""
        if self._result is None and self._setup.teams:
            self._driver.let_go()
        return self._finish(complete=True)

    def run_to_end(self) -> RunResult:
        """Step the simulation to its end. If it is cut short, the folder still gets the figures so far."""
        try:
            step_to_end(self._sumo.api, self._ledger, self._setup.demand.last_departure_s)
        except BaseException as error:
            self._finish(complete=False)
            if isinstance(error, KeyboardInterrupt):
                _logger.warning(
                    "Stopped at %g s. %s has the figures so far.",
                    self._sumo.time_s,
                    self._setup.folder,
                )
            raise
        return self._finish(complete=True)

    def subscribe(self, listener: Callable[[events.Event], None]) -> None:
        """Have `listener` called with each event from now on."""
        self._log.subscribers.append(listener)

    def schedule(self, taxi: str) -> list[tuple[str, bool]]:
        """The taxi's stops ahead, each as the request's id and whether it is the pick-up."""
        return [(request.id, is_pickup) for request, is_pickup in self._ledger.taxis[taxi].schedule]

    def _finish(self, complete: bool) -> RunResult:
        if self._result is None:
            self._compiling.close()
            if complete:  # otherwise SUMO may be gone
                self._log_epoch()
                self._sumo.api.removeStepListener(self._listener)
            self._log.add(events.RunEnded(self._sumo.time_s, complete))
            self._result = summarise(self._setup.folder)
        return self._result

    def _epoch(self) -> None:
        setup, now_s = self._setup, self._sumo.time_s
        self._next_epoch_s += setup.settings.epoch * (
            math.floor((now_s - self._next_epoch_s + 1e-6) / setup.settings.epoch) + 1
        )
        self._tracker.survey()
        self._stalls.check()
        if self._sumo.vehicle.getIDCount() > len(self._ledger.taxis):
            self._background.look(self._ledger.taxis)
        self._roads.read_queues()
        setup.stopwatch.switch("decide_s")
        self._update_travel_times()
        setup.stopwatch.switch("observe_s")
        if setup.teams:
            self._driver.finish_approaches()
            self._intake.poll()
            self._intake.expire()
            if self._closures.have_changed() or self._closures.any:
                self._review_closures()
            estimates = Estimates(
                setup.router,
                self._traffic.stop_loss_s,
                self._margin.value,
                self._roads.pull_out.seconds,
            )
            self._control.decide(observe(self._ledger, now_s, estimates, setup.settings))

    def _review_closures(self) -> None:
        self._direct_rides.measure_reopened()
        if self._setup.teams:
            self._driver.review_closures()

    def _update_travel_times(self) -> None:
        setup, elapsed_s = self._setup, self._sumo.time_s - self._learnt_s
        interval_s = setup.settings.traffic_interval
        if (
            elapsed_s >= (traffic_interval_s(setup.router) if interval_s is None else interval_s)
            and self._traffic.has_news
        ):
            self._learnt_s = self._sumo.time_s
            self._traffic.learn(elapsed_s)
            self._closures.update_routers()
            if setup.teams:
                self._paths.reroute()

    def _log_epoch(self) -> None:
        stopwatch = self._setup.stopwatch
        stopwatch.switch("observe_s")
        timing = {phase: round(seconds, 3) for phase, seconds in stopwatch.seconds.items()}
        self._log.add(events.EpochEnded(self._sumo.time_s, timing, self._tracker.odometers()))
