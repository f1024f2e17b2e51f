"""Reading study files."""

import pytest

from sumopool.plugin.errors import InputError
from sumopool.tools.studies.study_file import load_study


def test_a_study_is_read_as_people_save_it(tmp_path):
    text = 'format = "1"\r\nscenario =\N{NO-BREAK SPACE}"Köln.sumocfg"\r\nmax-wait = 300\r\n'
    (tmp_path / "s.toml").write_bytes(text.encode("utf-16"))
    study = load_study(tmp_path / "s.toml")
    assert (study.scenario, study.settings) == (tmp_path / "Köln.sumocfg", {"max_wait": 300})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('scenario = "a.sumocfg"\nfleet = ', "broken TOML"),
        ("format = 2", "the format is 2"),
        ("fleet = 3", "needs one scenario"),
        ('scenario = "a.sumocfg"\n[recipe]\nname = "grid"', "needs one scenario"),
        ('scenario = 5\n[recipe]\nname = "grid"', "scenario cannot be 5"),
        ("max-wait = 1\nmax_wait = 2", "set twice"),
        ("sweep = 3", "sweep is not a table"),
    ],
)
def test_a_bad_study_gets_a_message(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=rf"s\.toml: .*{message}"):
        load_study(tmp_path / "s.toml")
