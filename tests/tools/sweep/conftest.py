"""A scenario for the sweeps' tests."""

import shutil

import pytest

from sumopool.sumo_scenarios.grid_recipe import Recipe


@pytest.fixture(scope="session")
def _built_city(tmp_path_factory):
    folder = tmp_path_factory.mktemp("city")
    Recipe(size=3, riders=12, duration=300).build(folder, seed=1)
    return folder


@pytest.fixture
def city(_built_city, tmp_path):
    """A .sumocfg as users have them: with an absolute path, an include, and outputs of its own."""
    folder = tmp_path / "my city"
    shutil.copytree(_built_city, folder)
    (folder / "parts").mkdir()
    (folder / "parts" / "loop.xml").write_text(
        "<additional>"
        '<inductionLoop id="d" lane="A0A1_0" pos="20" period="9999" file="../counts.xml"/>'
        "</additional>"
    )
    (folder / "extra.add.xml").write_text(
        '<additional><include href="parts/loop.xml"/></additional>'
    )
    (folder / "scenario.sumocfg").write_text(
        f"""<configuration>
            <net-file value="{folder / "city.net.xml"}"/>
            <route-files value="riders.rou.xml"/>
            <additional-files value="extra.add.xml"/>
            <statistic-output value="{folder / "statistics.xml"}"/>
        </configuration>"""
    )
    return folder / "scenario.sumocfg"
