"""A square grid of two-way streets."""

from pathlib import Path

from pydantic import Field

from sumopool.plugin.binaries import run_binary

from .random_riders import RandomRiders


class Recipe(RandomRiders):
    size: int = Field(5, ge=2, le=200)  # junctions along a side
    block: float = Field(200.0, ge=50, le=10_000)  # metres

    def build(self, folder: Path, seed: int) -> Path:
        net_file = folder / "city.net.xml"
        run_binary(
            "netgenerate",
            "--grid",
            f"--grid.number={self.size}",
            f"--grid.length={self.block}",
            "-o",
            net_file,
        )
        return self.write_scenario(folder, net_file, seed)
