"""Ask SUMO what kind of vehicle a taxi is, and whether sumopool can drive it."""

import logging
import math

from sumopool.plugin.dispatch.state import Ledger, Vehicle
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import parse_time
from sumopool.plugin.scenario.demand_file import is_taxi_line, steers_itself
from sumopool.plugin.sumo.connection import Sumo

_logger = logging.getLogger(__name__)

STATIONFINDER_PROBLEM = (
    "has SUMO's stationfinder device, whose charging stops clash with dispatching and crash SUMO"
)
STATIONFINDER_REMEDY = (
    "Take the device off the taxis, or use one of SUMO's dispatchers (--controller sumo:NAME)"
)


def describe_taxi(
    sumo: Sumo, ledger: Ledger, name: str, shift_end_s: float | None, is_ours: bool
) -> tuple[Vehicle, str]:
    """The taxi's traits and its line. `shift_end_s` is its own param in the route file, which SUMO does not tell."""
    vehicle = sumo.vehicle
    type_id = vehicle.getTypeID(name)
    if is_ours:
        _check_devices(sumo, name, type_id)
        _react_every_step(sumo, type_id)
    if shift_end_s is None:
        text = sumo.api.vehicletype.getParameter(type_id, "device.taxi.end")
        shift_end_s = parse_time(text) if text else math.inf
    line = vehicle.getLine(name)
    if not is_taxi_line(line):
        _logger.warning(
            "Nobody boards taxi %r, since its line %r is neither taxi nor taxi:NAME.", name, line
        )
    traits = Vehicle(
        seats=vehicle.getPersonCapacity(name) if is_taxi_line(line) else 0,
        line=ledger.line_number(line),
        pickup_s=parse_time(vehicle.getParameter(name, "device.taxi.pickUpDuration")),
        dropoff_s=parse_time(vehicle.getParameter(name, "device.taxi.dropOffDuration")),
        boarding_s=vehicle.getBoardingDuration(name),
        shift_end_s=shift_end_s,
        deceleration_mps2=vehicle.getDecel(name),
        length_m=vehicle.getLength(name),
    )
    return traits, line


def _react_every_step(sumo: Sumo, type_id: str) -> None:
    """A driver who reacts less often overshoots a stop at the end of a lane, and circles the block for good."""
    types = sumo.api.vehicletype
    if types.getActionStepLength(type_id) > sumo.step_s:
        _logger.warning(
            "Taxis of type %r react at every step: with their action step length they miss stops.",
            type_id,
        )
        types.setActionStepLength(type_id, sumo.step_s)


def _check_devices(sumo: Sumo, name: str, type_id: str) -> None:
    """For the taxis that no route file announced: those of a script or of a saved state."""
    if sumo.vehicle.getParameter(name, "has.stationfinder.device") == "true":
        raise InputError(f"Taxi {name!r} {STATIONFINDER_PROBLEM}. {STATIONFINDER_REMEDY}.")
    for key in ("device.taxi.idle-algorithm", "device.taxi.swapGroup"):
        value = sumo.api.vehicletype.getParameter(type_id, key)
        if value and steers_itself(key, value):
            raise InputError(
                f"Taxi {name!r} has {key}={value}, with which SUMO would steer it too. Remove that param."
            )
