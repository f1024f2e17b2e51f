"""Calls in other processes, with and without Dask."""

import ctypes
import math
import os
from functools import partial

import psutil
import pytest

from sumopool.plugin.errors import InputError, SimulationError
from sumopool.tools.studies.study_file import load_study
from sumopool.tools.workers import pool
from tests.tools.sweep.pools import outcomes_of


def test_without_dask_failures_are_outcomes_and_stop_nothing(monkeypatch):
    """The last call is made although a crash, a bug and bad input come before it."""
    monkeypatch.setattr(pool, "find_spec", lambda name: None)
    calls = {
        "segfault": partial(ctypes.string_at, 0),
        "bug": partial(math.sqrt, -1),
        "bad input": partial(load_study, "missing.toml"),
        "fine": partial(math.sqrt, 9),
    }
    outcomes = outcomes_of(calls)
    assert outcomes["fine"].result() == 3
    assert "Traceback" in outcomes["bug"].log
    with pytest.raises(SimulationError, match="signal 11"):
        outcomes["segfault"].result()
    with pytest.raises(SimulationError, match="ValueError"):
        outcomes["bug"].result()
    with pytest.raises(InputError, match="no such file"):
        outcomes["bad input"].result()
    with pytest.raises(InputError, match="needs Dask"):
        outcomes_of(calls, scheduler="tcp://127.0.0.1:1")


def test_a_local_cluster_stays_on_loopback_and_gives_each_call_a_process():
    """Dask runs whatever it is sent, so no other machine may reach it."""
    with pool.open_pool(workers=2) as cluster:
        listening = {
            link.laddr.ip for link in psutil.Process().net_connections() if link.status == "LISTEN"
        }
        for key in range(3):
            cluster.submit(key, os.getpid)
        processes = {outcome.result() for _, outcome in cluster.finished()}
    assert listening == {"127.0.0.1"}
    assert len(processes - {os.getpid()}) == 3
