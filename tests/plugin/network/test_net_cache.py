"""The cache of what is derived from a net saves time, and never changes a result."""

import errno
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from sumopool.controllers.routing import router
from sumopool.plugin.network import net_cache, net_reader
from sumopool.plugin.network.net_cache import FOLDER_VARIABLE, remembered
from sumopool.plugin.network.net_file import read_network
from tests.cities import grid_net, rider, taxi, taxi_type
from tests.plugin.test_open_session import events_of

VALUES = np.arange(1000)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty cache that keeps even the smallest result."""
    monkeypatch.setenv(FOLDER_VARIABLE, str(tmp_path / "cache"))
    monkeypatch.setattr(net_cache, "_WORTH_KEEPING_S", 0.0)
    return tmp_path / "cache"


def is_derived(key="a"):
    """Ask for the values, check them, and tell whether they had to be worked out."""
    calls = []

    def derive():
        calls.append(key)
        return {"values": VALUES.copy(), "none": np.empty((0, 2))}

    arrays = remembered(lambda: key, derive)
    np.testing.assert_array_equal(arrays["values"], VALUES)
    assert arrays["none"].shape == (0, 2)
    return bool(calls)


@pytest.mark.parametrize("engine", ["micro", "model"])
def test_a_second_run_derives_nothing_and_has_the_same_events(run_routes, monkeypatch, engine):
    def events():
        routes = [taxi_type(), taxi("t0", "A0B0"), rider("p", "B0C0", "D2D3")]
        net = grid_net("--default-junction-type=traffic_light")
        return events_of(run_routes(routes, net, seed=1, engine=engine).folder)

    with monkeypatch.context() as patch:
        patch.setenv(FOLDER_VARIABLE, "off")
        without_cache = events()
    monkeypatch.setattr(net_cache, "_MAPPED_BYTES", 1000)
    assert events() == without_cache

    monkeypatch.delattr(net_reader, "_Reader")
    monkeypatch.delattr(router, "build_hierarchy")
    monkeypatch.setattr(router.Router, "_label_distances", None)
    assert events() == without_cache


def test_a_net_that_changes_in_place_is_read_anew(tmp_path):
    net = tmp_path / "city.net.xml"
    net.write_text(grid_net())
    before = net.stat()
    assert read_network(net).speed_mps.max() == 13.89
    net.write_text(grid_net().replace("13.89", "19.44"))
    os.utime(net, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert read_network(net).speed_mps.max() == 19.44


def test_other_lengths_get_other_distances(run_routes):
    routes = [taxi_type(), taxi("t0", "A0B0"), rider("p", "B0C0", "D2D3")]
    nets = [grid_net(), grid_net().replace('length="185.60"', 'length="285.60"')]
    short, long = (run_routes(routes, net, engine="model").requests[0] for net in nets)
    assert long.direct_m >= short.direct_m + 100


def test_changed_code_derives_anew(monkeypatch):
    assert is_derived() and not is_derived()
    monkeypatch.setattr(net_cache, "source_digest", lambda *_: "other code")
    assert is_derived()


def test_nothing_is_kept_of_an_input_that_changed_while_it_was_read(folder):
    versions = iter(["old", "new"])
    remembered(lambda: next(versions), lambda: {"values": -VALUES})
    assert is_derived("old") and is_derived("new")


def flip_last_bit(file):
    content = file.read_bytes()
    file.write_bytes(content[:-1] + bytes([content[-1] ^ 1]))


@pytest.mark.parametrize("name", ["values.npy", "checksum"])
@pytest.mark.parametrize("damage", [flip_last_bit, os.remove, lambda file: file.write_bytes(b"")])
def test_a_damaged_entry_is_replaced(folder, name, damage):
    is_derived()
    damage(next(folder.glob(f"*/{name}")))
    assert is_derived() and not is_derived()
    assert len(list(folder.iterdir())) == 1


def test_an_entry_under_anothers_name_is_not_used(folder):
    is_derived()
    (entry,) = folder.iterdir()
    shutil.rmtree(entry)
    remembered(lambda: "other", lambda: {"values": -VALUES})
    next(folder.iterdir()).rename(entry)
    assert is_derived()


def test_a_folder_that_cannot_be_made_only_costs_time(folder):
    folder.write_text("a file is in the way")
    assert is_derived() and is_derived()


def test_a_full_disk_leaves_nothing_behind(folder, monkeypatch):
    def fail(file, _):
        file.write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(net_cache, "_save", fail)
    assert is_derived() and not list(folder.iterdir())


def test_the_entry_used_longest_ago_makes_room_and_other_files_stay(folder, monkeypatch):
    monkeypatch.setattr(net_cache, "_MOST_BYTES", int(2.5 * VALUES.nbytes))
    assert is_derived("a") and is_derived("b")
    (folder / "mine").mkdir()
    (folder / "mine" / "notes").write_bytes(bytes(5 * VALUES.nbytes))
    for entry in folder.iterdir():
        os.utime(entry, (0, 0))
    assert not is_derived("a")
    assert is_derived("c")
    assert [is_derived(key) for key in "acb"] == [False, False, True]
    assert (folder / "mine" / "notes").exists()


def test_runs_that_write_and_evict_side_by_side_all_get_the_right_values(monkeypatch):
    monkeypatch.setattr(net_cache, "_MOST_BYTES", int(2.5 * VALUES.nbytes))
    with ThreadPoolExecutor(6) as pool:
        assert any(list(pool.map(is_derived, "aabbcc" * 40)))
