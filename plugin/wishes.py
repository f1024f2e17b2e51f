"""Where requests come from: the persons in SUMO, and bookings made ahead."""

import hashlib
import logging
from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple

from ..controllers.network import RoadNetwork
from ..controllers.routing.router import Place
from .connection import Sumo
from .demand_file import Demand, Ride, is_taxi_line, own_or_flows
from .errors import InputError
from .ride_terms import NO_TERMS, OWN_KEYS, RideTerms, parse_terms
from .screening import stop_place
from .settings import RunSettings

_logger = logging.getLogger(__name__)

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


def draw(seed: int | None, purpose: str, name: str) -> float:
    """Uniform in [0, 1), and the same for a rider whatever else happens in the run."""
    digest = hashlib.blake2b(f"{seed or 0} {purpose} {name}".encode(), digest_size=6).digest()
    return int.from_bytes(digest) / 2**48


class RideBook:
    """The rides of the demand files, for what TraCI does not tell of them."""

    def __init__(self, sumo: Sumo, demand: Demand) -> None:
        self._sumo = sumo
        self._rides: dict[tuple[str, bool], list[Ride]] = defaultdict(list)
        for ride in demand.rides:
            self._rides[ride.person, ride.is_flow].append(ride)

    def rides_of(self, person: str) -> list[Ride]:
        return own_or_flows(self._rides, person) or []

    def find(self, person: str, origin: str, destination: str) -> Ride | None:
        rides = self.rides_of(person)
        fitting = (ride for ride in rides if ride.origin in (None, origin) and ride.destination in (None, destination))
        return next(fitting, None) or next((ride for ride in rides if ride.is_trip), None)

    def terms(self, person: str, ride: Ride | None) -> RideTerms:
        if ride:
            return ride.terms
        try:
            return parse_terms({key: text for key in OWN_KEYS if (text := self._sumo.person.getParameter(person, key))})
        except ValueError as error:
            raise InputError(f"person {person!r}: {error}. Correct the parameter.") from None


class Bookings:
    """Advance bookings. The files know them all; each is handed out only once its rider has made it."""

    def __init__(self, network: RoadNetwork, demand: Demand, settings: RunSettings, begin_s: float) -> None:
        wishes = [wish for ride in demand.rides if (wish := _booking(network, ride, settings, begin_s))]
        self._pending = deque(sorted(wishes, key=lambda wish: wish.made_s))
        unbookable = sum(ride.is_flow or ride.is_trip or ride.stage > 0 for ride in demand.rides)
        if settings.advance_share and unbookable:
            _logger.warning("advance_share skips %d rides in flows, person trips or after another stage.", unbookable)

    def made_by(self, time_s: float) -> Iterator[Wish]:
        while self._pending and self._pending[0].made_s <= time_s:
            yield self._pending.popleft()


def _booking(network: RoadNetwork, ride: Ride, settings: RunSettings, begin_s: float) -> Wish | None:
    if ride.is_flow or ride.is_trip or ride.origin is None or ride.destination is None or ride.depart_s < begin_s:
        return None
    if ride.terms.earliest_s is not None:
        made_s, earliest_s = ride.terms.reservation_s or 0.0, max(ride.terms.earliest_s, ride.depart_s)
    elif ride.stage == 0 and draw(settings.seed, "advance", ride.group or ride.person) < settings.advance_share:
        made_s, earliest_s = ride.depart_s - settings.horizon, ride.depart_s
    else:
        return None
    if (made_s := max(made_s, begin_s)) >= earliest_s:
        return None
    origin = stop_place(network, ride.origin, ride.origin_m or 0.0)
    destination = stop_place(network, ride.destination, ride.destination_m)
    return Wish(ride.person, origin, destination, ride.line, ride.group, made_s, earliest_s, ride.terms)


class PersonWatch:
    """Finds taxi riders without reservations, which TraCI hides while one of SUMO's own dispatchers runs."""

    def __init__(self, sumo: Sumo, network: RoadNetwork, book: RideBook) -> None:
        self._sumo, self._network, self._book = sumo, network, book
        self._stages_left: dict[str, int] = {}

    def new_wishes(self) -> Iterator[Wish]:
        persons = self._sumo.person
        departed = self._sumo.simulation.getDepartedPersonIDList()
        self._stages_left.update((person, 0) for person in departed if self._book.rides_of(person))
        for person, before in list(self._stages_left.items()):
            try:
                left = self._stages_left[person] = persons.getRemainingStages(person)
            except self._sumo.refusal:
                left = 0
            if left and left != before and (wish := self._wish(person)):
                yield wish
            if left <= 1:
                del self._stages_left[person]

    def _wish(self, person: str) -> Wish | None:
        stage, now_s = self._sumo.person.getStage(person), self._sumo.event_s
        if stage.type != RIDING_STAGE or not is_taxi_line(stage.line):
            return None
        ride = self._book.find(person, stage.edges[0], stage.edges[-1])
        terms = ride.terms if ride else NO_TERMS
        origin = stop_place(self._network, stage.edges[0], self._sumo.person.getLanePosition(person))
        destination = stop_place(self._network, stage.edges[-1], stage.arrivalPos)
        group = ride.group if ride else None
        return Wish(person, origin, destination, stage.line, group, now_s, max(now_s, terms.earliest_s or 0), terms)
