"""A simulator without SUMO: taxis jump from stop to stop after the router's time."""

from dataclasses import dataclass

import numpy as np

from sumopool.controllers.assignment.insertion import Insertion
from sumopool.controllers.routing.router import Place, Router
from sumopool.plugin import Session
from sumopool.plugin.dispatch.protocols import Estimates
from sumopool.plugin.dispatch.records import Availability, PersonRequest, Taxi, Vehicle
from sumopool.plugin.dispatch.requests.pickup_rules import PickupRules
from sumopool.plugin.dispatch.run_setup import Setup
from sumopool.plugin.dispatch.teams import Team
from sumopool.plugin.results.stopwatch import Stopwatch
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.scenario.ride_terms import RideTerms
from sumopool.plugin.settings import RunSettings
from tests.controllers.instances import grid_network

NETWORK = grid_network(4)  # blocks of 100 m, at 10 m/s
END_S = 600


def middle(edge_id):
    return Place(NETWORK.edge_index[edge_id], 50.0)


def asks(person, origin, destination, time_s=0.0, **terms):
    trip = middle(origin), middle(destination)
    return PersonRequest(person, *trip, "taxi", None, time_s, time_s, RideTerms(**terms), person)


@dataclass(eq=False, kw_only=True)
class PlainTaxi(Taxi):
    at: Place
    since_s: float = 0.0

    @property
    def place(self):
        return self.at

    def availability(self, pull_out_s):
        return Availability(self.at, self.since_s, {})


class PlainSimulator:
    """It is its own clock, travel times, riders and motion."""

    step_s = 1.0
    stop_loss_s = 0.0
    stop_tolerance_m = 10.0
    has_closures = False

    def __init__(self, starts, person_requests, settings):
        self.time_s = 0.0
        self.event_s = 0.0
        self.router = Router(NETWORK)
        self.clock = self.travel_times = self
        self.riders = PlainRiders(person_requests)
        self._starts = starts
        self._settings = settings

    def start(self, state, requests):
        self._state = state
        self._requests = requests
        self._rules = PickupRules(state, requests, self._settings)
        vehicle = Vehicle(4, 0, 0.0, 0.0, 0.0, np.inf, 4.5, 5.0)
        for number, edge_id in enumerate(self._starts):
            taxi = PlainTaxi(f"t{number}", vehicle, self.router, at=middle(edge_id))
            state.add_taxi(taxi, "taxi")
            requests.add_taxi(taxi)
        return self

    def move(self):
        if self.time_s >= END_S:
            return False
        self.time_s += self.step_s
        self.event_s = self.time_s
        return True

    def report(self):
        for taxi in self._state.taxis.values():
            if not taxi.schedule:
                taxi.since_s = self.time_s
                continue
            drive_s, drive_m = self.router.leg(taxi.at, taxi.schedule[0].place)
            if self.time_s >= taxi.since_s + drive_s:
                taxi.at = taxi.schedule[0].place
                taxi.since_s = self.time_s
                taxi.odometer_m += drive_m
                taxi.stopped = True
                self._serve(taxi, *taxi.schedule[0])

    def _serve(self, taxi, request, is_pickup):
        if not is_pickup:
            self._state.drop_off(taxi, request, self.time_s)
        elif self._rules.try_to_commit(taxi, request, is_next_stop=True).is_committed:
            for person in request.reservations:
                self.riders.dismiss(person, person, "on board")
                self._state.board(taxi, person)
            self._requests.pick_up(taxi, request, self.time_s)
        self._state.log_activity(taxi)

    def steer(self):
        for taxi in self._state.taxis_to_steer():
            self._state.log_activity(taxi)

    def vehicles_at(self, site):
        return ()

    def survey(self):
        pass

    def apply_closures(self):
        return False

    def can_stop_on(self, edge):
        return True

    def learn(self, elapsed_s):
        return False

    def estimates(self):
        return Estimates(0.0, 0.0, np.zeros(len(NETWORK.edge_ids)))


class PlainRiders:
    stop_tolerance_m = 10.0

    def __init__(self, person_requests):
        self._waiting = {asked.person: asked for asked in person_requests}
        self.notes = {}

    def report(self, state, requests):
        pass

    def waiting(self):
        return list(self._waiting.values())

    def dismiss(self, person, reservation, note):
        del self._waiting[person]
        self.notes[person] = note


def plain_session(folder, starts, person_requests, assigner=None, rebalancer=None, **offers):
    """Return the session and its simulator."""
    settings = RunSettings(no_show_wait=20)
    setup = Setup(
        settings=settings,
        demand=Demand(),
        teams=[Team(None, assigner or Insertion(0.0), rebalancer)],
        folder=folder,
        stopwatch=Stopwatch(),
        **offers,
    )
    simulator = PlainSimulator(starts, person_requests, settings)
    return Session(setup, simulator), simulator
