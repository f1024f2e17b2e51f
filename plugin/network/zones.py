"""Read SUMO's traffic assignment zones."""

from pathlib import Path

import numpy as np

from sumopool.controllers.arrays import Ints
from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.zones import Zones
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import Element, error_at, required, top_elements


def read_taz_edges(path: Path, network: RoadNetwork) -> dict[str, Ints]:
    """Each zone's edges: those it lists, or else those whose middle lies in its shape. Zones may overlap."""
    zones: dict[str, Ints] = {}
    for element in top_elements(path):
        if element.tag != "taz":
            continue
        zone_id = required(path, element, "id")
        if zone_id in zones:
            raise error_at(
                path, element, f"zone {zone_id!r} appears twice", "Give each zone its own id"
            )
        zones[zone_id] = _edges_of(path, element, network)
    if not zones:
        raise InputError.at(path, None, "there is no <taz> element", "Name a SUMO TAZ file")
    return zones


def read_zones(path: Path, network: RoadNetwork) -> Zones:
    """The zones as a partition: an edge in several belongs to the first."""
    zones = read_taz_edges(path, network)
    of_edge = np.full(len(network.edge_ids), -1)
    for index, edges in reversed(list(enumerate(zones.values()))):
        of_edge[edges] = index
    if (of_edge[network.service_area >= 0] < 0).all():
        raise InputError.at(
            path,
            None,
            "no zone has an edge that taxis can reach and leave",
            "Check the zones' edges",
        )
    return Zones.from_edges(network, list(zones), of_edge)


def _edges_of(path: Path, taz: Element, network: RoadNetwork) -> Ints:
    names = taz.get("edges", "").split()
    names += [required(path, child, "id") for child in taz if child.tag in ("tazSource", "tazSink")]
    for name in names:
        if name not in network.edge_index:
            raise error_at(
                path, taz, f"edge {name!r} is not in the net", "Use the zones made for this net"
            )
    if names or not taz.get("shape"):
        return np.unique(np.array([network.edge_index[name] for name in names], dtype=np.int64))

    import shapely

    try:
        outline = shapely.Polygon(
            [tuple(map(float, point.split(",")[:2])) for point in taz.get("shape", "").split()]
        )
    except ValueError:
        raise error_at(
            path, taz, "the shape is not a polygon", 'Write it as "x,y x,y x,y"'
        ) from None
    return np.flatnonzero(shapely.contains_xy(outline, *network.middle_xy.T))
