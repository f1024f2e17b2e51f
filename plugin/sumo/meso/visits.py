"""Enter in the fleet's state what happens while a taxi is at a hold.

SUMO lets riders out as the taxi arrives, and lets them in as it leaves. The dwells are timed here,
one after the other, so that waits and rides mean the same as on the other engines.
"""

from sumopool.controllers.schedules.evaluation import SAME_HALT_M
from sumopool.plugin.dispatch.records import Request, ScheduledStop
from sumopool.plugin.dispatch.requests.handler import RequestHandler
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.sumo.roads.travel_times import SumoTravelTimes

from .taxi import MesoTaxi, Visit

_NOTICED_WITHIN_STEPS = 2  # SUMO's events fall between steps, and are seen after the next


class Visits:
    """Follows the taxis from hold to hold.

    `getting_out` is kept up to date with the persons whom SUMO has let out, and whose drop-off has
    not ended.
    """

    def __init__(
        self,
        state: FleetState,
        requests: RequestHandler,
        travel_times: SumoTravelTimes,
        getting_out: set[str],
    ) -> None:
        self._sumo = travel_times.sumo
        self._state = state
        self._requests = requests
        self._margin = travel_times.margin
        self._getting_out = getting_out

    def follow(self, taxi: MesoTaxi) -> None:
        """See whether the taxi has arrived, ended a dwell or left. Safe to call at any time."""
        stops = self._sumo.vehicle.getStops(taxi.id, 1)
        arrival_s = stops[0].arrival if stops else -1.0
        visit = taxi.visit
        if visit is not None:
            has_left = arrival_s != visit.arrival_s
            self._end_dropoffs(taxi, visit, has_left)
            if not has_left:
                return
            self._leave(taxi, visit, has_arrived=arrival_s >= 0)

        if arrival_s >= 0:
            self._arrive(taxi, arrival_s)
        else:
            taxi.position.locate()
            taxi.needs_new_route = taxi.needs_new_route or not stops
        self._state.log_activity(taxi)

    def begin_pickup(self, taxi: MesoTaxi, visit: Visit, request: Request) -> None:
        """The riders of a committed request get in."""
        noticed_s = self._sumo.time_s - _NOTICED_WITHIN_STEPS * self._sumo.step_s
        visit.busy_until_s = max(visit.busy_until_s, noticed_s, request.earliest_s)
        self._begin_dwell(taxi, visit, ScheduledStop(request, is_pickup=True))
        for person in request.reservations:
            self._state.board(taxi, person)
        self._state.log_activity(taxi)

    def forget(self, taxi: MesoTaxi) -> list[Request]:
        """The taxi has left the simulation. Return the requests that it had let out."""
        self._getting_out.difference_update(taxi.aboard)
        served = taxi.visit.served if taxi.visit else {}
        return [stop.request for stop in served if not stop.is_pickup]

    def notice_removed(self, taxi: MesoTaxi) -> None:
        """Away from a hold, a rider who is no longer on board was removed by someone else."""
        if taxi.visit is None and self._sumo.vehicle.getPersonNumber(taxi.id) < len(taxi.aboard):
            for person in self._absent(taxi):
                self._requests.withdraw(person)

    def _arrive(self, taxi: MesoTaxi, arrival_s: float) -> None:
        taxi.position.begin_stop()
        is_at_hold = taxi.hold is not None and taxi.hold.segment.edge == taxi.position.edge
        segment = taxi.hold.segment if taxi.hold and is_at_hold else taxi.position.segment
        visit = Visit(segment, arrival_s, busy_until_s=arrival_s)
        taxi.visit = visit
        taxi.stopped = True
        taxi.hold = None
        taxi.depot = None
        taxi.read_odometer()
        if taxi.leg is not None and taxi.leg.goal == segment.start:
            self._margin.add_leg(taxi.leg.expected_s, arrival_s - taxi.leg.start_s)
        taxi.leg = None
        self._begin_dropoffs(taxi, visit)
        self._end_dropoffs(taxi, visit, has_left=False)

    def _begin_dropoffs(self, taxi: MesoTaxi, visit: Visit) -> None:
        """SUMO has let out all whose destination is near, whatever the schedule says."""
        for person in self._absent(taxi):
            if taxi.aboard[person].destination.edge == visit.segment.edge:
                self._getting_out.add(person)
            else:
                self._requests.withdraw(person)
        for stop in taxi.schedule:
            if not stop.is_pickup and self._getting_out.issuperset(stop.request.reservations):
                self._begin_dwell(taxi, visit, stop)
        taxi.schedule = [*visit.served, *taxi.stops_ahead]

    def _begin_dwell(self, taxi: MesoTaxi, visit: Visit, stop: ScheduledStop) -> None:
        """Stops within a car's length share the taxi's dwell, as controllers expect."""
        vehicle = taxi.vehicle
        party = stop.request.party
        last = visit.last_place
        if last is not None and 0 <= stop.place.position_m - last.position_m <= SAME_HALT_M:
            visit.busy_until_s += party * vehicle.boarding_s
        elif stop.is_pickup:
            visit.busy_until_s += max(vehicle.pickup_s, party * vehicle.boarding_s)
        else:
            visit.busy_until_s += vehicle.dropoff_time_s(stop.request)
        visit.served[stop] = visit.busy_until_s
        visit.last_place = stop.place

    def _end_dropoffs(self, taxi: MesoTaxi, visit: Visit, has_left: bool) -> None:
        for stop, end_s in list(visit.served.items()):
            if not stop.is_pickup and (has_left or end_s <= self._sumo.time_s):
                del visit.served[stop]
                self._getting_out.difference_update(stop.request.reservations)
                self._state.drop_off(taxi, stop.request, self._sumo.event_s)
                self._state.log_activity(taxi)

    def _leave(self, taxi: MesoTaxi, visit: Visit, has_arrived: bool) -> None:
        """Leaving ends the wait of those who got in."""
        if not visit.is_ending:
            taxi.needs_new_route = True
        taxi.visit = None
        taxi.set_off()
        if visit.boarding:
            self._give_up_those_left_behind(taxi, visit.boarding)
            if not has_arrived:
                self.notice_removed(taxi)
        for request in visit.boarding:
            self._requests.pick_up(taxi, request, self._sumo.event_s)

    def _give_up_those_left_behind(self, taxi: MesoTaxi, boarding: list[Request]) -> None:
        left_behind = set(self._absent(taxi)).intersection(taxi.customers_in_sumo())
        for request in boarding:
            if not left_behind.isdisjoint(request.reservations):
                for person in request.reservations:
                    del taxi.aboard[person]
                self._requests.reject(request, "cannot_board")

    def _absent(self, taxi: MesoTaxi) -> list[str]:
        """Those of `aboard` whom SUMO does not have on board."""
        present = self._sumo.vehicle.getPersonIDList(taxi.id) if taxi.aboard else ()
        return [person for person in taxi.aboard if person not in present]
