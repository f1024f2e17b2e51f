"""Read SUMO's traffic assignment zones."""

from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Ints
from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.zones import Zones
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import Element, error_at, required, top_elements


def read_taz_edges(path: Path, network: RoadNetwork) -> dict[str, Ints]:
    """Each zone's edges: those that it lists, or else those whose middle lies in its shape.

    Zones may overlap.
    """
    zones: dict[str, Ints] = {}
    for element in top_elements(path):
        if element.tag != "taz":
            continue
        zone_id = required(path, element, "id")
        if zone_id in zones:
            problem = f"zone {zone_id!r} appears twice"
            raise error_at(path, element, problem, "Give each zone its own id")
        edges = _listed_edges(path, element, network)
        if not len(edges) and element.get("shape"):
            edges = _edges_in_shape(path, element, network)
        zones[zone_id] = edges
    if not zones:
        raise InputError.at(path, None, "there is no <taz> element", "Name a SUMO TAZ file")
    return zones


def read_zones(path: Path, network: RoadNetwork) -> Zones:
    """The zones as a partition: an edge in several belongs to the first."""
    zones = read_taz_edges(path, network)
    zone_of_edge = np.full(len(network.edge_ids), -1)
    for index, edges in reversed(list(enumerate(zones.values()))):
        zone_of_edge[edges] = index
    if (zone_of_edge[network.service_area >= 0] < 0).all():
        problem = "no zone has an edge that taxis can reach and leave"
        raise InputError.at(path, None, problem, "Check the zones' edges")
    return Zones.from_edges(network, list(zones), zone_of_edge)


def _listed_edges(path: Path, taz: Element, network: RoadNetwork) -> Ints:
    edge_ids = taz.get("edges", "").split()
    edge_ids += [required(path, child, "id") for child in taz.iterchildren("tazSource", "tazSink")]
    for edge_id in edge_ids:
        if edge_id not in network.edge_index:
            problem = f"edge {edge_id!r} is not in the net"
            raise error_at(path, taz, problem, "Use the zones made for this net")
    edges = [network.edge_index[edge_id] for edge_id in edge_ids]
    return np.unique(np.array(edges, dtype=np.int64))


def _edges_in_shape(path: Path, taz: Element, network: RoadNetwork) -> Ints:
    import shapely  # few zone files need it

    corners = [point.split(",")[:2] for point in taz.get("shape", "").split()]
    try:
        outline = shapely.Polygon([tuple(map(float, corner)) for corner in corners])
    except ValueError:
        remedy = 'Write it as "x,y x,y x,y"'
        raise error_at(path, taz, "the shape is not a polygon", remedy) from None
    x, y = network.middle_xy.T
    return np.flatnonzero(shapely.contains_xy(outline, x, y))
