"""A square grid of two-way streets."""

from pathlib import Path

from pydantic import Field

from sumopool.plugin.binaries import run_binary

from .random_riders import NET_FILE, RandomRiders


class Recipe(RandomRiders):
    """Generated riders on a grid. It has the settings of `RandomRiders` as well.

    Attributes
    ----------
    size
        The junctions along a side.
    block
        The metres from one junction to the next.
    """

    size: int = Field(5, ge=2, le=200)
    block: float = Field(200.0, ge=50, le=10_000)

    def build(self, folder: Path, seed: int) -> Path:
        """Generate the net, and write the riders.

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
        """
        net_file = folder / NET_FILE
        grid_options = ("--grid", f"--grid.number={self.size}", f"--grid.length={self.block}")
        run_binary("netgenerate", *grid_options, "-o", net_file)
        return self.write_scenario(folder, net_file, seed)
