"""Give a scenario the fleet that `--fleet` and `--seats` ask for."""

from pathlib import Path

import numpy as np
from lxml import etree

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import Element, params_of
from sumopool.plugin.settings import RunSettings

from .demand import Demand, TaxiEntry
from .demand_file import steers_itself
from .safe_copies import Edits

_TYPE_ID = "sumopool.taxi"
_ROOMY_EDGE_M = 20.0  # on a shorter edge, a second taxi would wait for its turn to enter


def resize_fleet(demand: Demand, settings: RunSettings, edits: Edits) -> int:
    """Keep a random choice of the scenario's own taxis, and return how many must be added to them."""
    if settings.seats:
        edits.seats_of_type = dict.fromkeys(demand.taxi_types, settings.seats)
        edits.files.update(kind.file.resolve() for kind in demand.taxi_types.values() if kind.file)
    if demand.options.loads_state and (settings.fleet or settings.seats):
        key = "fleet" if settings.fleet else "seats"
        raise InputError(
            f"{key}: the taxis of a saved state cannot be changed. Drop it, or run without load-state."
        )
    if settings.fleet is None:
        if settings.seats and any(kind.file is None for kind in demand.fleet_types):
            raise InputError(
                "seats: the taxis have one of SUMO's built-in types. Give them a <vType>, or add --fleet."
            )
        return 0
    if uncertain := next((taxi for taxi in demand.taxis if not taxi.is_certain), None):
        problem = (
            f"--fleet cannot count the taxis, since only some of {uncertain.source.id!r} get the device, by "
            "device.taxi.probability, device.taxi.explicit or a type distribution"
        )
        raise InputError.at(
            uncertain.file, uncertain.file_line, problem, "Give the taxis a type of their own"
        )
    countable = [taxi for taxi in demand.taxis if _is_one_usable_taxi(taxi, demand, settings)]
    chosen = np.random.default_rng(settings.seed or 0).permutation(len(countable))[: settings.fleet]
    kept = {countable[index].source for index in chosen}
    dropped = [taxi for taxi in demand.taxis if taxi.source not in kept]
    edits.dropped_taxis = {taxi.source for taxi in dropped}
    edits.files.update(taxi.file.resolve() for taxi in dropped)
    return settings.fleet - len(kept)


def _is_one_usable_taxi(taxi: TaxiEntry, demand: Demand, settings: RunSettings) -> bool:
    """Whether the entry is sure to put exactly one taxi into the run, with the seats that are asked for."""
    options = demand.options
    departs_in_run = (
        options.begin_s <= taxi.departures.first_s < options.end_s - options.departure_offset_s
    )
    is_scaled = any(options.scale * kind.scale != 1 for kind in taxi.types)
    has_seats = all(kind.file if settings.seats else kind.seats for kind in taxi.types)
    return (
        not taxi.source.is_flow
        and taxi.departs_on_time
        and departs_in_run
        and not is_scaled
        and has_seats
    )


def write_fleet(
    path: Path, count: int, begin_s: float, network: RoadNetwork, taxi_type: Element, seed: int
) -> None:
    """Spread taxis evenly over the streets: where demand will be is not known yet."""
    edges = np.flatnonzero(network.in_main_area)
    if not len(edges):
        raise InputError(
            "fleet: the net has no roads on which a taxi can drive round. Allow taxis on more edges."
        )
    lengths = network.length_m[edges]
    weights = np.where(lengths >= _ROOMY_EDGE_M, lengths, lengths / 1000)
    routes = etree.Element("routes")
    routes.append(taxi_type)
    for number, edge in enumerate(
        np.random.default_rng(seed).choice(edges, count, p=weights / weights.sum())
    ):
        attributes = {
            "id": f"{_TYPE_ID}{number}",
            "type": _TYPE_ID,
            "depart": f"{begin_s:f}",
            "departPos": "random_free",
            "departSpeed": "0",
        }
        etree.SubElement(
            etree.SubElement(routes, "vehicle", attributes), "route", edges=network.edge_ids[edge]
        )
    path.parent.mkdir(exist_ok=True)
    etree.ElementTree(routes).write(path, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def added_taxi_type(demand: Demand, settings: RunSettings) -> Element:
    """Like the scenario's first taxi type with seats, if it has one."""
    models = [kind for kind in demand.fleet_types if kind.seats or settings.seats]
    params = {"has.taxi.device": "true"}
    if models:
        element = etree.fromstring(models[0].definition)
        if not settings.sumo_dispatcher:
            for param in [
                param for param in element if steers_itself(param.get("key"), param.get("value"))
            ]:
                element.remove(param)
    else:
        element = etree.Element("vType", vClass="taxi", personCapacity="4")
        params |= dict.fromkeys(
            ("device.taxi.pickUpDuration", "device.taxi.dropOffDuration"), f"{settings.dwell:f}"
        )
    element.set("id", _TYPE_ID)
    if settings.seats:
        element.set("personCapacity", str(settings.seats))
    if demand.options.scale != 1 or "scale" in element.attrib:
        if not demand.options.scale:
            raise InputError(
                "fleet: with a scale of 0, SUMO inserts no taxi. Drop --fleet, or raise the scale."
            )
        element.set("scale", repr(1 / demand.options.scale))  # SUMO multiplies the two
    for key, value in sorted(params.items() - params_of(element).items()):
        etree.SubElement(
            element, "param", key=key, value=value
        )  # of two with one key, the later counts
    return element
