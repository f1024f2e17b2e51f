"""What the demand files add to that which TraCI tells of a ride."""

from collections import defaultdict
from typing import Any

from traci.constants import STAGE_DRIVING

from sumopool.plugin.errors import InputError
from sumopool.plugin.scenario.demand import Demand, Ride, Source
from sumopool.plugin.scenario.ride_terms import OWN_KEYS, RideTerms, parse_terms
from sumopool.plugin.scenario.route_elements import is_taxi_line
from sumopool.plugin.sumo.connection import Sumo


class RideBook:
    """The rides of the demand files, by person."""

    def __init__(self, sumo: Sumo, demand: Demand) -> None:
        self._sumo = sumo
        self._demand = demand
        self._rides: dict[Source, list[Ride]] = defaultdict(list)
        for ride in (*demand.rides, *demand.parcels):
            self._rides[ride.source].append(ride)

    def find(self, person: str, origin: str, destination: str) -> Ride | None:
        """The person's ride between these edges, or else a trip of which it may be a part."""
        rides = self._demand.look_up(self._rides, person) or []
        for ride in rides:
            if ride.origin in (None, origin) and ride.destination in (None, destination):
                return ride
        return next((ride for ride in rides if ride.is_trip), None)

    def terms(self, person: str, ride: Ride | None) -> RideTerms:
        """The ride's terms. A person whom a script has added has theirs as parameters."""
        if ride is not None:
            return ride.terms
        params = {key: self._sumo.person.getParameter(person, key) for key in OWN_KEYS}
        try:
            return parse_terms({key: text for key, text in params.items() if text})
        except ValueError as error:
            raise InputError(f"person {person!r}: {error}. Correct the parameter.") from None


def is_taxi_ride(stage: Any) -> bool:
    """Whether a person's stage, as TraCI gives it, is a ride by taxi."""
    return bool(stage.type == STAGE_DRIVING and is_taxi_line(stage.line))
