"""Berlin-Adlershof, on the net that ships with SUMO.

The net is by DLR, with map data by OpenStreetMap contributors (ODbL).
"""

import shutil
from pathlib import Path

from sumopool.plugin.binaries import packaged_home, sumo_home
from sumopool.plugin.errors import InputError

from .random_riders import NET_FILE, RandomRiders

_NET_IN_SUMO = Path("tools", "game", "DRT", "osm.net.xml")


class Recipe(RandomRiders):
    """Generated riders on the streets of Adlershof. The settings are those of `RandomRiders`."""

    def build(self, folder: Path, seed: int) -> Path:
        """Copy the net, and write the riders.

        Parameters
        ----------
        folder
            An empty folder to write into.
        seed
            The seed of the random draws.

        Returns
        -------
        Path
            The scenario's .sumocfg.

        Raises
        ------
        InputError
            If SUMO is installed without this net.
        """
        net_file = Path(shutil.copyfile(_find_net(), folder / NET_FILE))
        return self.write_scenario(folder, net_file, seed)


def _find_net() -> Path:
    for home in (packaged_home(), sumo_home()):
        if home and (home / _NET_IN_SUMO).is_file():
            return home / _NET_IN_SUMO
    raise InputError(
        f"berlin: SUMO's {_NET_IN_SUMO} was not found. Run `pip install eclipse-sumo`."
    )
