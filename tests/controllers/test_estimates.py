"""What is learnt during a run: turn times, the safety margin and the waits to pull out."""

import numpy as np
import pytest

from sumopool.controllers.estimates.pull_out import PullOut
from sumopool.controllers.estimates.safety_margin import SafetyMargin
from sumopool.controllers.estimates.turn_times import Sighting, TurnTimes
from tests.controllers.instances import grid_network


def sighting(time_s, position_m=0, standing=False):
    """A vehicle that is not at a stop."""
    return Sighting(time_s, position_m, standing, at_stop=False)


def test_a_jam_is_put_on_the_turn_where_vehicles_stand_and_fades_once_they_pass():
    """Two edges of 10 s each take 80 s, and the vehicles are seen at the end of the second."""
    network = grid_network(3)
    route = [network.edge_index[name] for name in ("0,0>1,0", "1,0>2,0", "2,0>2,1", "2,1>2,2")]
    turns = list(zip(network.turns.source, network.turns.target, strict=True))
    before = turns.index((route[0], route[1]))
    jammed = turns.index((route[1], route[2]))
    turn_times = TurnTimes(network)

    in_the_queue = sighting(80, position_m=99, standing=True)
    for _ in range(50):
        turn_times.add_probe(route[:3], sighting(0), in_the_queue)
        turn_times.add_probe(route[1:], in_the_queue, sighting(80.1))
    turn_times.learn(30)
    assert turn_times.turn_s[jammed] == pytest.approx(70, rel=0.15)
    assert turn_times.turn_s[before] < 17

    for _ in range(50):
        turn_times.add_probe(route, sighting(0), sighting(20))
    turn_times.learn(900)
    assert turn_times.turn_s[jammed] < 15


def test_the_margin_follows_the_overruns_seen():
    """They are spread evenly from 0 to 10, so nine in ten stay within 9."""
    margin = SafetyMargin(0.9)
    for overrun in np.linspace(0, 10, 400):
        margin.add_leg(100, 100 + 10 * overrun)
    assert margin.value == pytest.approx(9, rel=0.05)
    assert SafetyMargin(0).value == 0


def test_pulling_out_takes_long_only_from_a_lane_that_stays_full_and_is_corrected_by_stops():
    """Lanes 0 and 1 stay full, lane 2 has little traffic, and lane 3 is full only once."""
    pull_out = PullOut(grid_network(3, block_m=200))
    for epoch in range(40):
        pull_out.add_lanes([0, 1, 2, 3], [0.6, 0.6, 0.1, 0.6 * (epoch == 39)], 30)
    before = pull_out.seconds
    assert before[0] == before[1] > 200
    assert before[2:].max() < 1

    pull_out.add_stop(0, 0)
    assert pull_out.seconds[0] < before[0] / 3 < pull_out.seconds[1] < before[1]

    pull_out.add_lanes([], [], 600)
    assert pull_out.seconds.max() < 1
