import itertools

import pytest

from sumopool.plugin.network.net_cache import FOLDER_VARIABLE
from sumopool.tools import run
from tests.cities import write_scenario


@pytest.fixture(scope="session", autouse=True)
def own_net_cache(tmp_path_factory):
    """Keeps the tests' nets out of the user's cache, also in the processes that they start."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(FOLDER_VARIABLE, str(tmp_path_factory.mktemp("net-cache")))
        yield


@pytest.fixture
def run_routes(tmp_path):
    """Run a scenario made of these route-file elements, and return the result."""
    numbers = itertools.count()

    def run_them(routes, net=None, additional=(), options=None, **settings):
        folder = tmp_path / f"case{next(numbers)}"
        return run(
            write_scenario(folder, routes, net, additional, options),
            folder / "out",
            report=False,
            **settings,
        )

    return run_them
