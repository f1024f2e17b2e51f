"""Whole-file writes, and the bytes of each stored kind of table."""

import polars as pl
import pytest

from sumopool.plugin.errors import InputError
from sumopool.plugin.files import writing


def test_a_write_that_fails_leaves_the_earlier_file_and_nothing_else(tmp_path):
    file = tmp_path / "table.csv"
    file.write_text("earlier")
    with pytest.raises(KeyboardInterrupt), writing.replacing(file) as unfinished:
        unfinished.write_text("half")
        raise KeyboardInterrupt
    assert file.read_text() == "earlier"
    assert list(tmp_path.iterdir()) == [file]


def test_a_file_that_cannot_be_written_is_named_with_the_remedy(tmp_path):
    file = tmp_path / "missing" / "summary.json"
    with (
        pytest.raises(InputError, match=r"summary\.json: cannot be written \(.+\)\. Move it\."),
        writing.explaining_write_errors(file, "Move it"),
    ):
        writing.write_json(file, {})


@pytest.mark.parametrize(
    ("style", "third"), [(writing.RUN_CSV, b"0.333"), (writing.SWEEP_CSV, b"0.333333333333")]
)
def test_rows_keep_their_stored_form(tmp_path, style, third):
    row = {"edge": "-12#0", "share": 1 / 3, "count": -2, "solo": True, "wait_s": None}
    style.write(tmp_path / "table.csv", list(row), [row])
    expected = b"edge,share,count,solo,wait_s\r\n'-12#0,%s,-2,true,\r\n" % third
    assert (tmp_path / "table.csv").read_bytes() == expected


@pytest.mark.parametrize(
    ("style", "rows"),
    [
        (writing.PLAN_CSV, b"-12#0,0.3333333333333333\n'=1,2.0\n"),
        (writing.VALIDATION_CSV, b"'-12#0,0.333\n'=1,2.000\n"),
        (writing.LINK_TIMES_CSV, b"-12#0,0.333\n=1,2.000\n"),
    ],
)
def test_frames_keep_their_stored_form(tmp_path, style, rows):
    frame = pl.DataFrame({"link": ["-12#0", "=1"], "seconds": [1 / 3, 2]})
    style.write(tmp_path / "table.csv", frame)
    assert (tmp_path / "table.csv").read_bytes() == b"link,seconds\n" + rows
