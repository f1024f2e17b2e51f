"""Generated demand for the bundled studies."""

from pathlib import Path

import numpy as np
from lxml import etree
from pydantic import BaseModel, ConfigDict, Field

from sumopool.controllers.arrays import Floats
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.scenario.config import RANDOM_RIDERS_LAYOUT, write_config

_ROOMY_EDGE_M = 25.0
_HOTSPOT_SHARE = 0.6
_HOTSPOT_RADIUS = 0.12  # of the net's extent


class RandomRiders(BaseModel):
    """Riders at random times. Some trips start or end anywhere, and the rest around a few hotspots."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    riders: int = Field(600, ge=1, le=1_000_000)
    duration: float = Field(3600.0, gt=0, le=1e7)  # seconds in which they depart
    hotspots: int = Field(4, ge=0, le=1000)

    def write_scenario(self, folder: Path, net_file: Path, seed: int) -> Path:
        """The scenario has no taxis and no end: `fleet` adds the first, and it runs until all riders are done."""
        network, random = read_network(net_file), np.random.default_rng(seed)
        origins, destinations = (self._popularity(network, layout) for layout in (1, 2))
        routes = etree.Element("routes")
        for number, depart_s in enumerate(np.sort(random.uniform(0, self.duration, self.riders))):
            origin = destination = random.choice(len(origins), p=origins)
            while destination == origin:
                destination = random.choice(len(origins), p=destinations)
            start_m, end_m = (f"{network.length_m[edge] / 2:.1f}" for edge in (origin, destination))
            person = etree.SubElement(
                routes, "person", id=f"p{number}", depart=f"{depart_s:.0f}", departPos=start_m
            )
            ends = {"from": network.edge_ids[origin], "to": network.edge_ids[destination]}
            etree.SubElement(person, "ride", ends, arrivalPos=end_m, lines="taxi")
        etree.ElementTree(routes).write(
            folder / "riders.rou.xml", encoding="UTF-8", xml_declaration=True, pretty_print=True
        )
        options = {"net-file": net_file.name, "route-files": "riders.rou.xml"}
        return write_config(folder / "scenario.sumocfg", options, RANDOM_RIDERS_LAYOUT)

    def _popularity(self, network: RoadNetwork, layout: int) -> Floats:
        """The hotspots belong to the city, so they are the same for every seed."""
        even = network.length_m * (network.in_main_area & (network.length_m >= _ROOMY_EDGE_M))
        even, xy = even / even.sum(), network.middle_xy
        radius_m = _HOTSPOT_RADIUS * np.ptp(xy[even > 0], axis=0).max()
        shares: Floats = even * (1 - _HOTSPOT_SHARE)
        for centre in np.random.default_rng(layout).choice(len(even), self.hotspots, p=even):
            near = even * np.exp(-((xy - xy[centre]) ** 2).sum(axis=1) / (2 * radius_m**2))
            shares += near / near.sum() * _HOTSPOT_SHARE / self.hotspots
        return shares / float(shares.sum())
