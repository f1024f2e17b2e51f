"""Berlin-Adlershof, on the net that ships with SUMO (DLR; map data by OpenStreetMap contributors, ODbL)."""

import shutil
from pathlib import Path

from sumopool.plugin.binaries import packaged_home, sumo_home
from sumopool.plugin.errors import InputError

from .random_riders import RandomRiders

_NET = Path("tools", "game", "DRT", "osm.net.xml")


class Recipe(RandomRiders):
    def build(self, folder: Path, seed: int) -> Path:
        nets = [
            home / _NET
            for home in (packaged_home(), sumo_home())
            if home and (home / _NET).is_file()
        ]
        if not nets:
            raise InputError(
                f"berlin: SUMO's {_NET} was not found. Run `pip install eclipse-sumo`."
            )
        return self.write_scenario(
            folder, Path(shutil.copyfile(nets[0], folder / "city.net.xml")), seed
        )
