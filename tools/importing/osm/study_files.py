"""Write the zones, the SUMO configuration and the study file of an imported map."""

from pathlib import Path

import numpy as np

from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.zones import Zones
from sumopool.plugin.files.writing import explaining_write_errors
from sumopool.plugin.files.xml_writing import tag, write_xml
from sumopool.plugin.scenario.config import write_config
from sumopool.plugin.settings import RunSettings
from sumopool.tools.importing.tntp import NET_FILE, ZONES_FILE
from sumopool.tools.junction_patience import JUNCTION_PATIENCE

from .credit import CREDIT
from .result import OsmImport

STUDY_FILE = "study.toml"
RIDERS_FILE = "riders.rou.xml"
_CONFIG_FILE = "scenario.sumocfg"

_FEWEST_ZONES = 4  # with fewer, nearly all trips stay within one, and a plan counts none of those
_MOST_ZONES = 400  # a plan's work grows faster than the pairs of zones
_SMALLEST_CELL_M = 100.0  # about one block


def write_zones(folder: Path, network: RoadNetwork) -> int:
    """Write square zones, as large as a run's own if that gives a useful number. Returns that."""
    cell_m = RunSettings().zone_size
    zones = Zones.grid(network, cell_m)
    while len(zones.ids) < _FEWEST_ZONES and cell_m / 2 >= _SMALLEST_CELL_M:
        cell_m /= 2
        zones = Zones.grid(network, cell_m)
    while len(zones.ids) > _MOST_ZONES:
        cell_m *= 2
        zones = Zones.grid(network, cell_m)

    edge_ids = np.array(network.edge_ids)
    elements = [
        tag("taz", {"id": name, "edges": " ".join(edge_ids[zones.of_edge == zone])})
        for zone, name in enumerate(zones.ids)
    ]
    write_xml(folder / ZONES_FILE, "additional", [f"<!-- {CREDIT} -->", *elements])
    return len(zones.ids)


def write_study(folder: Path, source: Path, imported: OsmImport) -> None:
    """Write the study, which begins with the account of the import, and its .sumocfg."""
    options = {"net-file": NET_FILE, "route-files": RIDERS_FILE, **JUNCTION_PATIENCE}
    write_config(folder / _CONFIG_FILE, options)

    account = [f"Imported from {source.name}", *imported.summary().split("\n")]
    lines = [
        *map(_comment, account),
        "",
        "format = 1",
        f'scenario = "{_CONFIG_FILE}"',
        f'zones = "{ZONES_FILE}"',
        f"fleet = {imported.fleet}",
        f"seats = {imported.seats}",
        f"max_wait = {imported.max_wait_s:g}",
    ]
    with explaining_write_errors(folder / STUDY_FILE):
        (folder / STUDY_FILE).write_text("\n".join(lines) + "\n", encoding="utf-8")


def _comment(text: str) -> str:
    """A file's name may hold a line break, which would end the comment."""
    return "# " + "".join(letter if letter.isprintable() else "?" for letter in text)
