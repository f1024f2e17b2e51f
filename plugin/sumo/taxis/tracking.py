"""Keep the ledger in step with what the taxis do in SUMO, whoever dispatches them."""

import logging
import math

from sumopool.controllers.estimates.safety_margin import SafetyMargin
from sumopool.controllers.routing.router import Place
from sumopool.plugin import events
from sumopool.plugin.dispatch.requests import Desk
from sumopool.plugin.dispatch.state import Halt, Ledger, Request, Taxi, Visit
from sumopool.plugin.events import Activity
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.settings import RunSettings
from sumopool.plugin.sumo.roads.closures import Closures
from sumopool.plugin.sumo.roads.vehicle_position import Roads, Trail

from .taxi_checks import describe_taxi

_logger = logging.getLogger(__name__)

_HEADING_FOR_PICKUP = 1  # a bit of device.taxi.state
_SAME_STOP_M = 20.0


class Tracker:
    """Follows stops, riders and teleports."""

    def __init__(
        self,
        roads: Roads,
        ledger: Ledger,
        desk: Desk,
        closures: Closures,
        margin: SafetyMargin,
        demand: Demand,
        settings: RunSettings,
    ) -> None:
        self._roads = roads
        self._sumo = roads.sumo
        self._ledger = ledger
        self._desk = desk
        self._closures = closures
        self._margin = margin
        self._demand = demand
        self._ours = not settings.sumo_dispatcher
        self._epoch_s = settings.epoch
        self._shift_ends_s = {taxi.source: taxi.shift_end_s for taxi in demand.taxis}
        self._watched: dict[Taxi, None] = {}  # dwelling, teleporting, or about to leave
        self._reported_m: dict[str, float] = {}

    def step(self) -> None:
        """Take in what the taxis did in SUMO's last step."""
        simulation, taxis = self._sumo.simulation, self._ledger.taxis
        for name in simulation.getArrivedIDList():
            if name in taxis:
                self._leave(taxis[name])
        if simulation.getDepartedNumber():
            self._find_new_taxis(simulation.getDepartedIDList())
        for name in simulation.getStartingTeleportIDList():
            if taxi := taxis.get(name):
                taxi.teleporting, taxi.leg, self._watched[taxi] = True, None, None
        if self._ours and self._sumo.took_several_steps:
            for taxi in taxis.values():
                self._catch_up(taxi)
        starting = [
            taxis[name] for name in simulation.getStopStartingVehiclesIDList() if name in taxis
        ]
        for name in simulation.getStopEndingVehiclesIDList():
            if (
                (taxi := taxis.get(name))
                and taxi.stopped
                and (taxi in starting or not self._is_stopped(taxi))
            ):
                self._end_stop(taxi)
        for taxi in starting:
            self._begin_stop(taxi)
        for taxi in list(self._watched):
            self._watch(taxi)

    def follow_closely(self) -> None:
        """Every step, where SUMO or a script may remove or redirect a taxi: no distance and no stop is then missed."""
        for taxi in self._ledger.taxis.values():
            if taxi.stopped:
                continue
            try:
                self._read_odometer(taxi)
            except self._sumo.refusal:
                continue  # a script has removed it, which the next survey shows
            if (taxi.schedule or taxi.target or taxi.aboard) and taxi.trail.has_lost_route():
                taxi.trail.read_route()
                self._ledger.to_steer[taxi] = None

    def survey(self) -> None:
        """Once an epoch: see where every taxi is, and notice what others did to the fleet."""
        fleet = self._sumo.vehicle.getTaxiFleet(-1)
        for name in sorted(self._ledger.taxis.keys() - set(fleet)):
            self._leave(self._ledger.taxis[name])
        for name in fleet:
            taxi = self._ledger.taxis.get(name) or self._enter(name)
            taxi.engaged = taxi.engaged and self._state(name) != 0
            if not taxi.stopped:
                self.look(taxi)
                self.log_activity(taxi)
                self._read_odometer(taxi)
            if taxi.vehicle.shift_end_s < math.inf and self.is_off_duty(taxi, soon=True):
                self._watched[taxi] = None

    def odometers(self) -> dict[str, float]:
        """Readings that changed since the last call."""
        for taxi in self._ledger.taxis.values():
            if not taxi.stopped:
                self._read_odometer(taxi)
        readings = {name: taxi.odometer_m for name, taxi in self._ledger.taxis.items()}
        before, self._reported_m = self._reported_m, readings
        return {name: metres for name, metres in readings.items() if metres != before.get(name, 0)}

    def is_off_duty(self, taxi: Taxi, soon: bool = False) -> bool:
        return taxi.vehicle.shift_end_s <= self._sumo.time_s + (self._epoch_s if soon else 0)

    def look(self, taxi: Taxi) -> None:
        if taxi.teleporting:
            taxi.trail.look_while_teleporting()
        elif not taxi.stopped:
            taxi.trail.look()
        if taxi.dwell_ends_s is None:
            self._notice_removed_riders(taxi)

    def read_halts(self, taxi: Taxi, limit: int = 0) -> list[Halt]:
        index, halts = self._roads.network.edge_index, []
        for stop in self._sumo.vehicle.getStops(taxi.id, limit):
            edge, _, lane = stop.lane.rpartition("_")
            place = Place(index.get(edge, -1), stop.endPos)
            halts.append(
                Halt(
                    place,
                    self._visits(taxi, stop.actType),
                    stop.arrival >= 0,
                    stop.duration,
                    int(lane),
                )
            )
        taxi.halt = halts[0] if halts else None
        if halts and halts[0].reached:
            taxi.parking_lane = halts[0].lane
        return halts

    def log_activity(self, taxi: Taxi) -> None:
        riders = len(taxi.aboard) + taxi.unlisted_riders
        state = (
            "carrying" if riders else self._empty_activity(taxi),
            riders,
            len(set(taxi.aboard.values())),
        )
        if state != taxi.logged:
            taxi.logged = state
            self._ledger.log.add(
                events.TaxiChanged(self._sumo.event_s, taxi.id, *state, self._read_odometer(taxi))
            )

    def expects_pickup(self, taxi: Taxi) -> bool:
        """As SUMO sees it."""
        return bool(self._state(taxi.id) & _HEADING_FOR_PICKUP)

    def set_off(self, taxi: Taxi) -> None:
        taxi.stopped = False
        taxi.trail.set_off(self._sumo.time_s)

    def notice_gone(self, taxi: Taxi, person: str) -> None:
        """A rider whom the taxi was to collect is no longer its customer, and was never seen on board."""
        request = self._ledger.by_person[person]
        if _could_get_out_at_once(taxi, request):
            self._let_out(taxi, request)
        else:
            self._desk.withdraw(person)

    def _let_out(self, taxi: Taxi, request: Request) -> None:
        """Riders who get out before the taxi has left their pick-up have not ridden, in SUMO's tripinfo either."""
        if request.boarded_s is None:
            self._ledger.close(
                request, events.Rejected(self._sumo.event_s, request.id, "too_short")
            )
        else:
            self._ledger.close(request, events.DroppedOff(self._sumo.event_s, request.id, taxi.id))

    def _notice_removed_riders(self, taxi: Taxi) -> None:
        if taxi.aboard and self._sumo.vehicle.getPersonNumber(taxi.id) < len(taxi.aboard):
            present = self._sumo.vehicle.getPersonIDList(taxi.id)
            for person in [person for person in taxi.aboard if person not in present]:
                self._desk.withdraw(person)

    def _visits(self, taxi: Taxi, actions: str) -> list[Visit]:
        """SUMO labels a stop like "dropOff anna (3),pickup bob (7)", with the reservations in brackets."""
        visits = []
        for action in actions.split(","):
            kind, _, rest = action.partition(" ")
            person, _, reservation = rest.partition(" (")
            request = self._ledger.by_person.get(person)
            if (
                request
                and request.taxi is taxi
                and request.reservations[person] == reservation[:-1]
            ):
                visit = Visit(request, kind == "pickup")
                if visit not in visits:
                    visits.append(visit)
        return visits

    def _empty_activity(self, taxi: Taxi) -> Activity:
        if self._ours and not taxi.engaged:
            return "to_pickup" if taxi.schedule else "rebalancing" if taxi.target else "idle"
        return "to_pickup" if self.expects_pickup(taxi) else "idle"

    def _read_odometer(self, taxi: Taxi) -> float:
        driven_m = self._sumo.vehicle.getDistance(taxi.id) - taxi.driven_before_m
        taxi.odometer_m = max(taxi.odometer_m, round(driven_m, 1))
        return taxi.odometer_m

    def _state(self, taxi: str) -> int:
        return int(self._sumo.vehicle.getParameter(taxi, "device.taxi.state"))

    def _is_stopped(self, taxi: Taxi) -> bool:
        return bool(self._sumo.vehicle.getStopState(taxi.id) & 1)

    def _find_new_taxis(self, departed: tuple[str, ...]) -> None:
        for name in departed:
            try:
                if (
                    self._sumo.vehicle.getParameter(name, "has.taxi.device") == "true"
                    and name not in self._ledger.taxis
                ):
                    self._enter(name)
            except self._sumo.refusal:
                continue  # it has arrived already

    def _enter(self, name: str) -> Taxi:
        vehicle = self._sumo.vehicle
        shift_end_s = self._demand.look_up(self._shift_ends_s, name)
        traits, line = describe_taxi(self._sumo, self._ledger, name, shift_end_s, self._ours)
        access = self._closures.access(vehicle.getVehicleClass(name))
        taxi = self._ledger.taxis[name] = Taxi(name, traits, Trail(self._roads, name), access)
        taxi.driven_before_m = max(vehicle.getDistance(name), 0.0)
        taxi.unlisted_riders = vehicle.getPersonNumber(name)
        self._ledger.log.add(events.TaxiEntered(self._sumo.event_s, name, traits.seats, line))
        taxi.trail.read_route()
        taxi.trail.look()
        self._desk.add_taxi(taxi)
        taxi.stopped = self._is_stopped(taxi)
        taxi.engaged = self._ours and self._state(name) != 0
        self.log_activity(taxi)
        if (taxi.stopped and taxi.unlisted_riders) or self.is_off_duty(taxi, soon=True):
            self._watched[taxi] = None
        if not self.read_halts(taxi, limit=1):  # too near its route's end for SUMO to park it
            self._ledger.to_steer[taxi] = None
        return taxi

    def _leave(self, taxi: Taxi) -> None:
        lost = taxi.has_customers or not self.is_off_duty(taxi)
        if lost:
            _logger.warning(
                "Taxi %r left the simulation at %g s, before its shift ended.",
                taxi.id,
                self._sumo.event_s,
            )
        for request in dict.fromkeys(
            [*taxi.aboard.values(), *(visit.request for visit in taxi.schedule)]
        ):
            if request.boarded_s is not None and self._has_driven_to(taxi, request.destination):
                self._let_out(taxi, request)
            elif request.committed:
                self._ledger.close(
                    request, events.Cancelled(self._sumo.event_s, request.id, "taxi_lost")
                )
            else:
                self._ledger.release(request)
        del self._ledger.taxis[taxi.id]
        self._watched.pop(taxi, None)
        self._ledger.to_steer.pop(taxi, None)
        self._ledger.log.add(events.TaxiLeft(self._sumo.event_s, taxi.id, lost, taxi.odometer_m))

    def _has_driven_to(self, taxi: Taxi, place: Place) -> bool:
        """Under SUMO's dispatchers a taxi can miss its last stop and leave where its route ends. The riders are there."""
        return (
            not self._ours
            and not self._sumo.removes_vehicles
            and taxi.trail.ahead[-1] == place.edge
        )

    def _catch_up(self, taxi: Taxi) -> None:
        """Read from SUMO's past stops what the taxi did unseen, and when."""
        if not taxi.has_customers:
            return
        for stop in self._sumo.vehicle.getStops(taxi.id, -len(taxi.schedule) - 1):
            for request, is_pickup in self._visits(taxi, stop.actType):
                if is_pickup and request.boarded_s is None:
                    taxi.aboard.update(dict.fromkeys(request.reservations, request))
                    self._pick_up(taxi, request, stop.depart)
                elif not is_pickup:
                    taxi.aboard = {
                        person: other
                        for person, other in taxi.aboard.items()
                        if other is not request
                    }
                    self._ledger.close(request, events.DroppedOff(stop.depart, request.id, taxi.id))

    def _begin_stop(self, taxi: Taxi) -> None:
        if not self._is_stopped(taxi):  # over already
            taxi.dwell_ends_s = self._sumo.time_s
            self._end_stop(taxi)
            return
        taxi.trail.halt()
        taxi.stopped = True
        self._read_odometer(taxi)
        (halt,) = self.read_halts(taxi, limit=1)
        if taxi.leg and _is_near(taxi.leg[0], halt.place):
            self._margin.add_leg(taxi.leg[2], self._sumo.time_s - taxi.leg[1])
        taxi.leg = None
        if (
            self._ours
            and halt.duration_s > 2 * self._sumo.step_s
            and not any(visit.is_pickup for visit in halt.visits)
        ):
            self._notice_removed_riders(taxi)  # nobody gets out this early
        if halt.visits or taxi.engaged or not self._ours:
            taxi.dwell_ends_s, self._watched[taxi] = self._sumo.time_s + halt.duration_s, None
            return
        if taxi.target and _is_near(taxi.target, halt.place):
            taxi.target, taxi.rebalanced_s = None, self._sumo.time_s
            self.log_activity(taxi)
        if taxi.aboard:  # riders get out at any stop near their destination
            self._watched[taxi] = None
        if taxi.schedule:
            self._ledger.to_steer[taxi] = None

    def _end_stop(self, taxi: Taxi) -> None:
        self._count_riders(taxi)
        for request in taxi.aboard.values():
            if request.boarded_s is None:
                self._pick_up(taxi, request, self._sumo.event_s)
        if taxi.aboard and taxi.dwell_ends_s is not None:  # it wanted to leave then
            waited_s = self._sumo.event_s - taxi.dwell_ends_s - self._sumo.call_gap_s
            self._roads.pull_out.add_stop(taxi.trail.ahead[0], max(waited_s, 0))
        taxi.dwell_ends_s = None
        self.set_off(taxi)
        self.log_activity(taxi)
        if taxi.schedule:
            self._ledger.to_steer[taxi] = None

    def _watch(self, taxi: Taxi) -> None:
        if taxi.teleporting:
            taxi.teleporting = not self._sumo.vehicle.getRoadID(taxi.id)
            self._ledger.to_steer[taxi] = None
        elif taxi.stopped and (
            taxi.aboard or taxi.unlisted_riders or taxi.dwell_ends_s is not None
        ):
            self._count_riders(taxi)
            if self._stays_open(taxi):
                taxi.dwell_ends_s = None
                if taxi.schedule:
                    self._ledger.to_steer[taxi] = None
        elif self.is_off_duty(taxi, soon=True):
            self._read_odometer(taxi)
            if 0 <= self._sumo.time_s - taxi.vehicle.shift_end_s < self._sumo.call_gap_s:
                self._ledger.to_steer[taxi] = None
        else:
            del self._watched[taxi]

    def _stays_open(self, taxi: Taxi) -> bool:
        """Whether the stop has been served and yet will not end. SUMO keeps a taxi's last one open as its idle stop."""
        if taxi.dwell_ends_s is None:
            return False
        if not taxi.has_customers:
            return not ((taxi.engaged or not self._ours) and self.expects_pickup(taxi))
        if (
            not self._ours
            or taxi.halt is None
            or self._sumo.time_s <= taxi.dwell_ends_s + self._sumo.call_gap_s
        ):
            return False
        awaits_rider = any(visit.is_pickup and visit in taxi.schedule for visit in taxi.halt.visits)
        return not awaits_rider and bool(self._sumo.vehicle.isStoppedTriggered(taxi.id))

    def _count_riders(self, taxi: Taxi) -> None:
        present = self._sumo.vehicle.getPersonIDList(taxi.id)
        if len(present) == len(taxi.aboard) + taxi.unlisted_riders and all(
            person in present for person in taxi.aboard
        ):
            return
        for person in [person for person in taxi.aboard if person not in present]:
            if taxi.halt and taxi.halt.place.edge != taxi.aboard[person].destination.edge:
                self._desk.withdraw(person)
                continue
            request = taxi.aboard.pop(person)
            if request not in taxi.aboard.values() and request.id in self._ledger.requests:
                self._let_out(taxi, request)
        for person in present:
            if person not in taxi.aboard and (boarding := self._ledger.by_person.get(person)):
                taxi.aboard[person], boarding.taxi, boarding.committed = boarding, taxi, True
                taxi.rebalanced_s = -math.inf
        taxi.unlisted_riders = len(present) - len(taxi.aboard)
        self.log_activity(taxi)

    def _pick_up(self, taxi: Taxi, request: Request, time_s: float) -> None:
        request.boarded_s = time_s
        self._desk.direct_rides.settle(request, taxi)
        if Visit(request, True) in taxi.schedule:
            taxi.schedule.remove(Visit(request, True))
        self._ledger.log.add(
            events.PickedUp(request.boarded_s, request.id, taxi.id, len(request.reservations))
        )


def _could_get_out_at_once(taxi: Taxi, request: Request) -> bool:
    """SUMO lets a rider out in the step in which they board, if the destination is within reach of that stop."""
    is_at_pickup = (
        taxi.stopped and taxi.halt is not None and Visit(request, True) in taxi.halt.visits
    )
    return is_at_pickup and request.origin.edge == request.destination.edge


def _is_near(first: Place, second: Place) -> bool:
    return first.edge == second.edge and abs(first.position_m - second.position_m) <= _SAME_STOP_M
