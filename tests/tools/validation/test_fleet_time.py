"""Splitting a taxi's time into its parts."""

import math

import pytest

from sumopool.tools.intervals import interval
from sumopool.tools.validation.fleet_time import FleetTime, taxi_time
from sumopool.tools.validation.sumo_outputs import Span, TaxiStop

# Idle, rebalanced to b, held short of a pick-up at c, a second pick-up at d, two drop-offs,
# and idle at f.
STOPS = [
    TaxiStop(Span(0, 100), "a", 10, 0, 0),
    TaxiStop(Span(160, 200), "b", 10, 0, 0),
    TaxiStop(Span(230, 235), "c", 29, 0, 0),
    TaxiStop(Span(236, 246), "c", 30, 1, 1),
    TaxiStop(Span(346, 356), "d", 30, 1, 2),
    TaxiStop(Span(556, 566), "e", 10, 0, 1),
    TaxiStop(Span(666, math.inf), "f", 10, 0, 0),
]
RIDES = [Span(246, 566), Span(356, 676)]


def split(stops, rides, window):
    """The parts for a taxi that stays to the end, if every drive is planned to take 80 s."""
    return taxi_time(stops, rides, math.inf, window, lambda *_: 80.0)


def test_a_day_in_its_parts():
    assert split(STOPS, RIDES, Span(0, 1000)) == FleetTime(400, 40, 31, 60, 240)


def test_the_window_cuts_a_drive_and_its_planned_time_alike():
    assert split(STOPS, RIDES, Span(296, 456)) == FleetTime(150, 10, 0, 0, 80)


def test_a_taxi_that_is_stuck_stays_loaded():
    assert split(STOPS[:4], [Span(246, math.inf)], Span(200, 1000)) == FleetTime(754, 10, 31, 0, 0)


def test_the_interval_is_students():
    assert interval([1, 2, 3, 4, 5]) == pytest.approx((3, 1.0368, 4.9632), abs=1e-4)
    assert math.isnan(interval([1])[1])


def test_waiting_to_pull_out_is_no_dwell():
    """Stops of 4 s. The two pick-ups and the first drop-off lasted 6, 6 and 5 s too long."""
    stops = [*STOPS[:5], STOPS[5]._replace(alighted=1), STOPS[6]]
    rides = [Span(246, 561), Span(356, 671)]
    time = taxi_time(stops, rides, math.inf, Span(0, 1000), lambda *_: 80.0, dwell_s=4)
    assert time == FleetTime(400 + 6 + 6 + 5, 4 + 4 + 5 + 5, 31, 60, 240)
