import pytest

from sumopool.tools.importing import OsmSettings, import_osm


@pytest.fixture
def import_map(tmp_path):
    """Import a `Map` into tmp_path/city, and return the account."""

    def import_it(town, **settings):
        extract = town.write(tmp_path / "town.osm")
        return import_osm(extract, tmp_path / "city", OsmSettings(**settings), overwrite=True)

    return import_it
