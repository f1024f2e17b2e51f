"""Reading study files."""

import os
import subprocess
import sys

import pytest

from sumopool.plugin.errors import InputError
from sumopool.tools.studies.study_file import bundled_studies, find_study, load_study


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
        ('report = "never"', "report cannot be 'never'"),
        ("report = true\nno-report = true", "report and no_report are both set"),
        ("sweep = 3", "sweep is not a table"),
        (r'scenario = "cities\new\base.sumocfg"', "backslash in scenario .*single quotes"),
        ("[planning]\n" + r'link-times = "data\times.csv"', "backslash in link_times"),
        ("fleet = 3\n" + r'scenario = "C:\Users\a.sumocfg"', "line 2.*single quotes"),
        ('```toml\nscenario = "a.sumocfg"\n```', "Remove the lines with ```"),
    ],
)
def test_a_bad_study_gets_a_message(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=rf"s\.toml: .*{message}"):
        load_study(tmp_path / "s.toml")


@pytest.mark.parametrize(
    ("ending", "warning"),
    [
        ("[sweep]\nseeds = 2\nmax-wait = 60", "max_wait stands in [sweep]"),
        ("[sweep.experiments]\nseats = { seats = [2, 4] }\nfleet = 9", "fleet stands in [sweep]"),
        ("[planning]\n# zones = 30", "[planning] is empty"),
    ],
)
def test_a_line_that_has_no_effect_is_mentioned(tmp_path, caplog, ending, warning):
    (tmp_path / "s.toml").write_text(f'scenario = "a.sumocfg"\n{ending}')
    assert load_study(tmp_path / "s.toml").settings == {}
    (message,) = caplog.messages
    assert warning in message


def test_the_bundled_studies_give_no_warning(caplog):
    for name in bundled_studies():
        find_study(name)
    assert caplog.messages == []


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, file names are always Unicode")
def test_a_file_name_that_the_locale_cannot_spell_gets_a_message(tmp_path):
    (tmp_path / "s.toml").write_text('scenario = "Köln.sumocfg"', "utf-8")
    script = "from sumopool.tools.studies.study_file import load_study; load_study('s.toml')"
    only_ascii = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0"}
    ended = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=only_ascii, capture_output=True, text=True
    )
    assert "InputError: s.toml: scenario has letters" in ended.stderr
