"""Give a scenario the fleet that `--fleet` and `--seats` ask for."""

from pathlib import Path

import numpy as np
from lxml import etree

from ..controllers.network import RoadNetwork
from .demand_file import Demand, params_of
from .errors import InputError
from .rewrite import Edits
from .settings import RunSettings
from .xml_files import Element

_TYPE_ID = "sumopool.taxi"
_ROOMY_EDGE_M = 20.0


def resize_fleet(demand: Demand, settings: RunSettings, edits: Edits) -> int:
    """Keep a random choice of the scenario's own taxis, and return how many must be added to them."""
    if settings.seats:
        edits.seats_of_type = dict.fromkeys(demand.taxi_types, settings.seats)
        edits.files.update(kind.file.resolve() for kind in demand.taxi_types.values() if kind.file)
    if settings.fleet is None:
        if settings.seats and any(kind.file is None for kind in demand.fleet_types):
            raise InputError("seats: the taxis have one of SUMO's built-in types. Give them a <vType>, or add --fleet.")
        return 0
    singles = [
        taxi.id
        for taxi in demand.taxis
        if not taxi.is_flow and (demand.taxi_types[taxi.type].file or not settings.seats)
    ]
    kept = set(np.random.default_rng(settings.seed or 0).permutation(singles)[: settings.fleet])
    dropped = [taxi for taxi in demand.taxis if taxi.id not in kept]
    edits.dropped_taxis = {taxi.id for taxi in dropped}
    edits.files.update(taxi.file.resolve() for taxi in dropped)
    return settings.fleet - len(kept)


def write_fleet(path: Path, count: int, begin_s: float, network: RoadNetwork, taxi_type: Element, seed: int) -> None:
    """Spread taxis evenly over the streets: where demand will be is not known yet."""
    edges = np.flatnonzero(network.in_main_area)
    if not len(edges):
        raise InputError("fleet: the net has no roads on which a taxi can drive round. Allow taxis on more edges.")
    lengths = network.length_m[edges]
    weights = np.where(lengths >= _ROOMY_EDGE_M, lengths, lengths / 1000)
    routes = etree.Element("routes")
    routes.append(taxi_type)
    for number, edge in enumerate(np.random.default_rng(seed).choice(edges, count, p=weights / weights.sum())):
        attributes = {
            "id": f"{_TYPE_ID}{number}",
            "type": _TYPE_ID,
            "depart": f"{begin_s:f}",
            "departPos": "random_free",
            "departSpeed": "0",
        }
        etree.SubElement(etree.SubElement(routes, "vehicle", attributes), "route", edges=network.edge_ids[edge])
    path.parent.mkdir(exist_ok=True)
    etree.ElementTree(routes).write(path, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def added_taxi_type(demand: Demand, settings: RunSettings) -> Element:
    """Like the scenario's first taxi type, if it has one."""
    params = {"has.taxi.device": "true"}
    if demand.fleet_types:
        element = etree.fromstring(demand.fleet_types[0].definition)
    else:
        element = etree.Element("vType", vClass="taxi", personCapacity="4")
        params |= dict.fromkeys(("device.taxi.pickUpDuration", "device.taxi.dropOffDuration"), f"{settings.dwell:f}")
    element.set("id", _TYPE_ID)
    if settings.seats:
        element.set("personCapacity", str(settings.seats))
    for key in sorted(params.keys() - params_of(element).keys()):
        etree.SubElement(element, "param", key=key, value=params[key])
    return element
