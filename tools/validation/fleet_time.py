"""Split the time of one taxi into what it was doing."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from .sumo_outputs import Halt, Span

_HOLD_M = 2.0  # a taxi may halt this far short of a pick-up before it makes it


class FleetTime(NamedTuple):
    """Seconds within the window. The first four do not overlap, and the rest of a taxi's time is idle."""

    loaded_driving: float
    dwell: float
    to_pickups: float  # empty, on a drive that ends at a pick-up
    rebalancing: float  # empty, on any other drive
    loaded_as_planned: float  # the loaded drives at the plan's travel times


def taxi_time(
    halts: Sequence[Halt],
    rides: Iterable[Span],
    left_s: float,
    window: Span,
    planned_s: Callable[[str, str], float],
) -> FleetTime:
    """`planned_s` is the plan's time from one edge to another, and `left_s` is when the taxi left the simulation."""
    loaded = to_pickups = rebalancing = as_planned = 0.0
    for index, halt in enumerate(halts):
        ahead = halts[index + 1 : index + 3]
        drive = Span(halt.span.end_s, ahead[0].span.start_s if ahead else left_s)
        if not (seconds := drive.overlap_s(window)):
            continue
        if halt.riders_after:
            loaded += seconds
            as_planned += (
                planned_s(halt.edge, ahead[0].edge) * seconds / drive.seconds if ahead else 0.0
            )
        elif _ends_at_pickup(ahead):
            to_pickups += seconds
        else:
            rebalancing += seconds
    # A ride begins when the taxi leaves the pick-up, but the rider is on board from the start of that stop.
    occupied = _merged([*rides, *(halt.span for halt in halts if halt.boarded)])
    dwell = sum(span.overlap_s(window) for span in occupied) - loaded
    return FleetTime(loaded, dwell, to_pickups, rebalancing, as_planned)


def _ends_at_pickup(ahead: Sequence[Halt]) -> bool:
    return any(
        halt.boarded
        and halt.edge == ahead[0].edge
        and abs(halt.position_m - ahead[0].position_m) <= _HOLD_M
        for halt in ahead
    )


def _merged(spans: Iterable[Span]) -> Iterator[Span]:
    current = None
    for span in sorted(spans):
        if current and span.start_s <= current.end_s:
            current = Span(current.start_s, max(current.end_s, span.end_s))
            continue
        if current:
            yield current
        current = span
    if current:
        yield current
