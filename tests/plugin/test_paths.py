"""The default controller's taxis take a shorter path if it is nearly as fast."""

import pytest

from tests.cities import built_net, endings, rider, taxi, taxi_type

# From b to c, a street of 400 m leads straight on, and a faster road of 720 m leads round by e.
POINTS = {"a": (0, 0), "b": (200, 0), "c": (600, 0), "d": (800, 0), "e": (400, 300)}
STRAIGHT_KM = 0.7  # with the way to b and from c
ROUND_KM = 1.0


def two_ways(street_mps):
    edges = dict.fromkeys(["ab", "cd", "dc", "cb", "ba"], "")
    edges |= dict.fromkeys(["be", "ec"], 'speed="25"')
    edges["bc"] = f'speed="{street_mps}"'
    return built_net(POINTS, edges)


@pytest.mark.parametrize("engine", ["micro", "model"])  # on meso, SUMO chooses the way
@pytest.mark.parametrize(
    ("street_mps", "settings", "expected_km"),
    [
        (8, {}, STRAIGHT_KM),
        (8, {"weight": 0}, ROUND_KM),
        (8, {"controller": "insertion"}, ROUND_KM),
        (4.5, {}, ROUND_KM),  # still the cheaper path, but too much slower than was promised
    ],
)
def test_a_taxi_saves_distance_only_for_a_little_time(
    run_routes, engine, street_mps, settings, expected_km
):
    routes = [taxi_type(), taxi("t0", "ab"), rider("p", "ab", "cd")]
    result = run_routes(routes, two_ways(street_mps), engine=engine, **settings)
    assert endings(result) == {"p": "served"}
    assert result.summary["loaded_km_per_request"] == pytest.approx(expected_km, abs=0.1)
