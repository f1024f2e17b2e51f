"""The lanes, connections and signal phases of a net, as its file states them."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sumopool.plugin.files.xml_reading import Element, number, optional_number

from .permissions import Permissions

IN_JUNCTION = -1  # in place of an edge's number

LOWEST_SPEED_MPS = 0.1  # counted for a lane with a limit of 0, so that its time stays finite

ClassGroups = Sequence[frozenset[str]]
"""Groups of vehicle classes. A way counts as open if all classes of one group may use it."""


class Lane(NamedTuple):
    """A <lane> of a road or within a junction."""

    edge: int  # its place among the net's normal edges, or IN_JUNCTION
    length_m: float
    speed_mps: float  # its limit, or the fleet's top speed if that is lower
    permissions: Permissions
    limit_mps: float
    change_left: Permissions  # who may change to the lane on its left
    change_right: Permissions


class Connection(NamedTuple):
    """A <connection> from a lane of one road, across a junction, to a lane of the next."""

    from_lane: str
    to_lane: str
    via: str | None  # its first lane within the junction, if the net has such lanes
    state: str  # SUMO's letter for its right of way
    is_straight: bool
    is_u_turn: bool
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


def may_drive(groups: ClassGroups, lanes: Sequence[Lane]) -> bool:
    """Whether one of the groups may use all these lanes."""
    return any(all(lane.permissions.allows_all(group) for lane in lanes) for group in groups)
