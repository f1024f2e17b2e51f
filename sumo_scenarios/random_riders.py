"""Generated demand for the bundled studies."""

from pathlib import Path

import numpy as np
from lxml import etree
from pydantic import BaseModel, ConfigDict, Field

from sumopool.controllers.arrays import Floats
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.scenario.config import RANDOM_RIDERS_LAYOUT, write_config

NET_FILE = "city.net.xml"
_RIDERS_FILE = "riders.rou.xml"
_CONFIG_FILE = "scenario.sumocfg"

# The shape of the demand was simply chosen.
_SHORTEST_EDGE_M = 25.0  # no trip starts or ends on a shorter one
_HOTSPOT_SHARE = 0.6  # of the trips' ends lie around a hotspot
_HOTSPOT_RADIUS_SHARE = 0.12  # of the net's extent; the standard deviation around a hotspot

# The hotspots belong to the city, so they have seeds of their own and are the same in every run.
_ORIGIN_HOTSPOT_SEED = 1  # where trips start
_DESTINATION_HOTSPOT_SEED = 2  # where they end


class RandomRiders(BaseModel):
    """Riders at random times. Some trips start or end anywhere, and the rest around hotspots.

    Attributes
    ----------
    riders
        The number of riders.
    duration
        The seconds in which they depart.
    hotspots
        The number of hotspots at which trips start, and of those at which they end.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    riders: int = Field(600, ge=1, le=1_000_000)
    duration: float = Field(3600.0, gt=0, le=1e7)
    hotspots: int = Field(4, ge=0, le=1000)

    def write_scenario(self, folder: Path, net_file: Path, seed: int) -> Path:
        """Write the riders and the .sumocfg.

        The scenario has no taxis, which the run's setting `fleet` adds. It has no end either, and
        runs until all riders are done.

        Parameters
        ----------
        folder
            The folder to write into.
        net_file
            A SUMO net in that folder.
        seed
            The seed of the riders' times and places.

        Returns
        -------
        Path
            The scenario's .sumocfg.
        """
        network = read_network(net_file)
        origin_shares = self._edge_shares(network, _ORIGIN_HOTSPOT_SEED)
        destination_shares = self._edge_shares(network, _DESTINATION_HOTSPOT_SEED)
        edge_count = len(network.edge_ids)

        rng = np.random.default_rng(seed)
        routes = etree.Element("routes")
        for number, depart_s in enumerate(np.sort(rng.uniform(0, self.duration, self.riders))):
            origin = rng.choice(edge_count, p=origin_shares)
            destination = origin
            while destination == origin:
                destination = rng.choice(edge_count, p=destination_shares)
            routes.append(_person(network, f"p{number}", depart_s, origin, destination))

        etree.ElementTree(routes).write(
            folder / _RIDERS_FILE, encoding="UTF-8", xml_declaration=True, pretty_print=True
        )
        options = {"net-file": net_file.name, "route-files": _RIDERS_FILE}
        return write_config(folder / _CONFIG_FILE, options, RANDOM_RIDERS_LAYOUT)

    def _edge_shares(self, network: RoadNetwork, hotspot_seed: int) -> Floats:
        """Per edge: the chance that a trip has one of its ends there."""
        is_usable = network.in_main_area & (network.length_m >= _SHORTEST_EDGE_M)
        usable_m = np.where(is_usable, network.length_m, 0.0)
        even_shares = usable_m / usable_m.sum()
        shares: Floats = even_shares * (1 - _HOTSPOT_SHARE)

        # Each hotspot spreads an equal part of the rest over the edges, in a bell curve.
        xy = network.middle_xy
        radius_m = _HOTSPOT_RADIUS_SHARE * np.ptp(xy[is_usable], axis=0).max()
        rng = np.random.default_rng(hotspot_seed)
        for centre in rng.choice(len(even_shares), self.hotspots, p=even_shares):
            squared_distance = ((xy - xy[centre]) ** 2).sum(axis=1)
            near = even_shares * np.exp(-squared_distance / (2 * radius_m**2))
            shares += near / near.sum() * _HOTSPOT_SHARE / self.hotspots
        return shares / float(shares.sum())


def _person(
    network: RoadNetwork, name: str, depart_s: float, origin: int, destination: int
) -> etree._Element:
    """A rider from the middle of one edge to the middle of another."""
    depart_m = network.length_m[origin] / 2
    arrival_m = network.length_m[destination] / 2
    person = etree.Element("person", id=name, depart=f"{depart_s:.0f}", departPos=f"{depart_m:.1f}")
    ride = {
        "arrivalPos": f"{arrival_m:.1f}",
        "lines": "taxi",
        "from": network.edge_ids[origin],
        "to": network.edge_ids[destination],
    }
    etree.SubElement(person, "ride", ride)
    return person
