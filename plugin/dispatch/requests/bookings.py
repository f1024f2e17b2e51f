"""Advance bookings. The files know them all; each is handed out only once its rider has made it."""

import itertools
import logging
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.dispatch.protocols import Riders
from sumopool.plugin.dispatch.records import PersonRequest
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.network.trip_checks import stop_place
from sumopool.plugin.scenario.demand import Demand, Ride, Source
from sumopool.plugin.settings import RunSettings

from .draws import draw

_logger = logging.getLogger(__name__)


class _Booking(NamedTuple):
    """A ride of the demand files that its person books ahead."""

    asked: PersonRequest
    ride: Ride
    earlier_rides: int  # by taxi, of the same person

    def no_sooner_than(self, time_s: float) -> "_Booking":
        """The same booking, made at this time if it was to be made before."""
        made_s = max(self.asked.made_s, time_s)
        return self._replace(asked=self.asked._replace(made_s=made_s))


class Bookings:
    """The bookings that the operator has not heard of yet.

    A booking without a `reservationTime` is made when SUMO loads its person, as it is for SUMO's
    own dispatchers. A person has one request at a time, so the booking of a second ride is heard
    when the first has ended.
    """

    def __init__(
        self,
        state: FleetState,
        riders: Riders,
        network: RoadNetwork,
        demand: Demand,
        settings: RunSettings,
    ) -> None:
        self._state = state
        self._clock = state.clock
        self._riders = riders
        self._copy_suffix = demand.options.copy_suffix
        self._loaded_count = -1
        # Those that wait for their person to be loaded, in the order in which each file is read.
        self._unloaded: dict[Path, deque[_Booking]] = {}
        # SUMO may copy or discard any of these persons, so their order says nothing.
        self._unloaded_scaled: list[_Booking] = []
        self._after_earlier_rides: list[_Booking] = []

        timed = []
        for booking in _all_bookings(network, demand, settings, self._clock.time_s):
            ride = booking.ride
            if ride.is_scaled:
                self._unloaded_scaled.append(booking)
            elif ride.terms.earliest_s is not None and ride.terms.reservation_s is None:
                self._unloaded.setdefault(ride.file, deque()).append(booking)
            else:
                timed.append(booking)
        self._timed = _by_time(timed)
        _warn_of_unbookable_rides(demand, settings)

    def made_by_now(self, requests_made: Mapping[str, int]) -> list[PersonRequest]:
        """The bookings made since the last call. `requests_made` counts each person's so far."""
        event_s = self._clock.event_s
        loaded = [booking.no_sooner_than(event_s) for booking in self._newly_loaded()]
        if loaded:
            self._timed = _by_time([*self._timed, *loaded])

        due = [booking.no_sooner_than(event_s) for booking in self._after_earlier_rides]
        self._after_earlier_rides = []
        while self._timed and self._timed[0].asked.made_s <= self._clock.time_s:
            due.append(self._timed.popleft())

        made = []
        for booking in due:
            asked = booking.asked
            requests_so_far = requests_made[asked.person]
            if requests_so_far > booking.earlier_rides or asked.made_s >= asked.earliest_s:
                continue  # the rider asks on the spot
            if requests_so_far < booking.earlier_rides or asked.person in self._state.by_person:
                self._after_earlier_rides.append(booking)
            # Being turned away from an earlier ride ends a person's plan.
            elif not booking.earlier_rides or self._riders.plans_ride(asked.person, asked.line):
                made.append(asked)
        return made

    def _newly_loaded(self) -> Iterator[_Booking]:
        if not self._unloaded_scaled and not any(self._unloaded.values()):
            return
        loaded_count = self._riders.loaded_count()
        if loaded_count == self._loaded_count:
            return
        self._loaded_count = loaded_count

        for queue in self._unloaded.values():
            while queue and (self._has_departed(queue[0]) or self._is_loaded(queue[0])):
                yield queue.popleft()

        undecided = self._unloaded_scaled
        self._unloaded_scaled = []
        for booking in undecided:
            if self._is_loaded(booking):
                yield from self._with_copies(booking)
            elif not self._has_departed(booking):
                self._unloaded_scaled.append(booking)

    def _has_departed(self, booking: _Booking) -> bool:
        return booking.ride.depart_s <= self._clock.time_s

    def _is_loaded(self, booking: _Booking) -> bool:
        return self._riders.is_loaded(booking.asked.person)

    def _with_copies(self, booking: _Booking) -> Iterator[_Booking]:
        """The booking, and one for each copy that SUMO's `--scale` has made of its person."""
        yield booking
        stem = booking.asked.person + self._copy_suffix
        names = (f"{stem}{number}" for number in itertools.count(1))
        for name in itertools.takewhile(self._riders.is_loaded, names):
            yield booking._replace(asked=booking.asked._replace(person=name))


def _all_bookings(
    network: RoadNetwork, demand: Demand, settings: RunSettings, begin_s: float
) -> Iterator[_Booking]:
    rides_so_far: Counter[Source] = Counter()
    for ride in demand.rides:
        asked = _booked_request(network, ride, settings, begin_s)
        if asked is not None:
            yield _Booking(asked, ride, rides_so_far[ride.source])
        rides_so_far[ride.source] += 1


def _booked_request(
    network: RoadNetwork, ride: Ride, settings: RunSettings, begin_s: float
) -> PersonRequest | None:
    """What the person books, or None if they ask for this ride on the spot."""
    if ride.is_flow or ride.is_trip or ride.depart_s < begin_s:
        return None
    if ride.origin is None or ride.destination is None:
        return None

    if ride.terms.earliest_s is not None:
        made_s = ride.terms.reservation_s or 0.0
        # The operator cannot know it if the person will in fact come later.
        earliest_s = ride.terms.earliest_s
    elif _is_drawn_to_book(ride, settings):
        made_s = ride.depart_s - settings.horizon
        earliest_s = ride.depart_s
    else:
        return None

    # Without a position, a person sets off at the start of an edge, and ends a stage at its end.
    origin_m = ride.origin_m if ride.stage else ride.origin_m or 0.0
    return PersonRequest(
        person=ride.person,
        origin=stop_place(network, ride.origin, origin_m),
        destination=stop_place(network, ride.destination, ride.destination_m),
        line=ride.line,
        group=ride.group,
        made_s=max(made_s, begin_s),
        earliest_s=earliest_s,
        terms=ride.terms,
        is_present=False,
        walking_mps=ride.walking_mps,
    )


def refused_request(network: RoadNetwork, person: str, ride: Ride, time_s: float) -> PersonRequest:
    """A ride that was taken out of the demand. One known edge stands in for an unknown other."""
    origin = ride.origin or ride.destination or ""
    destination = ride.destination or origin
    return PersonRequest(
        person=person,
        origin=stop_place(network, origin, ride.origin_m or 0.0),
        destination=stop_place(network, destination, ride.destination_m),
        line=ride.line,
        group=ride.group,
        made_s=time_s,
        earliest_s=time_s,
        terms=ride.terms,
    )


def _is_drawn_to_book(ride: Ride, settings: RunSettings) -> bool:
    """The members of a group draw alike, so that they stay one party."""
    name = ride.group or ride.person
    return ride.stage == 0 and draw(settings.seed, "advance", name) < settings.advance_share


def _warn_of_unbookable_rides(demand: Demand, settings: RunSettings) -> None:
    unbookable = sum(ride.is_flow or ride.is_trip or ride.stage > 0 for ride in demand.rides)
    if settings.advance_share and unbookable:
        message = "advance_share skips %d rides in flows, person trips or after another stage."
        _logger.warning(message, unbookable)


def _by_time(bookings: Iterable[_Booking]) -> deque[_Booking]:
    return deque(sorted(bookings, key=lambda booking: booking.asked.made_s))
