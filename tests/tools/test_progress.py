"""The table that the terminal shows after a run."""

import pytest

from sumopool.plugin.figures import RunRecords
from sumopool.tools.cli.progress import print_summary

SMOOTH_RUN = RunRecords(complete=True).summary()
TROUBLE_KEYS = ("taxis_stalled", "stalled_hours", "solver_failures")


@pytest.fixture
def printed(capsys):
    """A function from a summary to the table's lines, with single spaces."""

    def lines(summary):
        print_summary(summary)
        return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]

    return lines


@pytest.mark.parametrize(
    ("trouble", "row"),
    [
        ({"taxis_stalled": 2, "stalled_hours": 0.15}, "Taxis stalled 2, for 9 min in all"),
        ({"solver_failures": 3}, "Solver failures 3"),
    ],
)
def test_stalled_taxis_and_solver_failures_each_add_a_row(printed, trouble, row):
    """The other figures of such a run must not be quoted without it."""
    assert printed(SMOOTH_RUN | trouble) == [*printed(SMOOTH_RUN), row]


def test_a_smooth_run_and_a_log_of_format_1_add_none(printed):
    """An old summary lacks the keys, and one made again from an old log has None."""
    usual = printed(SMOOTH_RUN)
    without_keys = {key: value for key, value in SMOOTH_RUN.items() if key not in TROUBLE_KEYS}
    assert usual[-1] == "Taxis: all / active / lost 0 / 0 / 0"
    assert printed(without_keys) == usual
    assert printed(SMOOTH_RUN | dict.fromkeys(TROUBLE_KEYS)) == usual
