"""What a rider asks for beyond the trip itself: the ride's <param>s."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sumopool.plugin.files.xml_reading import parse_time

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
OWN_KEYS = tuple(key for key in (*_TIME_KEYS, *_FLAG_KEYS) if key not in BOOKING_KEYS)


class RideTerms(NamedTuple):
    """None leaves a term to the run's settings."""

    reservation_s: float | None = None
    earliest_s: float | None = None
    max_wait_s: float | None = None
    max_delay_s: float | None = None
    cancel_s: float | None = None
    solo: bool | None = None
    no_show: bool | None = None


NO_TERMS = RideTerms()


def parse_terms(params: Mapping[str, str]) -> RideTerms:
    """Raises ValueError, naming the key, for a value that makes no sense."""
    terms: dict[str, Any] = {}
    for key, text in params.items():
        if key in _FLAG_KEYS:
            if text.strip().lower() not in _FLAGS:
                raise ValueError(f"{key}={text!r} is neither true nor false")
            terms[_FLAG_KEYS[key]] = _FLAGS[text.strip().lower()]
        elif key in _TIME_KEYS:
            try:
                seconds = parse_time(text)
            except ValueError:
                seconds = -1
            if seconds < 0:
                raise ValueError(f"{key}={text!r} is not a time of 0 seconds or more")
            terms[_TIME_KEYS[key]] = seconds
    return RideTerms(**terms) if terms else NO_TERMS
