"""What SUMO would make of a taxi's <vType>, its own params and the options."""

import math
import re
from functools import cache
from typing import NamedTuple

import numpy as np
from lxml import etree

from sumopool.plugin.dispatch.records import Vehicle
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import parse_time
from sumopool.plugin.model.roads.kinematics import Driver
from sumopool.plugin.scenario.config import SumoConfig
from sumopool.plugin.scenario.demand import TaxiEntry
from sumopool.plugin.scenario.vehicle_types import VehicleType

from .battery import ENERGY_DEFAULTS, BatteryType


class _ClassDefaults(NamedTuple):
    """SUMO's, under the names of a <vType>'s attributes."""

    accel: float = 2.6
    decel: float = 4.5
    maxSpeed: float = 200 / 3.6
    length: float = 5.0
    speedDev: float = 0.1
    personCapacity: float = 4
    sigma: float = 0.5
    boardingDuration: float = 0.5


# The classes of road vehicles that can carry riders.
CLASS_DEFAULTS = {
    **dict.fromkeys(("passenger", "private", "hov", "evehicle", "vip"), _ClassDefaults()),
    **dict.fromkeys(("custom1", "custom2"), _ClassDefaults()),
    **dict.fromkeys(("authority", "army", "ignoring"), _ClassDefaults(speedDev=0.0)),
    "taxi": _ClassDefaults(speedDev=0.05),
    "delivery": _ClassDefaults(length=6.5, speedDev=0.05, personCapacity=2),
    "emergency": _ClassDefaults(length=6.5, speedDev=0.0, personCapacity=2),
    "bus": _ClassDefaults(1.2, 4.0, 100 / 3.6, 12.0, speedDev=0.0, personCapacity=85),
    "coach": _ClassDefaults(2.0, 4.0, 100 / 3.6, 14.0, speedDev=0.05, personCapacity=70),
    "truck": _ClassDefaults(1.3, 4.0, 130 / 3.6, 7.1, speedDev=0.05, personCapacity=2),
    "motorcycle": _ClassDefaults(6.0, 10.0, length=2.2, personCapacity=1),
}

_PICKUP_S = 0.0  # SUMO's default
_DROPOFF_S = 60.0  # likewise
_CAPACITY_WH = 35_000.0  # likewise
_MOST_POWER_W = 150_000.0  # likewise
_MASS_KG = 1830.0  # likewise, for a car with a battery
_CAPACITY_KEYS = ("device.battery.capacity", "maximumBatteryCapacity")  # the second is the old one
_CHARGE_KEYS = ("device.battery.chargeLevel", "actualBatteryCapacity")
_SPEED_FACTORS = (0.2, 2.0)  # SUMO draws between these, unless the type says otherwise
_MUST_BE_POSITIVE = ("accel", "decel", "maxSpeed", "length")
_DISTRIBUTION = re.compile(r"normc?\((.*)\)")
_DAWDLING_MODELS = ("Krauss", "KraussOrig1", "KraussPS", "KraussX")


class TaxiType:
    """One type of one entry of the route files. Raises InputError for a senseless value."""

    def __init__(self, entry: TaxiEntry, vehicle_type: VehicleType, config: SumoConfig) -> None:
        self._entry = entry
        self._type = vehicle_type
        self._config = config
        self._attributes = _attributes_of(vehicle_type.definition)
        self.vehicle_class = vehicle_type.vehicle_class
        self.driver_model = self._attributes.get("carFollowModel") or (
            config.get("default.carfollowmodel") or config.get("carfollow.model") or "Krauss"
        )
        if self.vehicle_class not in CLASS_DEFAULTS:
            problem = f"the engine model has no taxis of the vClass {self.vehicle_class}"
            raise self._error(problem, "Use another class, or --engine micro")

        shift_end_s = self._device_time("end", math.inf)
        self.vehicle = Vehicle(
            seats=int(self._number("personCapacity")),
            line=0,
            pickup_s=self._device_time("pickUpDuration", _PICKUP_S),
            dropoff_s=self._device_time("dropOffDuration", _DROPOFF_S),
            boarding_s=self._number("boardingDuration"),
            shift_end_s=shift_end_s,
            deceleration_mps2=self._number("decel"),
            length_m=self._number("length"),
            parcel_places=vehicle_type.parcel_places,
            loading_s=vehicle_type.loading_s,
        )
        self._acceleration_mps2 = self._number("accel")
        self._imperfection = min(self._number("sigma"), 1.0) if self.dawdles else 0.0
        self._top_speed_mps = self._number("maxSpeed")
        self._speed_factors = self._speed_factor_distribution()

    @property
    def dawdles(self) -> bool:
        """Whether its driver is SUMO's default one, or of that family."""
        return self.driver_model in _DAWDLING_MODELS

    def device_setting(self, key: str) -> str | None:
        """The taxi's own param wins over its type's, and that over the option."""
        name = f"device.taxi.{key}"
        return self._entry.params.get(name) or self._type.params.get(name) or self._config.get(name)

    def battery(self) -> BatteryType | None:
        """What a taxi of this type has if it gets the battery device, unless that holds nothing."""
        capacity_wh = self._param(_CAPACITY_KEYS, _CAPACITY_WH)
        energy = {key: self._param((key,), usual) for key, usual in ENERGY_DEFAULTS.items()}
        if not energy["propulsionEfficiency"]:
            raise self._error("propulsionEfficiency is 0", "Give a greater number")
        battery = BatteryType(
            kind=self._type.id,
            mass_kg=self._param(("vehicleMass",), self._type.mass_kg or _MASS_KG),
            capacity_wh=capacity_wh,
            charge_wh=min(self._param(_CHARGE_KEYS, capacity_wh / 2), capacity_wh),
            most_power_w=self._param(("device.battery.maximumChargeRate",), _MOST_POWER_W),
            energy=energy,
        )
        return battery if capacity_wh else None

    def _param(self, keys: tuple[str, ...], default: float) -> float:
        """The taxi's own value under any of these names, or else its type's."""
        for params in (self._entry.params, self._type.params):
            for key in keys:
                if key in params:
                    return self._parsed(key, params[key])
        return default

    def draw_driver(self, step_s: float, random: np.random.Generator) -> Driver:
        """Each taxi has its own speed factor."""
        mean, deviation, least, most = self._speed_factors
        factor = float(np.clip(random.normal(mean, deviation), least, most)) if deviation else mean
        desired_mps = self._type.top_speed_mps * factor  # counts where desiredMaxSpeed is the lower
        is_desired_lower = self._type.top_speed_mps < self._top_speed_mps
        return Driver(
            acceleration_mps2=self._acceleration_mps2,
            deceleration_mps2=self.vehicle.deceleration_mps2,
            imperfection=self._imperfection,
            top_speed_mps=min(self._top_speed_mps, desired_mps if is_desired_lower else math.inf),
            speed_factor=factor,
            step_s=step_s,
        )

    def _speed_factor_distribution(self) -> tuple[float, ...]:
        """Its mean, its deviation, and the least and the greatest factor."""
        if own := self._entry.attributes.get("speedFactor"):
            return (self._parsed("speedFactor", own), 0.0, *_SPEED_FACTORS)
        text = self._attributes.get("speedFactor", "1").strip()
        stated = _DISTRIBUTION.fullmatch(text)
        parts = stated[1].split(",") if stated else [text]
        values = [self._parsed("speedFactor", part) for part in parts]

        deviation = CLASS_DEFAULTS[self.vehicle_class].speedDev
        if (option := self._config.get("default.speeddev")) and float(option) >= 0:
            deviation = float(option)
        defaults = (1.0, deviation, *_SPEED_FACTORS)
        values = [*values, *defaults[len(values) :]][: len(defaults)]
        if "speedDev" in self._attributes:
            values[1] = self._number("speedDev")
        return tuple(values)

    def _number(self, name: str) -> float:
        if name not in self._attributes:
            return float(getattr(CLASS_DEFAULTS[self.vehicle_class], name))
        value = self._parsed(name, self._attributes[name])
        if not value and name in _MUST_BE_POSITIVE:
            raise self._error(f"{name} is 0", "Give a greater number")
        return value

    def _device_time(self, key: str, default: float) -> float:
        text = self.device_setting(key)
        return default if not text else self._parsed(f"device.taxi.{key}", text)

    def _parsed(self, name: str, text: str) -> float:
        try:
            value = parse_time(text)
        except ValueError:
            value = -1.0
        if value < 0:
            raise self._error(f"{name} cannot be {text!r}", "Give a number of 0 or more")
        return value

    def _error(self, problem: str, remedy: str) -> InputError:
        entry = self._entry
        problem = f"taxi {entry.source.id!r} of type {self._type.id!r}: {problem}"
        return InputError.at(entry.file, entry.file_line, problem, remedy)


@cache
def _attributes_of(definition: bytes) -> dict[str, str]:
    """Those of a <vType>, and of the <carFollowing-MODEL> that it may hold."""
    element = etree.fromstring(definition)
    attributes = dict(element.items())
    for child in element:
        kind, _, model = str(child.tag).partition("-")
        if kind == "carFollowing":
            attributes |= {"carFollowModel": model, **dict(child.items())}
    return {str(name): str(text) for name, text in attributes.items()}
