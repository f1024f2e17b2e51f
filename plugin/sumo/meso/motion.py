"""The taxis' motion in the mesoscopic model."""

from collections.abc import Sequence

from sumopool.plugin.dispatch.driving import is_worth_rerouting
from sumopool.plugin.dispatch.requests.handler import RequestHandler
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import is_true
from sumopool.plugin.network.sites import Site
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.settings import RunSettings
from sumopool.plugin.sumo.roads.travel_times import SumoTravelTimes
from sumopool.plugin.sumo.run_end import RunEnd
from sumopool.plugin.sumo.taxis.roster import departed_taxis
from sumopool.plugin.sumo.taxis.traits import read_vehicle, refuse_if_self_steering

from . import commands, routes
from .odometer import Odometer
from .pickups import Pickups
from .position import MesoPosition
from .segments import Segments
from .steering import MesoSteering
from .taxi import MesoTaxi
from .visits import Visits


class MesoMotion:
    """Implements `Motion`. `getting_out` is as for `Visits`."""

    def __init__(
        self,
        *,
        state: FleetState,
        requests: RequestHandler,
        travel_times: SumoTravelTimes,
        segments: Segments,
        getting_out: set[str],
        run_end: RunEnd,
        demand: Demand,
        settings: RunSettings,
    ) -> None:
        self._sumo = travel_times.sumo
        self._state = state
        self._requests = requests
        self._travel_times = travel_times
        self._segments = segments
        self._run_end = run_end
        self._demand = demand
        self._shift_ends_s = {taxi.source: taxi.shift_end_s for taxi in demand.taxis}
        self._has_junctions = not is_true(self._sumo.simulation.getOption("no-internal-links"))
        self._taxis: dict[str, MesoTaxi] = {}

        self._visits = Visits(state, requests, travel_times, getting_out)
        pickups = Pickups(state, requests, self._visits, segments, settings)
        self._steering = MesoSteering(
            state, travel_times, self._taxis, self._visits, pickups, segments
        )
        for name in self._sumo.vehicle.getTaxiFleet(-1):  # those of a saved state
            self._enter(name)
        self._steering.step()

    def move(self) -> bool:
        """Simulate one step. Return False instead once the run is over."""
        return self._run_end.step_unless_reached()

    def report(self) -> None:
        """After each step: enter the taxis that came or left, and the riders who got in or out."""
        for name in self._sumo.simulation.getArrivedIDList():
            if name in self._taxis:
                self._leave(self._taxis[name])
        self._steering.follow_due()
        for name in departed_taxis(self._sumo):
            if name not in self._taxis:
                self._enter(name)
        if self._demand.redirects_vehicles:
            for taxi in self._taxis.values():
                if not taxi.stopped and taxi.position.has_lost_route():
                    self._take_back_from_rerouter(taxi)

    def survey(self) -> None:
        """Once an epoch: see where the taxis and the other cars are."""
        for taxi in self._taxis.values():
            if taxi.stands:
                continue
            self._steering.follow(taxi)
            if taxi.visit is None:
                taxi.position.look()
                self._visits.notice_removed(taxi)
                taxi.read_odometer()
            else:
                self._state.mark_for_steering(taxi)
        self._travel_times.look_at_traffic(self._taxis)

    def vehicles_at(self, site: Site) -> Sequence[str]:
        """No taxi is sent to a site in this model."""
        return ()

    def review_closures(self) -> None:
        """After roads have closed or opened: release the requests that a taxi cannot get to."""
        for taxi in self._taxis.values():
            self._steering.follow(taxi)
            self._steering.check_reach(taxi)
            if taxi.hold is not None and routes.takes_closed_road(taxi, taxi.position.ahead):
                taxi.needs_new_route = True
            self._state.mark_for_steering(taxi)

    def reroute(self) -> None:
        """After new travel times: have SUMO route anew each taxi that seems to be on a slow way."""
        for taxi in self._taxis.values():
            if taxi.stopped or taxi.hold is None or taxi.path_finder is not None:
                continue
            edges = routes.edges_to_hold(taxi)[1:]
            if len(edges) > 2 and is_worth_rerouting(taxi.router, edges):
                taxi.needs_new_route = True
                self._state.mark_for_steering(taxi)

    def steer(self) -> None:
        """At the end of each step: have the marked taxis follow their schedules and targets."""
        self._steering.step()

    def _take_back_from_rerouter(self, taxi: MesoTaxi) -> None:
        """Its hold may be anywhere on the new route, or gone."""
        self._steering.follow(taxi)
        taxi.needs_new_route = True
        self._state.mark_for_steering(taxi)

    def _enter(self, name: str) -> None:
        refuse_if_self_steering(self._sumo, name)
        line = self._sumo.vehicle.getLine(name)
        taxi = self._new_record(name, line)
        self._check_newcomer(taxi)
        self._taxis[name] = taxi
        self._state.add_taxi(taxi, line)
        self._requests.add_taxi(taxi)

        commands.prepare_routing(taxi, roads_close=bool(self._demand.closings))
        own_stop = commands.own_stop_ahead(taxi)
        taxi.depot = own_stop and self._segments.at(own_stop)
        self._state.mark_for_steering(taxi)
        self._steering.follow(taxi)

    def _new_record(self, name: str, line: str) -> MesoTaxi:
        shift_end_s = self._demand.look_up(self._shift_ends_s, name)
        access = self._travel_times.closures.access(self._sumo.vehicle.getVehicleClass(name))
        position = MesoPosition(self._segments, self._travel_times.traffic, name)
        position.locate()
        return MesoTaxi(
            id=name,
            vehicle=read_vehicle(self._sumo, name, self._state.line_number(line), shift_end_s),
            router=access.router,
            sumo=self._sumo,
            position=position,
            access=access,
            is_steered=True,
            driven_before_m=0.0,
            odometer=Odometer(access.network, position, self._has_junctions),
            needs_new_route=True,
        )

    def _check_newcomer(self, taxi: MesoTaxi) -> None:
        if taxi.has_work_in_sumo():
            raise InputError(
                f"Taxi {taxi.id!r} has customers from the saved state, which the engine meso "
                "cannot take over. Save the state before the first ride, or use --engine micro."
            )
        if not self._sumo.vehicle.getPersonCapacity(taxi.id):
            raise InputError(
                f"Taxi {taxi.id!r} has no seats, and the engine meso cannot park such a taxi. "
                "Give it a personCapacity, or use --engine micro."
            )

    def _leave(self, taxi: MesoTaxi) -> None:
        if taxi.is_leaving:
            taxi.odometer_m = round(taxi.odometer.at_route_end_m(), 1)
        del self._taxis[taxi.id]
        self._state.remove_taxi(taxi, self._visits.forget(taxi))
