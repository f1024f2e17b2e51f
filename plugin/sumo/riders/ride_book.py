"""A person's wish to ride, and what the demand files add to it."""

import hashlib
from collections import defaultdict
from typing import NamedTuple

from sumopool.controllers.routing.router import Place
from sumopool.plugin.errors import InputError
from sumopool.plugin.scenario.demand import Demand, Ride, Source
from sumopool.plugin.scenario.ride_terms import OWN_KEYS, RideTerms, parse_terms
from sumopool.plugin.sumo.connection import Sumo

RIDING_STAGE = 3


class Wish(NamedTuple):
    """One person's wish to ride."""

    person: str
    origin: Place
    destination: Place
    line: str
    group: str | None
    made_s: float
    earliest_s: float
    terms: RideTerms
    reservation: str | None = None
    is_present: bool = True  # false for a booking


def draw(seed: int | None, purpose: str, name: str) -> float:
    """Uniform in [0, 1), and the same for a rider whatever else happens in the run."""
    digest = hashlib.blake2b(f"{seed or 0} {purpose} {name}".encode(), digest_size=6).digest()
    return int.from_bytes(digest) / 2**48


class RideBook:
    """The rides of the demand files, for what TraCI does not tell of them."""

    def __init__(self, sumo: Sumo, demand: Demand) -> None:
        self._sumo = sumo
        self._demand = demand
        self._rides: dict[Source, list[Ride]] = defaultdict(list)
        for ride in demand.rides:
            self._rides[ride.source].append(ride)

    def find(self, person: str, origin: str, destination: str) -> Ride | None:
        """The person's ride between these edges."""
        rides = self._demand.look_up(self._rides, person) or []
        fitting = (
            ride
            for ride in rides
            if ride.origin in (None, origin) and ride.destination in (None, destination)
        )
        return next(fitting, None) or next((ride for ride in rides if ride.is_trip), None)

    def terms(self, person: str, ride: Ride | None) -> RideTerms:
        if ride:
            return ride.terms
        try:
            return parse_terms(
                {
                    key: text
                    for key in OWN_KEYS
                    if (text := self._sumo.person.getParameter(person, key))
                }
            )
        except ValueError as error:
            raise InputError(f"person {person!r}: {error}. Correct the parameter.") from None


def timing_of(terms: RideTerms, waiting_since_s: float) -> tuple[float, float]:
    """When the operator hears from a person who stands waiting, and their wanted departure."""
    if terms.earliest_s is None:
        return waiting_since_s, waiting_since_s
    made_s = max(waiting_since_s, terms.reservation_s or 0.0)
    return made_s, max(made_s, terms.earliest_s)
