import pytest

from tests.plugin.operations.random_operations import check_random_operations


# The named ones have a group that walks, a walker who is held up, a rider beside a parcel, a taxi
# that enters too fast to stop for its first rider, a trip beyond any battery's range, riders who
# get out while a parcel is unloaded, and a parcel that comes after all else is done.
@pytest.mark.parametrize("seed", [*range(8), 13, 55, 67, 74, 80, 189, 220, 582, 2040, 1064])
def test_no_taxi_or_rider_is_lost_and_no_rule_broken(seed, tmp_path):
    assert check_random_operations(seed, tmp_path).total() >= 8


@pytest.mark.parametrize("seed", range(8))
def test_the_same_holds_in_the_model(seed, tmp_path):
    assert check_random_operations(seed, tmp_path, engine="model").total() >= 8
