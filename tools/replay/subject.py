"""What a replay shows, and from when to when."""

import difflib
from typing import NamedTuple

from sumopool.plugin.errors import InputError
from sumopool.plugin.events import Requested
from sumopool.tools.run_data import RunData

from .playback import Playback

_APPEARING_S = 1.0  # whoever departs in a step can be followed from the next


class Subject(NamedTuple):
    sumo_id: str | None  # of the taxi or person to follow
    is_taxi: bool
    begin_s: float
    end_s: float


def choose_subject(run: RunData, chosen: Playback) -> Subject:
    first_s, last_s = run.records.begin_s, run.records.end_s
    subject = _find(run, chosen.follow) if chosen.follow else Subject(None, False, first_s, last_s)
    begin_s = subject.begin_s if chosen.begin is None else chosen.begin
    end_s = min(chosen.end or (subject.end_s if begin_s < subject.end_s else last_s), last_s)
    if not first_s <= begin_s < end_s:
        problem = f"there is nothing to show from {begin_s:g} s to {end_s:g} s"
        raise InputError.at(
            run.folder,
            None,
            problem,
            f"Choose --begin before --end, from {first_s:g} to {last_s:g}",
        )
    return subject._replace(begin_s=begin_s, end_s=end_s)


def _find(run: RunData, name: str) -> Subject:
    records = run.records
    if taxi := records.vehicles.get(name):
        return Subject(name, True, taxi.entered_s + _APPEARING_S, taxi.left_s or records.end_s)
    for event in run.events:
        if isinstance(event, Requested) and name in (event.request, *event.persons):
            person, request = (
                name if name in event.persons else event.persons[0],
                records.requests[event.request],
            )
            return Subject(
                person, False, request.earliest_s + _APPEARING_S, request.ended_s or records.end_s
            )
    close = difflib.get_close_matches(name, [*records.vehicles, *records.requests], n=1)
    remedy = f"Did you mean {close[0]}? If not, see" if close else "See"
    raise InputError.at(
        run.folder,
        None,
        f"there is no taxi or rider {name!r}",
        f"{remedy} vehicles.csv and requests.csv",
    )
