"""A sweep goes on from files that a user has opened and saved again, or says what is wrong."""

import json
import math

import pytest

from sumopool.plugin import InputError
from sumopool.tools.sweep.folder import Record, SweepFolder

RECORD = Record("abc", {"partial": False, "served": 3, "fleet_km": 1.5, "mean_wait_s": None})


def resumed(path):
    """Open the folder as a sweep of the study `town` does."""
    return SweepFolder(path, "town", overwrite=False, inputs=())


@pytest.fixture
def record_file(tmp_path):
    """The record of one finished run, in a sweep in `tmp_path`."""
    resumed(tmp_path).keep(RECORD, archive=None, log="")
    return tmp_path / "runs" / "abc" / "record.json"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_that_are_saved_again_with_a_note_are_reused(tmp_path, record_file, encoding):
    """The figures keep their types too, so that results.csv spells them as before."""
    for file in (record_file, tmp_path / "sweep.json"):
        content = json.loads(file.read_text()) | {"note": "mine"}
        file.write_text(json.dumps(content), encoding=encoding)
    assert repr(resumed(tmp_path).finished("abc", with_files=False)) == repr(RECORD)


@pytest.mark.parametrize(
    "change", [{"figures": None}, {"figures": {"fleet_km": math.nan}}, {"has_files": "no"}, None]
)
def test_a_damaged_record_is_made_again_with_a_warning(tmp_path, record_file, change, caplog):
    """None of it may reach the means. Without a change, all keys but the format are missing."""
    content = json.loads(record_file.read_text()) | change if change else {"format": 1}
    record_file.write_text(json.dumps(content))
    assert resumed(tmp_path).finished("abc", with_files=False) is None
    assert "record.json is damaged" in caplog.text


def test_the_remedy_for_a_damaged_head_keeps_the_runs(tmp_path, record_file):
    """Advice to overwrite would cost all of them."""
    (tmp_path / "sweep.json").write_text("{")
    with pytest.raises(InputError, match=r"sweep\.json: the file is damaged") as raised:
        resumed(tmp_path)
    content = str(raised.value).partition("make it read ")[2].removesuffix(".")
    (tmp_path / "sweep.json").write_text(content)
    assert resumed(tmp_path).finished("abc", with_files=False) == RECORD
