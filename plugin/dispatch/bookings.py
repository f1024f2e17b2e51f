"""Advance bookings. The files know them all; each is handed out only once its rider has made it."""

import itertools
import logging
from collections import Counter, deque
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.network.trip_checks import stop_place
from sumopool.plugin.scenario.demand import Demand, Ride, Source
from sumopool.plugin.settings import RunSettings
from sumopool.plugin.sumo.connection import Sumo
from sumopool.plugin.sumo.riders.ride_book import Wish, draw

from .state import Ledger

_logger = logging.getLogger(__name__)


class _Booking(NamedTuple):
    wish: Wish
    ride: Ride
    earlier_rides: int  # by taxi, of the same person


class Bookings:
    """`rides_made` counts each person's requests so far.

    A booking without a `reservationTime` is made when SUMO loads its person, as it is for SUMO's own dispatchers. A
    person has one request at a time, so the booking of a second ride is heard when the first has ended.
    """

    def __init__(
        self,
        sumo: Sumo,
        ledger: Ledger,
        network: RoadNetwork,
        demand: Demand,
        settings: RunSettings,
        rides_made: Mapping[str, int],
    ) -> None:
        self._sumo = sumo
        self._ledger = ledger
        self._copy_suffix = demand.options.copy_suffix
        self._rides_made = rides_made
        self._persons_loaded = ""
        self._unloaded: dict[
            Path, deque[_Booking]
        ] = {}  # in the order in which SUMO reads each file
        self._unloaded_scaled: list[
            _Booking
        ] = []  # SUMO may discard any of these, so their order says nothing
        self._after_earlier_rides: list[_Booking] = []
        timed = []
        for booking in _all_bookings(network, demand, settings, sumo.time_s):
            ride = booking.ride
            if ride.is_scaled:
                self._unloaded_scaled.append(booking)
            elif ride.terms.earliest_s is not None and ride.terms.reservation_s is None:
                self._unloaded.setdefault(ride.file, deque()).append(booking)
            else:
                timed.append(booking)
        self._timed = _by_time(timed)
        unbookable = sum(ride.is_flow or ride.is_trip or ride.stage > 0 for ride in demand.rides)
        if settings.advance_share and unbookable:
            _logger.warning(
                "advance_share skips %d rides in flows, person trips or after another stage.",
                unbookable,
            )

    def made_by_now(self) -> list[Wish]:
        """The bookings that have been made since the last call."""
        now_s = self._sumo.time_s
        if loaded := list(self._newly_loaded()):
            self._timed = _by_time(
                [*self._timed, *(_no_sooner(booking, self._sumo.event_s) for booking in loaded)]
            )
        due = [_no_sooner(booking, self._sumo.event_s) for booking in self._after_earlier_rides]
        while self._timed and self._timed[0].wish.made_s <= now_s:
            due.append(self._timed.popleft())
        self._after_earlier_rides = []
        wishes = []
        for booking in due:
            person = booking.wish.person
            rides_made = self._rides_made[person]
            if rides_made > booking.earlier_rides or booking.wish.made_s >= booking.wish.earliest_s:
                continue  # the rider asks on the spot
            if rides_made < booking.earlier_rides or person in self._ledger.by_person:
                self._after_earlier_rides.append(booking)
            elif not booking.earlier_rides or self._goes_on(person, booking):
                wishes.append(booking.wish)
        return wishes

    def _newly_loaded(self) -> Iterator[_Booking]:
        if not (self._unloaded_scaled or any(self._unloaded.values())):
            return
        count = self._sumo.simulation.getParameter("", "stats.persons.loaded")
        if count == self._persons_loaded:
            return
        self._persons_loaded = count
        for queue in self._unloaded.values():
            while queue and (
                queue[0].ride.depart_s <= self._sumo.time_s
                or self._stages_left(queue[0].wish.person)
            ):
                yield queue.popleft()
        undecided = self._unloaded_scaled
        self._unloaded_scaled = []
        for booking in undecided:
            if self._stages_left(booking.wish.person):
                yield from self._with_copies(booking)
            elif booking.ride.depart_s > self._sumo.time_s:
                self._unloaded_scaled.append(booking)

    def _with_copies(self, booking: _Booking) -> Iterator[_Booking]:
        yield booking
        names = (
            f"{booking.wish.person}{self._copy_suffix}{number}" for number in itertools.count(1)
        )
        for name in itertools.takewhile(self._stages_left, names):
            yield booking._replace(wish=booking.wish._replace(person=name))

    def _goes_on(self, person: str, booking: _Booking) -> bool:
        """Whether the ride is still in the person's plan. Being turned away from an earlier one ends that."""
        persons = self._sumo.person
        stages = (persons.getStage(person, index) for index in range(self._stages_left(person)))
        return any(stage.line == booking.wish.line for stage in stages)

    def _stages_left(self, person: str) -> int:
        """0 for a person whom SUMO has not loaded, or who has left."""
        try:
            return int(self._sumo.person.getRemainingStages(person))
        except self._sumo.refusal:
            return 0


def _all_bookings(
    network: RoadNetwork, demand: Demand, settings: RunSettings, begin_s: float
) -> Iterator[_Booking]:
    rides_of: Counter[Source] = Counter()
    for ride in demand.rides:
        if wish := _booked_wish(network, ride, settings, begin_s):
            yield _Booking(wish, ride, rides_of[ride.source])
        rides_of[ride.source] += 1


def _booked_wish(
    network: RoadNetwork, ride: Ride, settings: RunSettings, begin_s: float
) -> Wish | None:
    if (
        ride.is_flow
        or ride.is_trip
        or ride.origin is None
        or ride.destination is None
        or ride.depart_s < begin_s
    ):
        return None
    if ride.terms.earliest_s is not None:
        made_s = ride.terms.reservation_s or 0.0
        earliest_s = (
            ride.terms.earliest_s
        )  # that the person will come later, the operator cannot know
    elif (
        ride.stage == 0
        and draw(settings.seed, "advance", ride.group or ride.person) < settings.advance_share
    ):
        made_s = ride.depart_s - settings.horizon
        earliest_s = ride.depart_s
    else:
        return None
    return Wish(
        person=ride.person,
        origin=stop_place(
            network, ride.origin, ride.origin_m if ride.stage else ride.origin_m or 0.0
        ),
        destination=stop_place(network, ride.destination, ride.destination_m),
        line=ride.line,
        group=ride.group,
        made_s=max(made_s, begin_s),
        earliest_s=earliest_s,
        terms=ride.terms,
        is_present=False,
    )


def _no_sooner(booking: _Booking, time_s: float) -> _Booking:
    return booking._replace(wish=booking.wish._replace(made_s=max(booking.wish.made_s, time_s)))


def _by_time(bookings: list[_Booking]) -> deque[_Booking]:
    return deque(sorted(bookings, key=lambda booking: booking.wish.made_s))
