"""Which taxis are in SUMO: enter those that come, and take out those that go."""

from contextlib import suppress

from sumopool.plugin.dispatch.requests.handler import RequestHandler
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.network.sites import Sites
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.scenario.route_elements import is_taxi_line
from sumopool.plugin.sumo.connection import Sumo
from sumopool.plugin.sumo.riders.adoption import SavedRiders
from sumopool.plugin.sumo.roads.travel_times import SumoTravelTimes
from sumopool.plugin.sumo.roads.vehicle_position import VehiclePosition

from .battery import battery_of
from .saved_work import adopt_saved_work
from .stops import read_own_stops, read_stops
from .sumo_taxi import SumoTaxi
from .traits import prepare_for_steering, read_vehicle


def departed_taxis(sumo: Sumo) -> list[str]:
    """The ids of the taxis that departed in the last step."""
    if not sumo.simulation.getDepartedNumber():
        return []
    names = []
    for name in sumo.simulation.getDepartedIDList():
        with suppress(sumo.refusal):  # it has arrived already
            if sumo.vehicle.getParameter(name, "has.taxi.device") == "true":
                names.append(name)
    return names


class Roster:
    """`taxis` has the same records as the fleet's state, by id."""

    def __init__(
        self,
        state: FleetState,
        requests: RequestHandler,
        travel_times: SumoTravelTimes,
        demand: Demand,
        steers: bool,
        sites: Sites | None,
    ) -> None:
        self._sumo = travel_times.sumo
        self._state = state
        self._requests = requests
        self._travel_times = travel_times
        self._demand = demand
        self._steers = steers
        self._sites = sites
        self._shift_ends_s = {taxi.source: taxi.shift_end_s for taxi in demand.taxis}
        self.taxis: dict[str, SumoTaxi] = {}

    def enter_departed(self) -> list[SumoTaxi]:
        """Enter and return the taxis that departed in the last step."""
        return [self.enter(name) for name in departed_taxis(self._sumo) if name not in self.taxis]

    def enter(self, name: str, saved_riders: SavedRiders | None = None) -> SumoTaxi:
        """Make the record of a taxi that is in SUMO, and log its coming."""
        if self._steers:
            prepare_for_steering(self._sumo, name)
        line = self._sumo.vehicle.getLine(name)
        taxi = self._new_record(name, line)
        self.taxis[name] = taxi
        self._state.add_taxi(taxi, line)

        taxi.position.read_route()
        taxi.position.look()
        self._requests.add_taxi(taxi)
        taxi.stopped = taxi.is_stopped_in_sumo()
        taxi.engaged = self._steers and taxi.has_work_in_sumo()
        if taxi.engaged and saved_riders is not None:
            taxi.engaged = not adopt_saved_work(taxi, saved_riders, self._requests)
        if self._steers:
            taxi.own_stops = read_own_stops(taxi, self._sites)
        self._state.log_activity(taxi)
        # SUMO parks a new taxi by itself, unless that is too near the end of its route.
        if not read_stops(taxi, self._state, limit=1):
            self._state.mark_for_steering(taxi)
        return taxi

    def leave(self, taxi: SumoTaxi) -> None:
        """Take out a taxi that has left SUMO."""
        # Under SUMO's dispatchers a taxi can miss its last stop and leave where its route ends.
        # Riders who wanted to go to that edge have arrived.
        arrived = []
        if not self._steers and not self._sumo.removes_vehicles:
            last_edge = taxi.position.ahead[-1]
            riding = [request for request in taxi.aboard.values() if request.boarded_s is not None]
            arrived = [request for request in riding if request.destination.edge == last_edge]
        del self.taxis[taxi.id]
        self._state.remove_taxi(taxi, arrived)

    def _new_record(self, name: str, line: str) -> SumoTaxi:
        vehicle = self._sumo.vehicle
        shift_end_s = self._demand.look_up(self._shift_ends_s, name)
        traits = read_vehicle(self._sumo, name, self._state.line_number(line), shift_end_s)
        stated = self._demand.type_of(vehicle.getTypeID(name))
        if stated is not None and is_taxi_line(line):  # TraCI does not tell these
            traits = traits._replace(parcel_places=stated.parcel_places, loading_s=stated.loading_s)
        access = self._travel_times.closures.access(vehicle.getVehicleClass(name))
        return SumoTaxi(
            id=name,
            vehicle=traits,
            router=access.router,
            unlisted_riders=vehicle.getPersonNumber(name),
            battery=battery_of(self._sumo, name),
            sumo=self._sumo,
            position=VehiclePosition(self._travel_times.traffic, name),
            access=access,
            is_steered=self._steers,
            driven_before_m=max(vehicle.getDistance(name), 0.0),
        )
