"""A run's files that were edited into nonsense are refused with a message."""

import json
import math
import shutil
from pathlib import Path

import pytest

from sumopool.plugin import InputError
from sumopool.tools.run_data import RunData

SAMPLE = Path(__file__).parents[2] / "releases" / "0.1.0" / "samples" / "run"


@pytest.mark.parametrize("value", [None, "n/a", math.nan, math.inf])
def test_an_event_whose_time_is_no_number(tmp_path, value):
    """NaN would spread into the figures."""
    first = {"event": "RunStarted", "time_s": value, "format": 1, "setup_s": 0.0}
    (tmp_path / "events.jsonl").write_text(json.dumps(first) + "\n")
    with pytest.raises(InputError, match="line 1: this is not an event"):
        _ = RunData(tmp_path).events


@pytest.mark.parametrize(
    ("part", "key"), [("settings", "controller"), ("sumo", "version"), ("sumo", "net-file")]
)
def test_settings_that_lack_a_key(tmp_path, part, key):
    """The report and the replay count on each of these."""
    shutil.copy(SAMPLE / "events.jsonl", tmp_path)
    stored = json.loads((SAMPLE / "settings.json").read_text())
    del stored[part][key]
    (tmp_path / "settings.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=r"settings\.json: the file is missing or broken"):
        _ = RunData(tmp_path).sumo
