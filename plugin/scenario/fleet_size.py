"""Give a scenario the fleet that `--fleet` and `--seats` ask for."""

from pathlib import Path

import numpy as np
from lxml import etree

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import Element, params_of
from sumopool.plugin.settings import RunSettings

from .demand import Demand, TaxiEntry
from .route_elements import steers_itself
from .safe_copies import Edits
from .vehicle_types import CAR_SEATS

_TYPE_ID = "sumopool.taxi"  # the added taxis have this and a number as their ids

_SHORTEST_START_EDGE_M = 20.0  # on a shorter edge, a second taxi would wait for its turn to enter
_SHORT_EDGE_DISCOUNT = 1000  # a shorter edge is this much less likely, for nets with no other


def resize_fleet(demand: Demand, settings: RunSettings, edits: Edits) -> int:
    """Note in `edits` the new seats and which taxis go, and return how many must be added.

    Of the scenario's own taxis, a random choice stays.
    """
    if settings.seats:
        edits.seats_of_type = dict.fromkeys(demand.taxi_types, settings.seats)
        edits.files.update(each.file.resolve() for each in demand.taxi_types.values() if each.file)
    _check_fleet_can_change(demand, settings)
    if settings.fleet is None:
        return 0

    usable = [taxi for taxi in demand.taxis if _is_one_usable_taxi(taxi, demand, settings)]
    order = np.random.default_rng(settings.seed or 0).permutation(len(usable))
    kept = {usable[index].source for index in order[: settings.fleet]}
    dropped = [taxi for taxi in demand.taxis if taxi.source not in kept]
    edits.dropped_taxis = {taxi.source for taxi in dropped}
    edits.files.update(taxi.file.resolve() for taxi in dropped)
    return settings.fleet - len(kept)


def _check_fleet_can_change(demand: Demand, settings: RunSettings) -> None:
    if demand.options.loads_state and (settings.fleet or settings.seats):
        key = "fleet" if settings.fleet else "seats"
        raise InputError(
            f"{key}: the taxis of a saved state cannot be changed. "
            "Drop it, or run without load-state."
        )

    if settings.fleet is None:
        if settings.seats and any(each.file is None for each in demand.fleet_types):
            raise InputError(
                "seats: the taxis have one of SUMO's built-in types. "
                "Give them a <vType>, or add --fleet."
            )
        return

    for taxi in demand.taxis:
        if not taxi.is_certain:
            problem = (
                f"--fleet cannot count the taxis, since only some of {taxi.source.id!r} get the "
                "device, by device.taxi.probability, device.taxi.explicit or a type distribution"
            )
            remedy = "Give the taxis a type of their own"
            raise InputError.at(taxi.file, taxi.file_line, problem, remedy)


def _is_one_usable_taxi(taxi: TaxiEntry, demand: Demand, settings: RunSettings) -> bool:
    """Whether the entry is sure to put exactly one taxi into the run, with the seats asked for."""
    options = demand.options
    is_scaled = any(options.scale * each.scale != 1 for each in taxi.types)
    is_one = not taxi.source.is_flow and not is_scaled

    latest_s = options.end_s - options.departure_offset_s
    departs_in_run = taxi.departs_on_time and options.begin_s <= taxi.departures.first_s < latest_s

    # --seats can be written into any type but a built-in one, which has no file.
    has_seats = all(each.file if settings.seats else each.seats for each in taxi.types)
    return is_one and departs_in_run and has_seats


def added_taxi_ids(count: int) -> list[str]:
    """The ids of so many added taxis."""
    return [f"{_TYPE_ID}{number}" for number in range(count)]


def write_fleet(
    path: Path, count: int, begin_s: float, network: RoadNetwork, taxi_type: Element, seed: int
) -> None:
    """Write a route file of taxis, spread evenly over the streets, as demand is not known yet."""
    routes = etree.Element("routes")
    routes.append(taxi_type)
    for name, edge_id in zip(
        added_taxi_ids(count), _start_edges(network, count, seed), strict=True
    ):
        vehicle = etree.SubElement(
            routes,
            "vehicle",
            id=name,
            type=_TYPE_ID,
            depart=f"{begin_s:f}",
            departPos="random_free",
            departSpeed="0",
        )
        etree.SubElement(vehicle, "route", edges=edge_id)
    path.parent.mkdir(exist_ok=True)
    etree.ElementTree(routes).write(path, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def _start_edges(network: RoadNetwork, count: int, seed: int) -> list[str]:
    edges = np.flatnonzero(network.in_main_area)
    if not len(edges):
        raise InputError(
            "fleet: the net has no roads on which a taxi can drive round. "
            "Allow taxis on more edges."
        )
    lengths_m = network.length_m[edges]
    is_long = lengths_m >= _SHORTEST_START_EDGE_M
    weights = np.where(is_long, lengths_m, lengths_m / _SHORT_EDGE_DISCOUNT)
    drawn = np.random.default_rng(seed).choice(edges, count, p=weights / weights.sum())
    return [network.edge_ids[edge] for edge in drawn]


def added_taxi_type(demand: Demand, settings: RunSettings) -> Element:
    """The <vType> of the added taxis: like the scenario's first taxi type with seats, if any."""
    params = {"has.taxi.device": "true"}
    models = [each for each in demand.fleet_types if each.seats or settings.seats]
    if models:
        element = etree.fromstring(models[0].definition)
        if not settings.sumo_dispatcher:
            _remove_self_steering(element)
    else:
        element = etree.Element("vType", vClass="taxi", personCapacity=str(CAR_SEATS))
        params["device.taxi.pickUpDuration"] = f"{settings.dwell:f}"
        params["device.taxi.dropOffDuration"] = f"{settings.dwell:f}"

    element.set("id", _TYPE_ID)
    if settings.seats:
        element.set("personCapacity", str(settings.seats))
    _undo_scaling(element, demand.options.scale)
    # Of two params with one key, the later counts.
    for key, value in sorted(params.items() - params_of(element).items()):
        etree.SubElement(element, "param", key=key, value=value)
    return element


def _remove_self_steering(vehicle_type: Element) -> None:
    for param in list(vehicle_type):
        if steers_itself(param.get("key"), param.get("value")):
            vehicle_type.remove(param)


def _undo_scaling(vehicle_type: Element, run_scale: float) -> None:
    """SUMO multiplies the run's scale by the type's, and each added taxi must enter just once."""
    if not run_scale:
        raise InputError(
            "fleet: with a scale of 0, SUMO inserts no taxi. Drop --fleet, or raise the scale."
        )
    if run_scale != 1 or "scale" in vehicle_type.attrib:
        vehicle_type.set("scale", repr(1 / run_scale))
