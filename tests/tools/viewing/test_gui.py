"""What sumo-gui shows, live and in a replay, judged by its pixels."""

import shutil

import numpy as np
import pytest
from lxml import etree
from PIL import Image

from sumopool.plugin import InputError
from sumopool.plugin.gui.live_view import SCHEDULE_KEY
from sumopool.plugin.results import colours
from sumopool.tools import run
from sumopool.tools.replay import replay
from sumopool.tools.replay.screen import some_screen

needs_xvfb = pytest.mark.skipif(not shutil.which("Xvfb"), reason="needs Xvfb")

LEGEND_PX = 140  # the legend lies in a square of this side, in the top left corner
POOLING_S = 150  # anna and bob are on board, and the late rider has not been heard of yet


@pytest.fixture(autouse=True)
def no_screen(monkeypatch):
    """Keep the tests' windows off the developer's screen."""
    monkeypatch.delenv("DISPLAY", raising=False)


def pixels(image, look):
    """The places that have the colour, as x and y."""
    return np.argwhere((np.asarray(image.convert("RGB")) == look.rgba[:3]).all(axis=2))[:, ::-1]


def assert_shows_the_pooled_ride(image):
    """Check a picture of `pair_scenario` at about POOLING_S by its colours."""
    legend = image.crop((0, 0, LEGEND_PX, LEGEND_PX))
    assert all(len(pixels(legend, look)) > 20 for look in colours.TAXI_LOOKS)
    # Without the scale and the clock.
    city = image.crop((LEGEND_PX, 0, image.width - 100, image.height))
    sizes = {look: len(pixels(city, look)) for look in (*colours.TAXI_LOOKS, colours.WAITING)}
    assert {look for look, size in sizes.items() if size > 20} == {
        colours.POOLED,
        colours.IDLE,
        colours.WAITING,
    }
    assert sizes[colours.POOLED] > 70
    idle_y = pixels(city, colours.IDLE)[:, 1].mean()
    assert idle_y < 0.2 * image.height  # in the top row, and in frame


@needs_xvfb
def test_watching_shows_the_fleet_and_changes_nothing(pair_scenario, pair_run, tmp_path):
    """The user's own view settings take the picture, and the taxi shows its schedule."""
    own_view = tmp_path / "own.xml"
    own_view.write_text(
        f'<viewsettings><snapshot file="shot.png" time="{POOLING_S - 3}"/></viewsettings>'
    )
    options = ("--gui-settings-file", str(own_view), "--delay", "0", "--window-size", "900,700")
    options += ("--fcd-output", str(tmp_path / "fcd.xml"), "--fcd-output.params", SCHEDULE_KEY)
    with some_screen(900, 700):
        watched = run(
            pair_scenario,
            tmp_path / "run",
            gui=True,
            rebalancer="none",
            sumo_options=options,
            report=False,
        )
    assert (watched.requests, watched.vehicles) == (pair_run.requests, pair_run.vehicles)
    assert_shows_the_pooled_ride(Image.open(tmp_path / "shot.png"))
    schedules = list(
        dict.fromkeys(
            etree.parse(tmp_path / "fcd.xml").xpath(f"*/vehicle[@id='cab']/@{SCHEDULE_KEY}")
        )
    )
    assert schedules[0].startswith("pick up anna, pick up bob, drop off")
    assert schedules[1].startswith("pick up bob, drop off")
    assert "no stops" in schedules


@needs_xvfb
def test_a_replay_is_photographed_without_a_screen(pair_run, tmp_path):
    """The GIF keeps the fleet's exact colours."""
    times = {"begin": POOLING_S - 3, "end": POOLING_S + 20, "every": 10, "speed": 50}
    replay(
        pair_run,
        screenshots=tmp_path / "shots",
        gif=tmp_path / "a.gif",
        width=800,
        height=480,
        **times,
    )
    shots = sorted((tmp_path / "shots").glob("*.png"))
    assert [shot.name for shot in shots] == ["000147.png", "000157.png", "000167.png"]
    assert_shows_the_pooled_ride(Image.open(shots[0]))
    gif = Image.open(tmp_path / "a.gif")
    assert (gif.size, gif.n_frames, gif.info["duration"]) == ((800, 480), 3, 200)
    assert_shows_the_pooled_ride(gif)


@needs_xvfb
def test_a_followed_rider_stays_in_the_middle(pair_run, tmp_path):
    """The rider is on board, so it is the taxi that shows there."""
    replay(
        pair_run,
        follow="bob",
        begin=POOLING_S,
        end=POOLING_S + 30,
        every=20,
        screenshots=tmp_path,
        width=640,
        height=480,
    )
    for name in ("000150.png", "000170.png"):
        city = Image.open(tmp_path / name).crop((LEGEND_PX, 0, 640, 480))
        x, y = pixels(city, colours.POOLED).mean(axis=0)
        assert (x + LEGEND_PX, y) == pytest.approx((320, 240), abs=25)


def test_bad_input_is_refused_before_anything_starts(pair_scenario, pair_run, tmp_path):
    """No file is written or replaced."""
    mine = tmp_path / "mine.gif"
    mine.write_text("mine")
    for playback, message in [
        ({}, "needs a screen"),
        ({"follow": "ana"}, "Did you mean anna"),
        ({"begin": 900}, "from 0 to 400"),
        ({"gif": mine}, "pass --overwrite"),
        ({"gif": tmp_path / "new.gif", "every": 0.1}, "4,000 pictures"),
        ({"speed": 0}, "speed cannot be 0"),
    ]:
        with pytest.raises(InputError, match=message):
            replay(pair_run, **playback)
    with pytest.raises(InputError, match="needs a screen"):
        run(pair_scenario, tmp_path / "run", gui=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]
