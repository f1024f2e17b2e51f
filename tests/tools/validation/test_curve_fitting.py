"""Link curves: their shape, and what they predict of plain SUMO."""

import csv
import itertools

import numpy as np
import pytest

from sumopool.plugin.plan_folder import read_plan
from sumopool.tools.planning import make_plan
from sumopool.tools.validation import ValidationSettings, validate
from sumopool.tools.validation.curve_fitting import EmptyLinks, fit_curves
from sumopool.tools.validation.experiment import Experiment
from tests.tools.planning.towns import town


def fitted(flow_per_h, time_s, junction_s=0.0, room=200.0):
    """The curve of one link that takes 100 s to drive, as numbers and as a function."""
    link = EmptyLinks(*np.array([[100.0], [junction_s], [1800.0], [room]]))
    curves = fit_curves(link, np.array([flow_per_h], float), np.array([time_s], float))
    free_s, capacity, b, power = values = [column.item() for column in curves]
    return (
        values,
        lambda flow: np.nan_to_num(free_s, nan=100) * (1 + b * (flow / capacity) ** power),
    )


def test_every_curve_is_convex_and_keeps_to_its_measurement():
    for flow, delay_s, junction_s in itertools.product(
        (2, 60, 400, 900, 1200), (-1, 0, 3, 30, 300, 3000), (0, 20)
    ):
        (free_s, capacity, b, power), time_s = fitted(flow, 100 + delay_s, junction_s)
        assert time_s(flow) == pytest.approx(100 + delay_s, abs=1)
        assert 99 <= free_s <= 100 + delay_s
        assert flow <= capacity <= 1800
        assert power >= 1
        assert b * free_s > 10  # at capacity, there is a queue


def test_a_red_light_is_a_fixed_delay_and_a_queue_is_not():
    _, signal_s = fitted(400, 120, junction_s=20)
    _, queue_s = fitted(400, 220, junction_s=20)
    assert (signal_s(0), signal_s(800)) == pytest.approx((120, 120), abs=1)
    assert queue_s(200) < 140
    assert queue_s(480) > 300


def test_a_link_that_nobody_drove_keeps_its_time_and_gets_its_lanes_capacity():
    (free_s, capacity, *_), time_s = fitted(1, np.nan)
    assert np.isnan(free_s)
    assert (capacity, time_s(1800)) == pytest.approx((1800, 160))


def test_a_short_link_counts_only_the_queue_that_fits_on_it():
    """Four cars leave it in 8 s."""
    _, time_s = fitted(100, 100, room=4)
    assert time_s(1800) == pytest.approx(108)


def test_curves_from_light_traffic_send_cars_round_a_bottleneck(tmp_path):
    """The net's curve puts all 270 cars on the road for 200 an hour, where they would queue."""
    links = [(1, 2, 2, 200, 0.15, 4), (1, 2, 4, 900, 0.15, 4), (2, 1, 2, 900, 0.15, 4)]
    options = {"hard_capacity": True, "margin": 4, "duration": 1800}

    def plan(name, trips, **settings):
        settings |= {"model": "congestion", "penetration": 0.1, "max_wait": 0}
        return make_plan(town(tmp_path, links, {(1, 2): trips}, **settings), tmp_path / name)

    plan("light", 100)
    out = tmp_path / "out"
    validate(tmp_path / "light", out, seeds=1, workers=1, report=False, replan=True, **options)
    curves = out / "link_curves.csv"
    road = next(csv.DictReader(curves.read_text().splitlines()))
    assert float(road["capacity_per_h"]) == pytest.approx(200, rel=0.03)
    assert 122 < float(road["measured_time_s"]) < 140
    assert read_plan(out / "plan").settings["link_curves"] == str(curves)

    heavy = plan("heavy", 300, link_curves=curves)
    planned_per_h = heavy.links.private_per_h + heavy.links.loaded_per_h
    assert 150 < planned_per_h[0] < 200
    experiment = Experiment.of(tmp_path / "heavy", heavy, ValidationSettings(**options))
    run = experiment.simulate(1, tmp_path / "seed")
    planned_s = heavy.totals.mean_private_trip_s
    assert run.metrics["mean_private_trip_s"] == pytest.approx(planned_s, rel=0.25)
    assert run.metrics["served_share"] == 1
    assert 2 * (run.links.cars + run.links.taxis)[:2] == pytest.approx(planned_per_h[:2], rel=0.25)
