"""What a rider asks for beyond the trip itself: the ride's <param>s."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from sumopool.plugin.files.xml_reading import optional_number, parse_time
from sumopool.plugin.settings import MOST_WALK_M

BOOKING_KEYS = ("reservationTime", "earliestPickupTime")  # SUMO's own
_TIME_KEYS = {
    "reservationTime": "reservation_s",
    "earliestPickupTime": "earliest_s",
    "maxWait": "max_wait_s",
    "maxDelay": "max_delay_s",
    "cancelTime": "cancel_s",
}
_FLAG_KEYS = {"solo": "solo", "noShow": "no_show"}
_FLAGS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
_WALK_KEY = "maxWalk"
OWN_KEYS = tuple(key for key in (*_TIME_KEYS, *_FLAG_KEYS, _WALK_KEY) if key not in BOOKING_KEYS)


class RideTerms(NamedTuple):
    """The terms of one ride. None leaves a term to the run's settings."""

    reservation_s: float | None = None  # when it is booked
    earliest_s: float | None = None  # the wanted departure of a ride that is booked ahead
    max_wait_s: float | None = None
    max_delay_s: float | None = None
    cancel_s: float | None = None  # when the rider gives up, unless picked up by then
    solo: bool | None = None  # the rider refuses to share
    no_show: bool | None = None  # the rider never turns up
    max_walk_m: float | None = None  # to the pick-up, and from the drop-off


NO_TERMS = RideTerms()


def parse_terms(params: Mapping[str, str]) -> RideTerms:
    """The terms among a ride's params. Raises ValueError, naming the key, for a senseless value."""
    terms: dict[str, Any] = {}
    for key, text in params.items():
        if key in _FLAG_KEYS:
            terms[_FLAG_KEYS[key]] = _flag(key, text)
        elif key in _TIME_KEYS:
            terms[_TIME_KEYS[key]] = _seconds(key, text)
        elif key == _WALK_KEY:
            terms["max_walk_m"] = _walk_m(text)
    return RideTerms(**terms) if terms else NO_TERMS  # most rides can share one object


def timing_of(terms: RideTerms, waiting_since_s: float) -> tuple[float, float]:
    """When the operator hears from a person who stands waiting, and their wanted departure."""
    if terms.earliest_s is None:
        return waiting_since_s, waiting_since_s
    made_s = max(waiting_since_s, terms.reservation_s or 0.0)
    return made_s, max(made_s, terms.earliest_s)


def _flag(key: str, text: str) -> bool:
    word = text.strip().lower()
    if word not in _FLAGS:
        raise ValueError(f"{key}={text!r} is neither true nor false")
    return _FLAGS[word]


def _walk_m(text: str) -> float:
    metres = optional_number(text)
    if metres is None or not 0 <= metres <= MOST_WALK_M:
        raise ValueError(f"{_WALK_KEY}={text!r} is not a distance from 0 to {MOST_WALK_M} metres")
    return metres


def _seconds(key: str, text: str) -> float:
    with suppress(ValueError):
        seconds = parse_time(text)
        if seconds >= 0:
            return seconds
    raise ValueError(f"{key}={text!r} is not a time of 0 seconds or more")
