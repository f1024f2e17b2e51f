import dataclasses
import shutil

import numpy as np
import pytest

from sumopool.plugin.errors import InputError
from sumopool.plugin.plan_folder import checked_network, read_plan
from sumopool.tools.planning import make_plan
from tests.tools.planning.towns import town, two_way


def made(folder, **settings):
    folder.mkdir(exist_ok=True)
    links, trips = [*two_way([(1, 2, 1), (2, 3, 1)]), (3, 4, 1)], {(1, 3): 1, (1, 2): 1, (2, 3): 1}
    return make_plan(town(folder, links, trips, **settings), folder / "plan")


@pytest.mark.parametrize(
    "settings",
    [{}, {"model": "congestion", "penetration": 0.5}, {"model": "chaining", "tradeoff": 2}],
)
def test_a_plan_is_read_back_exactly(tmp_path, settings):
    plan = made(tmp_path, **settings)
    np.testing.assert_equal(
        dataclasses.asdict(read_plan(tmp_path / "plan")), dataclasses.asdict(plan)
    )


def test_the_network_is_found_after_a_move_and_checked(tmp_path):
    made(tmp_path / "a")
    shutil.copytree(tmp_path / "a" / "plan", tmp_path / "alone")
    assert checked_network(read_plan(tmp_path / "alone")) == tmp_path / "a" / "net.tntp"
    (tmp_path / "a").rename(tmp_path / "b")
    assert checked_network(read_plan(tmp_path / "b" / "plan")) == tmp_path / "b" / "net.tntp"
    with pytest.raises(InputError, match="missing"):
        checked_network(read_plan(tmp_path / "alone"))
    (tmp_path / "b" / "net.tntp").write_text("other")
    with pytest.raises(InputError, match="has changed"):
        checked_network(read_plan(tmp_path / "b" / "plan"))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("plan.json", '"format": 1', '"format": 2', "format is 2"),
        ("plan.json", '"totals"', '"sums"', "totals"),
        ("demand.csv", "1,3,1.0", "1,3,-1.0", "line 3: per_h"),
        ("demand.csv", "1,3,1.0", "1,7,1.0", "line 3: destination is unknown"),
        ("zones.csv", "4\n", "", "there are 3 rows"),
        ("loaded_paths.csv", "1_2 2_3", "1_2 2_9", "line 3: a link is unknown"),
    ],
)
def test_damage_is_named(tmp_path, name, old, new, message):
    made(tmp_path)
    path = tmp_path / "plan" / name
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_plan(tmp_path / "plan")


def test_a_folder_without_a_plan(tmp_path):
    with pytest.raises(InputError, match="that `sumopool plan` wrote"):
        read_plan(tmp_path)
