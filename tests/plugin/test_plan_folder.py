"""A plan is read back as it was made, and damage to its folder is named."""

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
    links = [*two_way([(1, 2, 1), (2, 3, 1)]), (3, 4, 1)]
    trips = {(1, 3): 1, (1, 2): 1, (2, 3): 1}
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


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").upper().encode(),
        lambda text: text.replace(",", " , ").replace("\n", "\n \n").encode(),
    ],
    ids=["unicode text", "decimal commas", "capitals and CR", "spaces and empty lines"],
)
def test_tables_that_were_saved_again_mean_the_same(tmp_path, saved):
    plan = made(tmp_path, model="chaining")
    for table in (tmp_path / "plan").glob("*.csv"):
        table.write_bytes(saved(table.read_text()))
    np.testing.assert_equal(
        dataclasses.asdict(read_plan(tmp_path / "plan")), dataclasses.asdict(plan)
    )


def test_a_point_beside_decimal_commas_is_not_guessed_at(tmp_path):
    made(tmp_path)
    table = tmp_path / "plan" / "demand.csv"
    table.write_text(table.read_text().replace(",", ";").replace("1;3;1.0", "1;3;1,0"))
    with pytest.raises(InputError, match="line 2: per_h has both decimal commas and points"):
        read_plan(tmp_path / "plan")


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
        ("plan.json", '"requests_per_h": 3.0', '"requests_per_h": NaN', "requests_per_h"),
        ("plan.json", '"requests_per_h": 3.0', '"requests_per_h": null', "requests_per_h"),
        ("plan.json", '"max_wait": ', '"max_wait": "long", "wait": ', "max_wait"),
        ("demand.csv", "1,3,1.0", "\n1,3,many", "line 4: per_h"),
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
