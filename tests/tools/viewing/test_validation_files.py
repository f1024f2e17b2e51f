"""A validation's files are read as a spreadsheet or an editor saves them, or are refused."""

import json
import math
import shutil
from pathlib import Path

import pytest

from sumopool.plugin import InputError
from sumopool.tools.report.validation.data import read_link_flows, read_validation

SAMPLE = Path(__file__).parents[2] / "releases" / "0.1.0" / "samples" / "validation"
LINKS = "link,planned_per_h,simulated_per_h,geh\na,12.5,10.0,0.75\nb,0.0,0.0,0.0\n"


@pytest.fixture(autouse=True)
def stored_figures(tmp_path):
    """Put a validation.json beside each test's links.csv."""
    shutil.copy(SAMPLE / "validation.json", tmp_path)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (LINKS, "utf-8"),
        (LINKS.replace(",", ";").replace(".", ","), "utf-8-sig"),
        (LINKS.replace(",", "\t"), "utf-16"),
        (f"My links\n\n{LINKS},,,\n", "utf-8"),
    ],
)
def test_link_flows_are_the_same_in_any_layout(tmp_path, text, encoding):
    """The link without a flow is left out."""
    (tmp_path / "links.csv").write_text(text, encoding=encoding)
    assert read_link_flows(tmp_path).tolist() == [[12.5, 10.0, 0.75]]


@pytest.mark.parametrize("cell", ["", "NaN", "inf"])
def test_a_flow_that_is_no_number_is_refused(tmp_path, cell):
    """The link would be missing from the plot without a word."""
    (tmp_path / "links.csv").write_text(LINKS.replace("12.5", cell))
    with pytest.raises(InputError, match=r"links\.csv, line 2: .* is not a number"):
        read_link_flows(tmp_path)


def test_a_row_of_totals_is_refused(tmp_path):
    """It would be plotted as the busiest link."""
    (tmp_path / "links.csv").write_text(
        (SAMPLE / "links.csv").read_text() + "Total,300,280,0,0,9\n"
    )
    with pytest.raises(InputError, match="such as a total"):
        read_link_flows(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_validation_json_may_have_a_byte_order_mark(tmp_path, encoding):
    """Windows' editors write one."""
    text = (SAMPLE / "validation.json").read_text()
    (tmp_path / "validation.json").write_text(text, encoding=encoding)
    assert read_validation(tmp_path) == read_validation(SAMPLE)


def test_nan_in_validation_json_is_refused(tmp_path):
    """It would be shown as a figure."""
    content = json.loads((SAMPLE / "validation.json").read_text())
    content["gap"]["simulated"] = math.nan
    (tmp_path / "validation.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match=r"gap\.simulated is wrong"):
        read_validation(tmp_path)
