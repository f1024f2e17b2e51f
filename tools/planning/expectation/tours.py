"""A sample of the fleet's tours, with their stops on the streets.

A tour begins when a request boards an empty taxi, and ends when the taxi is empty again.
"""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Bools, Floats, Ints
from sumopool.controllers.plan import OdFlows
from sumopool.tools.importing.stop_places import Places

from .pairing import NOBODY, TourKinds
from .streets import Streets

_TOUR_COUNT = 20_000  # leaves an error of sampling of about 0.2% in their mean time


class Tours(NamedTuple):
    """Each array has an entry per tour, and each tour stands for the same rate."""

    start: Places  # the first pick-up
    start_zone: Ints
    end: Places  # the last drop-off
    end_zone: Ints
    riders: Ints  # 1 or 2
    refuses_to_pool: Bools
    loaded_s: Floats  # from reaching the first stop to leaving the last
    riding_s: Floats  # the riders' times on board, added up
    boarding_s: Floats  # from reaching the first stop to leaving each rider's pick-up, added up


class _Stop(NamedTuple):
    """One of the four stops of each tour."""

    place: Places
    zone: Ints


def sample_tours(
    kinds: TourKinds, requests: OdFlows, streets: Streets, stop_s: float, rng: np.random.Generator
) -> Tours:
    """Draw tours in proportion to their rates, and time them. `stop_s` is the time at a stop."""
    kind = evenly_drawn(kinds.per_h, _TOUR_COUNT)
    is_pair = kinds.second[kind] != NOBODY

    # A solo ride is timed as a pair of riders who share both their stops.
    first_in, first_out = _stops(requests, kinds.first[kind], streets, rng)
    second_in, second_out = _stops(requests, kinds.second[kind], streets, rng)
    second_in = _either(is_pair, second_in, first_in)
    second_out = _either(is_pair, second_out, first_out)
    stops = _quickest_order(
        pick_ups=(first_in, second_in),
        drop_offs=_swapped(~kinds.first_leaves_first[kind], (first_out, second_out)),
        streets=streets,
    )

    # Each leg counts up to leaving its last stop. Two stops in one place take the time of one.
    drives_s = _drives_s(stops, streets)
    alone_s, together_s, last_s = drives_s + np.where(drives_s > 0, stop_s, 0)
    riders = 1 + is_pair
    return Tours(
        start=stops[0].place,
        start_zone=stops[0].zone,
        end=stops[-1].place,
        end_zone=stops[-1].zone,
        riders=riders,
        refuses_to_pool=kinds.refuses_to_pool[kind],
        loaded_s=stop_s + alone_s + together_s + last_s,
        riding_s=alone_s + riders * together_s + last_s,
        boarding_s=riders * stop_s + alone_s,
    )


def evenly_drawn(weights: Floats, count: int) -> Ints:
    """So many indices, in proportion to the weights: a systematic sample, with little noise."""
    running = np.cumsum(weights)
    drawn: Ints = np.searchsorted(running, (np.arange(count) + 0.5) / count * running[-1])
    return drawn


def _stops(
    requests: OdFlows, streams: Ints, streets: Streets, rng: np.random.Generator
) -> tuple[_Stop, _Stop]:
    """The pick-up and the drop-off of one request of each stream."""
    origin = requests.origin[streams]
    destination = requests.destination[streams]
    pick_up, drop_off = streets.trip_ends(origin, destination, rng)
    return _Stop(pick_up, origin), _Stop(drop_off, destination)


def _quickest_order(
    pick_ups: tuple[_Stop, _Stop], drop_offs: tuple[_Stop, _Stop], streets: Streets
) -> list[_Stop]:
    """The plan orders zones. Of two stops in one zone, the controller takes the quicker first."""
    may_swap_pick_ups = pick_ups[0].zone == pick_ups[1].zone
    may_swap_drop_offs = drop_offs[0].zone == drop_offs[1].zone
    best = [*pick_ups, *drop_offs]
    for swaps_pick_ups, swaps_drop_offs in product((False, True), repeat=2):
        order = [
            *_swapped(may_swap_pick_ups & swaps_pick_ups, pick_ups),
            *_swapped(may_swap_drop_offs & swaps_drop_offs, drop_offs),
        ]
        is_quicker = _drives_s(order, streets).sum(axis=0) < _drives_s(best, streets).sum(axis=0)
        best = [_either(is_quicker, new, old) for new, old in zip(order, best, strict=True)]
    return best


def _drives_s(stops: list[_Stop], streets: Streets) -> Floats:
    """By leg and tour: the time from each stop to the next."""
    return np.array([streets.seconds(one.place, other.place) for one, other in pairwise(stops)])


def _swapped(where: Bools, stops: tuple[_Stop, _Stop]) -> tuple[_Stop, _Stop]:
    one, other = stops
    return _either(where, other, one), _either(where, one, other)


def _either(where: Bools, chosen: _Stop, otherwise: _Stop) -> _Stop:
    edge = np.where(where, chosen.place.edge, otherwise.place.edge)
    pos_m = np.where(where, chosen.place.pos_m, otherwise.place.pos_m)
    return _Stop(Places(edge, pos_m), np.where(where, chosen.zone, otherwise.zone))
