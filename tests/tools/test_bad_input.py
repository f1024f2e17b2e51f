"""Bad input gets exit status 2 and one message, and costs the user nothing."""

import pytest

from sumopool.plugin.network import net_reader
from sumopool.plugin.scenario import demand_file
from sumopool.tools.cli.main import main
from tests.cities import rider, taxi, taxi_type, write_scenario

FLEET = [taxi_type(), taxi("t0", "A0B0")]
RIDER = rider("p", "B0C0", "C2C3")
CONTAINER = (
    '<container id="box" depart="0"><transport from="A0B0" to="B0C0" lines="taxi"/></container>'
)


@pytest.fixture
def refusal(tmp_path, capfd):
    """A function that expects `sumopool run` to refuse a scenario, and returns the message."""

    def message(scenario, *flags):
        with pytest.raises(SystemExit) as stop:
            main(["run", str(scenario), "--out", str(tmp_path / "out"), *flags])
        (line,) = capfd.readouterr().err.strip().splitlines()
        assert stop.value.code == 2
        return line

    return message


@pytest.mark.parametrize(
    ("routes", "expected"),
    [
        ([*FLEET, "<person"], "demand.rou.xml, line 9: broken XML"),
        (
            [*FLEET, rider("p", "B0C0", "nowhere")],
            "demand.rou.xml, line 8: person 'p' rides on edge 'nowhere'",
        ),
        (
            [*FLEET, rider("p", "B0C0", "C2C3", "7,5")],
            "line 8: depart='7,5' is not a time. Write seconds or hh:mm:ss",
        ),
        (
            [*FLEET, rider("p", "B0C0", "C2C3", maxWait=-1)],
            "line 8: maxWait='-1' is not a time of 0 seconds or more",
        ),
        (
            [*FLEET, rider("p", "B0C0", "C2C3", solo="maybe")],
            "line 8: solo='maybe' is neither true nor false",
        ),
        (
            [*FLEET, CONTAINER, rider("box", "B0C0", "C2C3")],
            "line 8: a person and a container are both named 'box'",
        ),
        ([RIDER], "case.sumocfg: the scenario has no taxis. Add --fleet N"),
    ],
)
def test_bad_demand(tmp_path, refusal, routes, expected):
    """The message names the file and the line, and no folder is made."""
    assert expected in refusal(write_scenario(tmp_path, routes))
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--max-wait", "-5"], "max_wait cannot be -5.0. It should be greater than or equal to 0"),
        (["--epoch", "0"], "epoch cannot be 0.0"),
        (["--max-delay", "nan"], "max_delay cannot be nan"),
        (["--fleet", "9999999"], "less than or equal to 100000"),
        (["--controller", "best"], "'best' is not known. Use iterative, "),
        (["--controller", "no_such_module:Mine"], "cannot be loaded"),
        (["--controller", "sumo:best"], "SUMO has no dispatcher 'best'"),
        (
            ["--controller", "sumo:greedy", "--pooling-share", "0.5"],
            "pooling_share: SUMO's own dispatchers cannot",
        ),
        (["--rebalancer", "flow"], "Name its folder with --plan"),
        (["--zones", "missing.xml"], "missing.xml: cannot be read"),
        (["--controller", "sumo:greedy", "--", "--mesosim"], "lose taxis in its mesoscopic model"),
        (["--", "-r", "missing.rou.xml"], "missing.rou.xml, which does not exist"),
    ],
)
def test_bad_flags(tmp_path, refusal, flags, expected):
    """The message names the cause, and no folder is made."""
    assert expected in refusal(write_scenario(tmp_path, [*FLEET, RIDER]), *flags)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
@pytest.mark.parametrize(
    ("routes", "options", "expected"),
    [
        ([], ["--no-such-option", "1"], "no-such-option"),
        ([taxi("t1", "nowhere")], [], "nowhere"),
        # SUMO reads this in mid-run.
        ([rider("q", "B0C0", "C2C3", 500), taxi("t1", "nowhere", 900)], [], "nowhere"),
    ],
)
def test_sumos_own_errors_reach_the_user_and_do_not_block_a_second_try(
    tmp_path, refusal, backend, routes, options, expected
):
    """SUMO fails on an option, while loading, or in the middle of the run."""
    message = refusal(
        write_scenario(tmp_path, [*FLEET, RIDER, *routes]), "--backend", backend, "--", *options
    )
    assert "SUMO cannot run it" in message and expected in message
    flags = ["--overwrite"] if (tmp_path / "out" / "events.jsonl").exists() else []
    with pytest.raises(SystemExit, match="0"):
        main(["run", str(write_scenario(tmp_path, FLEET)), "--out", str(tmp_path / "out"), *flags])


def test_a_missing_scenario_and_a_misspelt_study_key(tmp_path, refusal):
    """The message suggests the key that was probably meant."""
    assert "nowhere.sumocfg: there is no such file" in refusal("nowhere.sumocfg")
    study = tmp_path / "study.toml"
    study.write_text('scenario = "case.sumocfg"\nmax_wiat = 3')
    assert "study.toml: there is no setting 'max_wiat'. Did you mean max_wait?" in refusal(study)


def test_entities_are_not_followed(tmp_path, refusal):
    """Through one, a scenario could read any file."""
    config = write_scenario(tmp_path, [*FLEET, "&more;"])
    routes = tmp_path / "demand.rou.xml"
    (tmp_path / "more.xml").write_text(RIDER)
    routes.write_text('<!DOCTYPE routes [<!ENTITY more SYSTEM "more.xml">]>' + routes.read_text())
    assert "XML entities are not supported" in refusal(config)


@pytest.mark.parametrize(
    ("module", "limit"), [(net_reader, "MAX_EDGES"), (demand_file, "MAX_RIDES")]
)
def test_sizes_beyond_the_limits(tmp_path, refusal, monkeypatch, module, limit):
    """The limits are lowered, so that a tiny scenario exceeds them."""
    monkeypatch.setattr(module, limit, 1)
    assert " over 1 " in refusal(
        write_scenario(tmp_path, [*FLEET, RIDER, rider("q", "B0C0", "C2C3")])
    )


def test_an_output_folder_is_emptied_only_when_asked_and_only_if_it_is_ours(tmp_path, refusal):
    """A command with a typing error leaves the earlier run too."""
    config = write_scenario(tmp_path, [*FLEET, RIDER])
    out = tmp_path / "out"
    with pytest.raises(SystemExit, match="0"):
        main(["run", str(config), "--out", str(out)])
    before = (out / "events.jsonl").read_text()
    with pytest.raises(SystemExit, match="2"):
        main(["run", str(config), "--out", str(out)])
    with pytest.raises(SystemExit, match="2"):
        main(["run", "grid", "--out", str(out), "--overwrite", "--controller", "typo"])
    with pytest.raises(SystemExit, match="2"):
        main(["run", str(config), "--out", str(tmp_path), "--overwrite"])
    assert (out / "events.jsonl").read_text() == before and config.exists()
