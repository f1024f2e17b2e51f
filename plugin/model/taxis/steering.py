"""Send each taxi to the first stop of its schedule, or to its target, and take it in there."""

import math
from functools import partial

from sumopool.controllers.routing.router import Place
from sumopool.plugin.dispatch.driving import Leg, is_worth_rerouting
from sumopool.plugin.dispatch.duties.duty import Duty
from sumopool.plugin.dispatch.requests.pickup_rules import PickupRules
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.errors import SimulationError
from sumopool.plugin.model.agenda import Agenda
from sumopool.plugin.model.roads.drive import Drive
from sumopool.plugin.model.roads.model_roads import ModelRoads
from sumopool.plugin.model.travel_times import ModelTravelTimes

from .halts import Halts
from .model_taxi import ModelTaxi, is_same_halt
from .position import BrakingStretch

_NOTICE_STEPS = 3  # a pick-up is committed so long before the taxi has to brake, as it is in SUMO


class Steering:
    """Carries out the orders of the taxis that are marked."""

    def __init__(
        self,
        agenda: Agenda,
        state: FleetState,
        rules: PickupRules,
        halts: Halts,
        roads: ModelRoads,
        travel_times: ModelTravelTimes,
    ) -> None:
        self._agenda = agenda
        self._state = state
        self._rules = rules
        self._halts = halts
        self._roads = roads
        self._travel_times = travel_times

    def steer(self, taxi: ModelTaxi) -> None:
        """Safe to call at any time. The end of a halt marks the taxi again."""
        if taxi.duty is not None:
            self._head_for_duty(taxi, taxi.duty)
        elif taxi.halt is None:
            self._release_unreachable(taxi)
            self._commit_if_near(taxi)
            self._head_for_goal(taxi)
        self._state.log_activity(taxi)

    def reroute(self, taxi: ModelTaxi) -> None:
        """After new travel times: mark the taxi if another path is now clearly faster."""
        drive = taxi.position.drive
        if drive is None or taxi.path_finder is not None or taxi.goal is None:
            return
        ahead = drive.edges[taxi.position.progress.edge_number + 1 :]
        has_other_ways = len(ahead) > 2
        if has_other_ways and is_worth_rerouting(taxi.router, ahead):
            taxi.seeks_faster_path = True
            self._state.mark_for_steering(taxi)

    def mark_at(self, taxi: ModelTaxi, time_s: float) -> None:
        """Have the taxi steered again at this time, if it is still there."""
        self._agenda.at(time_s, partial(self._mark, taxi))

    def _mark(self, taxi: ModelTaxi) -> None:
        if taxi.id in self._state.taxis:
            self._state.mark_for_steering(taxi)

    def _release_unreachable(self, taxi: ModelTaxi) -> None:
        """Controllers plan on the roads of all classes, of which this taxi may lack some."""
        network = taxi.router.network
        place = taxi.position.braking_stretch(taxi.driver).end
        if taxi.target is not None:
            drive_s, _ = taxi.router.leg(place, taxi.target)
            if math.isinf(drive_s) or network.service_area[taxi.target.edge] < 0:
                taxi.target = None
        if network is self._travel_times.router.network:
            return
        for stop in list(taxi.schedule):
            if stop.request.taxi is taxi:
                drive_s, _ = taxi.router.leg(place, stop.place)
                if math.isfinite(drive_s):
                    place = stop.place
                elif not stop.request.committed:
                    self._state.release(stop.request)

    def _commit_if_near(self, taxi: ModelTaxi) -> None:
        """Commit the first stop, and those that make one halt with it."""
        if not taxi.schedule or not self._is_near(taxi, taxi.schedule[0].place):
            return
        place = taxi.schedule[0].place
        for number, stop in enumerate(list(taxi.schedule)):
            if stop.request.taxi is not taxi or not is_same_halt(place, stop.place):
                return
            place = stop.place
            if not stop.request.committed:
                verdict = self._rules.try_to_commit(taxi, stop.request, is_next_stop=number == 0)
                if verdict.ask_again_s is not None:
                    self.mark_at(taxi, verdict.ask_again_s)
                if not verdict.is_committed:
                    return

    def _is_near(self, taxi: ModelTaxi, place: Place) -> bool:
        drive = taxi.position.drive
        if drive is None:
            return is_same_halt(taxi.place, place)
        return drive.goal == place and taxi.position.progress.path_m >= self._near_m(taxi, drive)

    def _near_m(self, taxi: ModelTaxi, drive: Drive) -> float:
        """The point of the drive from which its goal is near."""
        speed_mps = float(taxi.router.network.speed_mps[drive.goal.edge])
        braking_m = speed_mps**2 / (2 * taxi.vehicle.deceleration_mps2)
        return float(drive.end_m - braking_m - _NOTICE_STEPS * speed_mps * self._agenda.step_s)

    def _head_for_duty(self, taxi: ModelTaxi, duty: Duty) -> None:
        """The marks make sure of a step for the duty's beginning, and one for its end."""
        stretch = taxi.position.braking_stretch(taxi.driver)
        if duty.is_anywhere:
            duty.put_at(stretch.end)
        if taxi.position.drive is not None or not is_same_halt(taxi.place, duty.goal):
            if math.isfinite(taxi.router.leg(stretch.end, duty.goal)[0]):
                self._head_for_goal(taxi)
        elif duty.reached_s is None:
            duty.reached_s = self._agenda.event_s
            self.mark_at(taxi, self._agenda.time_s)
        elif math.isfinite(duty.ends_s):
            self.mark_at(taxi, duty.ends_s)

    def _head_for_goal(self, taxi: ModelTaxi) -> None:
        goal = taxi.goal
        drive = taxi.position.drive
        if drive is not None:
            if goal != drive.goal or taxi.seeks_faster_path:
                self._change_drive(taxi, drive, goal)
        elif goal is not None and not is_same_halt(taxi.place, goal):
            self._set_off(taxi, goal)
        elif serves := taxi.stops_served_at(taxi.place):
            self._halts.begin(taxi, serves)
        elif taxi.target is not None and not taxi.schedule:
            taxi.target = None
            taxi.rebalanced_s = self._agenda.time_s
        elif taxi.schedule:
            # It waits for a rider, or has just lost the request before this one.
            self.mark_at(taxi, taxi.schedule[0].request.earliest_s)

    def _set_off(self, taxi: ModelTaxi, goal: Place) -> None:
        agenda = self._agenda
        place = taxi.place
        if taxi.pulled_out_s == agenda.time_s:
            wanted_s = agenda.event_s - agenda.step_s  # it has driven for a step when its halt ends
            start_s = wanted_s
        else:
            taxi.sent_off_s = agenda.time_s
            wanted_s = agenda.time_s
            start_s = wanted_s + self._roads.pull_out_s(place.edge, wanted_s)

        stretch = taxi.position.braking_stretch(taxi.driver)
        edges = [place.edge, *self._path(taxi, place, goal)]
        ends_m = (place.position_m, goal.position_m)
        drive = self._roads.drive(taxi.driver, edges, ends_m, start_s, is_from_stop=True)
        taxi.stopped = False
        taxi.position.set_off(drive, wanted_s)
        self._follow(taxi, drive, stretch)

    def _change_drive(self, taxi: ModelTaxi, drive: Drive, goal: Place | None) -> None:
        """Without a goal, the taxi parks as soon as it can."""
        stretch = taxi.position.braking_stretch(taxi.driver)
        goal = goal or stretch.end
        _, _, speed_mps, queued_s = taxi.position.progress
        changed = self._roads.drive(
            driver=taxi.driver,
            edges=stretch.edges + self._path(taxi, stretch.end, goal),
            ends_m=(taxi.place.position_m, goal.position_m),
            start_s=max(self._agenda.event_s, drive.start_s),
            start_mps=speed_mps,
            queued_s=queued_s,
            is_from_stop=drive.start_s > self._agenda.event_s,
        )
        taxi.seeks_faster_path = False
        taxi.position.change_to(changed)
        self._follow(taxi, changed, stretch)

    def _path(self, taxi: ModelTaxi, source: Place, goal: Place) -> list[int]:
        """No road closes here, so a stop without a path is an error."""
        path = taxi.path_between(source, goal)
        if path is None:
            edge_id = taxi.router.network.edge_ids[goal.edge]
            raise SimulationError(f"Taxi {taxi.id!r} has no way to its stop on edge {edge_id!r}.")
        return path

    def _follow(self, taxi: ModelTaxi, drive: Drive, stretch: BrakingStretch) -> None:
        """Enter what will be due on a new drive, and note the time that the controller expects."""
        agenda = self._agenda
        # In the nearest step, so that whole steps make drives no longer on average.
        agenda.at_event(drive.end_s - agenda.step_s / 2, partial(self._arrive, taxi, drive))
        if taxi.schedule:
            near_s = drive.time_at(self._near_m(taxi, drive))
            agenda.at_event(near_s, partial(self._come_near, taxi, drive))

        if taxi.leg is None or taxi.leg.goal.edge != drive.goal.edge:
            drive_s, _ = taxi.router.leg(stretch.end, drive.goal)
            expected_s = stretch.seconds + drive_s + self._travel_times.stop_loss_s
            taxi.leg = Leg(drive.goal, agenda.time_s, expected_s)

    def _come_near(self, taxi: ModelTaxi, drive: Drive) -> None:
        if taxi.position.drive is drive and any(stop.is_pickup for stop in taxi.schedule):
            self._mark(taxi)

    def _arrive(self, taxi: ModelTaxi, drive: Drive) -> None:
        if taxi.position.drive is not drive:
            return
        taxi.position.arrive()
        taxi.stopped = True
        taxi.read_odometer()
        if taxi.leg is not None:
            actual_s = self._agenda.time_s - taxi.leg.start_s
            self._travel_times.margin.add_leg(taxi.leg.expected_s, actual_s)
            taxi.leg = None

        # A halt begins before this step's decisions, which then count its stops as begun.
        if serves := taxi.stops_served_at(taxi.place):
            self._halts.begin(taxi, serves)
        else:
            self._state.mark_for_steering(taxi)
