"""Read the places to which `--stops` limits pick-ups and drop-offs."""

from pathlib import Path

from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.routing.router import Place
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import Element, error_at, number, required, top_elements

from .stopping_places import PLACE_TAGS
from .trip_checks import stop_place


def read_stop_places(path: Path, network: RoadNetwork) -> list[Place]:
    """The end of each stopping place in a SUMO additional file, and each <poi> on a lane."""
    places = []
    for element in top_elements(path):
        if element.tag in PLACE_TAGS:
            places.append(_place(path, element, "endPos", network))
        elif element.tag == "poi":
            required(path, element, "pos")
            places.append(_place(path, element, "pos", network))
    if not places:
        remedy = "Name a SUMO file with <busStop> elements, or with <poi> elements on lanes"
        raise InputError.at(path, None, "the file has no stops", remedy)
    return places


def _place(path: Path, element: Element, attribute: str, network: RoadNetwork) -> Place:
    lane_id = required(path, element, "lane")
    edge_id, _, _ = lane_id.rpartition("_")
    if edge_id not in network.edge_index:
        problem = f"lane {lane_id!r} is not in the net"
        raise error_at(path, element, problem, "Use the stops made for this net")
    position_m = number(path, element, attribute) if attribute in element.attrib else None
    return stop_place(network, edge_id, position_m)
