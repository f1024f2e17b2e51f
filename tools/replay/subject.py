"""What a replay shows, and from when to when."""

import difflib
from typing import NamedTuple

from sumopool.plugin.errors import InputError
from sumopool.plugin.events import Requested
from sumopool.tools.run_data import RunData

from .playback import Playback

_APPEARING_S = 1.0  # whoever departs in a step can be followed from the next


class Subject(NamedTuple):
    """Whom to follow, if anybody, and between which simulation times."""

    sumo_id: str | None  # of a taxi or a person
    is_taxi: bool
    begin_s: float
    end_s: float


def choose_subject(run: RunData, chosen: Playback) -> Subject:
    """Show the whole run, or the time of whoever is followed, unless `chosen` gives times."""
    first_s = run.records.begin_s
    last_s = run.records.end_s
    if chosen.follow:
        subject = _find(run, chosen.follow)
    else:
        subject = Subject(sumo_id=None, is_taxi=False, begin_s=first_s, end_s=last_s)

    begin_s = subject.begin_s if chosen.begin is None else chosen.begin
    default_end_s = subject.end_s if begin_s < subject.end_s else last_s
    end_s = min(chosen.end or default_end_s, last_s)
    if not first_s <= begin_s < end_s:
        problem = f"there is nothing to show from {begin_s:g} s to {end_s:g} s"
        remedy = f"Choose --begin before --end, from {first_s:g} to {last_s:g}"
        raise InputError.at(run.folder, None, problem, remedy)
    return subject._replace(begin_s=begin_s, end_s=end_s)


def _find(run: RunData, name: str) -> Subject:
    """Look for a taxi, and then for a request or a person. Of a party, the first is followed."""
    records = run.records
    if taxi := records.vehicles.get(name):
        begin_s = taxi.entered_s + _APPEARING_S
        return Subject(name, is_taxi=True, begin_s=begin_s, end_s=taxi.left_s or records.end_s)

    for event in run.events:
        if isinstance(event, Requested) and name in (event.request, *event.persons):
            request = records.requests[event.request]
            return Subject(
                sumo_id=name if name in event.persons else event.persons[0],
                is_taxi=False,
                begin_s=request.earliest_s + _APPEARING_S,
                end_s=request.ended_s or records.end_s,
            )

    remedy = "See vehicles.csv and requests.csv"
    if close := difflib.get_close_matches(name, [*records.vehicles, *records.requests], n=1):
        remedy = f"Did you mean {close[0]}? If not, see vehicles.csv and requests.csv"
    raise InputError.at(run.folder, None, f"there is no taxi or rider {name!r}", remedy)
