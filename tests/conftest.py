import itertools

import pytest

from sumopool.tools import run
from tests.cities import write_scenario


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
