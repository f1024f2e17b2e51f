"""Send a taxi to its hold, on a way that is open and that it cannot run off."""

import itertools
import math
from collections import deque

from sumopool.controllers.routing.router import Place
from sumopool.plugin.dispatch.driving import Leg
from sumopool.plugin.errors import SimulationError
from sumopool.plugin.sumo.taxis.commitment import SPEEDING

from . import commands
from .segments import Segment
from .taxi import Hold, MesoTaxi

# A taxi that teleports onto its route's last edge leaves the simulation. A teleport moves it on by
# two edges at once, and then by the time that it would drive.
_TELEPORT_EDGES = 2
_SPARE_STEPS = 2  # one in which it is not seen, and one to spare
_MOST_SEARCHED = 200  # edges; a net that has no room among them has none


def send_to(taxi: MesoTaxi, hold: Hold, duration_s: float, stop_loss_s: float) -> None:
    """SUMO chooses the way, unless that has a closed road or the controller chooses the paths."""
    segment = hold.segment
    beyond = _edge_beyond(taxi, segment.edge)

    if taxi.path_finder is not None and hold.purpose == "stop":
        via = way_to(taxi, segment)[:-1]
    else:
        via = _unavoidable_edges(taxi, segment)
    is_kept = commands.send_hold(taxi, segment, duration_s, via, beyond)
    if not is_kept:  # the edge has longer segments than the options say
        via = way_to(taxi, segment, must_loop=True)[:-1]
        is_kept = commands.send_hold(taxi, segment, duration_s, via, beyond)
    if not is_kept:
        raise SimulationError(f"SUMO gives taxi {taxi.id!r} no stop.")
    _note_hold(taxi, hold, via)

    if takes_closed_road(taxi, edges_to_hold(taxi)):
        via = way_to(taxi, segment)[:-1]
        commands.send_hold(taxi, segment, duration_s, via, beyond)
        _note_hold(taxi, hold, via)
    _begin_leg(taxi, segment.start, stop_loss_s)


def send_off(taxi: MesoTaxi) -> None:
    """Have the taxi leave the simulation."""
    commands.end_route(taxi)
    taxi.is_leaving = True
    taxi.hold = None
    taxi.needs_new_route = False


def way_to(taxi: MesoTaxi, segment: Segment, must_loop: bool = False) -> list[int]:
    """The edges after the present one up to the segment's: the controller's, or the fastest."""
    source = taxi.next_free_place
    target = segment.start
    if taxi.position.in_junction:
        bound_for = taxi.position.ahead[1:2]
    else:
        bound_for = []
        if must_loop or _needs_loop(taxi, segment):
            source = Place(source.edge, max(segment.end_m, source.position_m))

    path = taxi.path_between(source, target)
    if path is None:
        path = taxi.router.shortest_path(source, target)
    return bound_for + (path or [])


def has_passed_hold(taxi: MesoTaxi) -> bool:
    """Whether a teleport has taken it past its hold."""
    if taxi.hold is None or taxi.visit is not None:
        return False
    position = taxi.position
    if position.route_index != taxi.hold_index:
        return position.route_index > taxi.hold_index
    return position.in_junction or position.segment.start_m > taxi.hold.segment.start_m


def takes_closed_road(taxi: MesoTaxi, edges: list[int]) -> bool:
    """Whether these first edges of its route have a closed or diverted turn that it can avoid."""
    if taxi.position.in_junction:
        edges = edges[1:]
    if not taxi.access.closed_turns.any():
        return False
    turn_s = itertools.starmap(taxi.router.turn_seconds, itertools.pairwise(edges))
    return not all(map(math.isfinite, turn_s))


def edges_to_hold(taxi: MesoTaxi) -> list[int]:
    """Its route from the present edge to that of its hold."""
    return taxi.position.ahead[: taxi.hold_index - taxi.position.route_index + 1]


def _needs_loop(taxi: MesoTaxi, segment: Segment) -> bool:
    """A vehicle stops only as it enters a segment."""
    return segment.edge == taxi.position.edge and segment.start_m <= taxi.segment.start_m


def _unavoidable_edges(taxi: MesoTaxi, segment: Segment) -> list[int]:
    """SUMO itself would put a stop into the present segment, or turn within a junction."""
    if taxi.position.in_junction:
        return [edge for edge in taxi.position.ahead[1:2] if edge != segment.edge]
    return way_to(taxi, segment)[:-1][:1] if _needs_loop(taxi, segment) else []


def _note_hold(taxi: MesoTaxi, hold: Hold, via: list[int]) -> None:
    ahead = taxi.position.ahead
    index = 0
    for edge in [*via, hold.segment.edge]:
        index = ahead.index(edge, index)
    taxi.hold = hold
    taxi.hold_index = taxi.position.route_index + index
    taxi.needs_new_route = False


def _edge_beyond(taxi: MesoTaxi, edge: int) -> int | None:
    """Where a route with a hold on this edge can safely end. None if no road leads on."""
    network = taxi.router.network
    spare_m = SPEEDING * network.speed_mps[edge] * _SPARE_STEPS * taxi.sumo.step_s
    start = Place(edge, 0.0)
    furthest = None
    ways = deque([[edge]])  # with the fewest edges first
    seen = {edge}
    while ways and len(seen) < _MOST_SEARCHED:
        way = ways.popleft()
        last = way[-1]
        if last != edge and network.service_area[last] >= 0:
            furthest = last
            if len(way) > _TELEPORT_EDGES + 1:
                _, passed_m = taxi.router.leg(start, Place(way[-_TELEPORT_EDGES], 0.0))
                if passed_m >= spare_m:
                    break
        for turn in range(network.turn_start[last], network.turn_start[last + 1]):
            following = int(network.turns.target[turn])
            if following not in seen and not taxi.access.closed_turns[turn]:
                seen.add(following)
                ways.append([*way, following])
    return furthest


def _begin_leg(taxi: MesoTaxi, goal: Place, stop_loss_s: float) -> None:
    """Note the expected time to a new goal, to compare it with the time that it takes."""
    if taxi.leg is None or taxi.leg.goal != goal:
        drive_s, _ = taxi.router.leg(taxi.place, goal)
        is_open = math.isfinite(drive_s)
        taxi.leg = Leg(goal, taxi.sumo.time_s, drive_s + stop_loss_s) if is_open else None
