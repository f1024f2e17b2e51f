"""The connections and signal phases of a net, as its file states them."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sumopool.plugin.files.xml_reading import Element, number, optional_number

IN_JUNCTION = -1  # in place of an edge's number

LOWEST_SPEED_MPS = 0.1  # counted for a lane with a limit of 0, so that its time stays finite

ClassGroups = Sequence[frozenset[str]]
"""Groups of vehicle classes. A way counts as open if all classes of one group may use it."""


class Connection(NamedTuple):
    """The rules on a <connection> from a lane of one road, across a junction, to the next road."""

    state: str  # SUMO's letter for its right of way
    signal: str | None  # the traffic light's id
    signal_index: int  # its place in the states of that light
    visibility_m: float  # from so far ahead, a driver without priority sees whether it is free


class Phase(NamedTuple):
    """A <phase> of a traffic light."""

    duration_s: float
    state: str  # a letter for each connection
    shortest_s: float  # an actuated signal ends the phase after this time, unless cars keep coming


class Program(NamedTuple):
    """A <tlLogic>."""

    offset_s: float
    phases: list[Phase]


def read_program(path: Path, element: Element) -> Program:
    """The program of a <tlLogic> in a net or an additional file."""
    adapts = element.get("type", "static") != "static"
    phases = []
    for phase in element.iterfind("phase"):
        duration_s = number(path, phase, "duration")
        shortest_s = number(path, phase, "minDur", duration_s) if adapts else duration_s
        phases.append(Phase(duration_s, phase.get("state", ""), shortest_s))
    return Program(optional_number(element.get("offset")) or 0.0, phases)
