"""A morning peak: everybody rides from the west of a town to its east, and taxis return empty."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from sumopool.plugin.binaries import run_binary
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.scenario.config import write_config

JUNCTIONS = 11  # along each side
BLOCK_M = 500
END_SHARE = 0.3  # of the town's width: homes lie so far from its west end, and jobs from its east
RIDERS = 400  # within an hour
FLEET = 60


def write_commuters(folder: Path, seed: int) -> Path:
    """Write the town and one morning's riders, and return the .sumocfg."""
    folder.mkdir(parents=True, exist_ok=True)
    net = folder / "town.net.xml"
    grid = ("--grid", f"--grid.number={JUNCTIONS}", f"--grid.length={BLOCK_M}")
    run_binary("netgenerate", *grid, "-o", net)

    network = read_network(net)
    eastness = network.middle_xy[:, 0] / (BLOCK_M * (JUNCTIONS - 1))
    homes = np.array(network.edge_ids)[eastness <= END_SHARE]
    jobs = np.array(network.edge_ids)[eastness >= 1 - END_SHARE]

    random = np.random.default_rng(seed)
    routes = ElementTree.Element("routes")
    for number, depart_s in enumerate(np.sort(random.integers(3600, size=RIDERS))):
        person = {"id": f"p{number}", "depart": str(depart_s), "departPos": str(BLOCK_M / 2)}
        ride = {"from": random.choice(homes), "to": random.choice(jobs), "lines": "taxi"}
        ride["arrivalPos"] = str(BLOCK_M / 2)
        ElementTree.SubElement(ElementTree.SubElement(routes, "person", person), "ride", ride)
    ElementTree.ElementTree(routes).write(folder / "riders.rou.xml")

    options = {"net-file": net.name, "route-files": "riders.rou.xml"}
    return write_config(folder / "town.sumocfg", options)
