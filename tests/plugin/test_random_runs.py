import pytest

from tests.plugin.random_runs import check_random_run


# In the named ones SUMO drops a stop from a dispatch, or the way to one pick-up leads past another.
@pytest.mark.parametrize("seed", [*range(40), 219, 504, 536, 539, 555, 602])
def test_no_taxi_is_lost_no_seat_limit_broken_and_every_request_ends_once(seed, tmp_path):
    assert check_random_run(seed, tmp_path).total() >= 8


@pytest.mark.parametrize("seed", [3, 14, 28, 101, 116, 1400, 1483, 2232, 3194])
def test_the_same_holds_in_the_mesoscopic_model(seed, tmp_path):
    assert check_random_run(seed, tmp_path, engine="meso").total() >= 8
