"""The vehicle types of a scenario, and SUMO's rules for which vehicles get a device."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from pathlib import Path
from statistics import fmean

from lxml import etree

from sumopool.plugin.files import xml_reading
from sumopool.plugin.files.xml_reading import Element, params_of, required
from sumopool.plugin.network.permissions import class_name

from .demand_options import DemandOptions

DEFAULT_TYPE = "DEFAULT_VEHTYPE"
_BUILT_IN_CLASSES = {
    DEFAULT_TYPE: "passenger",
    "DEFAULT_TAXITYPE": "taxi",  # only the class: it has no taxi device
    "DEFAULT_BIKETYPE": "bicycle",
    "DEFAULT_RAILTYPE": "rail",
}
# SUMO's default, and a first guess for any type that states none. SUMO is asked when a taxi enters.
CAR_SEATS = 4
_PARCEL_PLACES = {"truck": 1, "trailer": 2}  # SUMO's defaults by class; all others have none
_LOADING_S = 90.0  # SUMO's default
_WALKING_MPS = 5 / 3.6  # likewise
_SOME_CHANCE = 0.5  # stands for any chance between none and all


@dataclass(frozen=True)
class VehicleType:
    """A <vType>, with all that it inherits."""

    id: str
    vehicle_class: str
    seats: int
    top_speed_mps: float  # inf where the type states none
    scale: float  # SUMO makes so many copies of each vehicle or person of the type
    params: Mapping[str, str]
    definition: bytes  # the <vType> itself
    file: Path | None  # None for SUMO's built-in types
    probability: float = 1.0  # its weight in a distribution that states none for it
    parcel_places: int = 0
    loading_s: float = 0.0  # per parcel
    mass_kg: float | None = None  # None where the type states none


class VehicleTypes:
    """The types and type distributions that have been read so far."""

    def __init__(self) -> None:
        self.by_id = {type_id: _built_in_type(type_id) for type_id in _BUILT_IN_CLASSES}
        self._distributions: dict[str, list[VehicleType]] = {}
        self._shares: dict[str, list[float]] = {}  # by distribution, for each of its types

    def drawn_from(self, type_id: str) -> list[VehicleType]:
        """The types that a vehicle with this `type` can get; none if the id is not known."""
        if type_id in self._distributions:
            return self._distributions[type_id]
        return [self.by_id[type_id]] if type_id in self.by_id else []

    def shares_in(self, type_id: str) -> list[float]:
        """The chance of each type that `drawn_from` gives."""
        return self._shares.get(type_id, [1.0] * len(self.drawn_from(type_id)))

    def add(self, path: Path, element: Element) -> None:
        """Take in a <vType> or a <vTypeDistribution>."""
        if element.tag == "vType":
            self._add_type(path, element)
        else:
            self._add_distribution(path, element)

    def _add_distribution(self, path: Path, element: Element) -> None:
        # It may list types by their ids.
        listed = element.get("vTypes", "").split()
        stated = chain(element.get("probabilities", "").split(), repeat(None))
        members = list(zip(listed, stated, strict=False))

        # It may also hold them: defined there, or only referred to.
        for member in element.iterchildren("vType"):
            name = self._add_type(path, member).id if member.get("id") else member.get("refId", "")
            members.append((name, member.get("probability")))

        drawn = []
        weights = []
        for name, text in members:
            weight = xml_reading.optional_number(text)
            if weight is None:
                weight = self.by_id[name].probability if name in self.by_id else 1.0
            if weight:
                drawn += self.drawn_from(name)
                weights += [weight * share for share in self.shares_in(name)]
        distribution = required(path, element, "id")
        self._distributions[distribution] = drawn
        total = sum(weights) or 1.0
        self._shares[distribution] = [weight / total for weight in weights]

    def _add_type(self, path: Path, element: Element) -> VehicleType:
        whole = self._with_inherited(element)
        speeds_mps = [
            xml_reading.number(path, whole, name, math.inf)
            for name in ("maxSpeed", "desiredMaxSpeed")
        ]
        vehicle_class = class_name(whole.get("vClass", "passenger"))
        usual_places = _PARCEL_PLACES.get(vehicle_class, 0)
        vehicle_type = VehicleType(
            id=required(path, element, "id"),
            vehicle_class=vehicle_class,
            seats=int(xml_reading.number(path, whole, "personCapacity", CAR_SEATS)),
            top_speed_mps=min(speeds_mps),
            scale=xml_reading.number(path, whole, "scale", 1.0),
            params=params_of(whole),
            definition=etree.tostring(whole, with_tail=False),
            file=path,
            probability=xml_reading.number(path, whole, "probability", 1.0),
            parcel_places=int(xml_reading.number(path, whole, "containerCapacity", usual_places)),
            loading_s=xml_reading.time(path, whole, "loadingDuration", _LOADING_S),
            mass_kg=xml_reading.optional_number(whole.get("mass")),
        )
        self.by_id[vehicle_type.id] = vehicle_type
        return vehicle_type

    def _with_inherited(self, element: Element) -> Element:
        """A type with a `refId` is a copy of that one, with its own attributes and params added."""
        base = self.by_id.get(element.get("refId", ""))
        if base is None:
            return element
        whole = etree.fromstring(base.definition)
        whole.sourceline = element.sourceline
        whole.attrib.update({key: value for key, value in element.items() if key != "refId"})
        whole.extend(etree.fromstring(etree.tostring(child, with_tail=False)) for child in element)
        return whole


def _built_in_type(type_id: str) -> VehicleType:
    vehicle_class = _BUILT_IN_CLASSES[type_id]
    return VehicleType(
        id=type_id,
        vehicle_class=vehicle_class,
        seats=CAR_SEATS,
        top_speed_mps=math.inf,
        scale=1.0,
        params={},
        definition=etree.tostring(etree.Element("vType", id=type_id, vClass=vehicle_class)),
        file=None,
    )


def device_chance(
    device: str, vehicle: Element, vehicle_type: VehicleType, options: DemandOptions
) -> float:
    """The chance that SUMO gives the device to a vehicle, or to a flow's vehicles, of this type.

    The first of these decides: its name in the option `explicit`, a `has` param on it or on its
    type, a probability on its type, and the probability among the options.
    """
    vehicle_id = vehicle.get("id", "")
    named = options.names(f"device.{device}.explicit")
    chance = _chance_unless_named(device, vehicle, vehicle_type, options)
    if vehicle.tag != "flow":
        return 1.0 if vehicle_id in named else chance
    # A flow's vehicles are named FLOW.NUMBER.
    some_are_named = any(name.rpartition(".")[0] == vehicle_id for name in named)
    return max(chance, _SOME_CHANCE) if some_are_named else chance


def _chance_unless_named(
    device: str, vehicle: Element, vehicle_type: VehicleType, options: DemandOptions
) -> float:
    has_key = f"has.{device}.device"
    has_device = params_of(vehicle).get(has_key, vehicle_type.params.get(has_key))
    if has_device is not None:
        return 1.0 if xml_reading.is_true(has_device) else 0.0

    probability_key = f"device.{device}.probability"
    probability = xml_reading.optional_number(vehicle_type.params.get(probability_key))
    if probability is None:
        probability = options.number(probability_key, 0.0)
    return min(max(probability, 0.0), 1.0)


def top_walking_speed_mps(types: Sequence[VehicleType]) -> float:
    """The mean over the types that a person may have."""
    stated_mps = [each.top_speed_mps for each in types if math.isfinite(each.top_speed_mps)]
    return fmean(stated_mps or [_WALKING_MPS])


def is_taxi_type(vehicle_type: VehicleType) -> bool:
    """Whether the type itself gives its vehicles the taxi device."""
    return device_chance("taxi", etree.Element("vehicle"), vehicle_type, DemandOptions()) > 0
