"""The stop table, its view as stop codes, and line matching."""

from dataclasses import replace

import numpy as np
import pytest

from sumopool.controllers import Snapshot, Stop
from sumopool.controllers.lines import ANY_LINE, lines_match
from sumopool.controllers.routing.router import Place, Router
from sumopool.controllers.stops import ServiceStop, stop_table
from tests.controllers.instances import grid_network, make_snapshot, ride

BREAK = ServiceStop(Place(5, 10.0), duration_s=600.0, earliest_s=100.0, latest_s=200.0)


@pytest.fixture(scope="module")
def idle():
    """Three idle taxis and two open requests."""
    requests = [{"origin": 1, "destination": 2}, {"origin": 3, "destination": 4}]
    return make_snapshot(Router(grid_network(2)), [{"edge": 0, "target": 7}] * 3, requests)


def schedules(snapshot):
    """Each taxi's stops."""
    return [snapshot.schedule(taxi) for taxi in range(len(snapshot.taxis))]


def test_lists_of_stops_come_back_from_the_table(idle):
    """Plain pairs count as stops, and riders' stops get the places of their requests."""
    stops, stop_start = stop_table([[BREAK, *ride(1)], [], [(0, True), (0, False)]])
    snapshot = replace(idle, stops=stops, stop_start=stop_start)
    assert schedules(snapshot) == [[BREAK, *ride(1)], [], ride(0)]
    assert snapshot.stops["edge"].tolist() == [5, 3, 4, 1, 2]


def test_new_schedules_replace_only_their_own_taxis(idle):
    """A service stop makes its taxi busy, and belongs to no request."""
    first = idle.with_schedules({2: ride(0), 0: ride(1)})
    second = first.with_schedules({0: [], 1: [BREAK]})
    assert schedules(second) == [[], [BREAK], ride(0)]
    assert second.requests["taxi"].tolist() == [2, -1]
    assert (first.taxis["idle"][1], first.taxis["target"][1]) == (True, 7)
    assert (second.taxis["idle"][1], second.taxis["target"][1]) == (False, -1)


def test_a_snapshot_can_be_made_from_stop_codes_and_read_as_them(idle):
    """Users' own controllers and tests do both."""
    codes = np.array([2, 3, 1])
    tables = (idle.taxi_ids, idle.taxis, idle.request_ids, idle.requests)
    snapshot = Snapshot(0.0, idle.router, *tables, codes, np.array([0, 2, 2, 3]), 4.0)
    assert schedules(snapshot) == [ride(1), [], [Stop(0, False)]]
    assert snapshot.stop_codes.tolist() == [2, 3, 1]
    assert snapshot.stop_loss_s == 4.0
    assert [stop.code for stop in ride(1)] == [2, 3]
    assert [Stop.from_code(code) for code in (2, 3)] == ride(1)


def test_replace_takes_whichever_form_of_the_stops_it_is_given(idle):
    """The other form must not override it, and other changes keep the stops."""
    snapshot = idle.with_schedules({0: ride(0)})
    stops, _ = stop_table([ride(1)])
    assert replace(snapshot, stop_codes=np.array([2, 3])).schedule(0) == ride(1)
    assert replace(snapshot, stops=stops).stop_codes.tolist() == [2, 3]
    assert replace(snapshot, time_s=9.0).schedule(0) == ride(0)


def test_a_riders_stop_moves_with_its_request(idle):
    """A stale place in the table would give wrong times."""
    requests = idle.requests.copy()
    requests["destination"][0] = 6
    moved = replace(idle.with_schedules({0: ride(0)}), requests=requests)
    assert moved.stops["edge"].tolist() == [1, 6]


def test_a_service_stop_has_no_code(idle):
    """Any number would be read as some request's stop."""
    with pytest.raises(ValueError, match="read `stops`"):
        _ = idle.with_schedules({0: [BREAK]}).stop_codes


def test_lines_match_if_they_are_the_same_or_either_is_the_plain_one():
    """Numbers and arrays get the same answers."""
    lines = [ANY_LINE, 1, 2]
    expected = [[True, True, True], [True, True, False], [True, False, True]]
    assert [[lines_match(taxi, request) for request in lines] for taxi in lines] == expected
    assert lines_match(np.array(lines)[:, None], np.array(lines)).tolist() == expected
