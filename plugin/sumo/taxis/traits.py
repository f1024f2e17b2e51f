"""Ask SUMO what kind of vehicle a taxi is, and whether sumopool can steer it."""

import logging
import math

from sumopool.plugin.dispatch.records import Vehicle
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import parse_time
from sumopool.plugin.scenario.route_elements import is_taxi_line, steers_itself
from sumopool.plugin.sumo.connection import Sumo

_logger = logging.getLogger(__name__)

STATIONFINDER_PROBLEM = (
    "has SUMO's stationfinder device, whose charging stops clash with dispatching and crash SUMO"
)
STATIONFINDER_REMEDY = (
    "Take the device off the taxis, and sumopool charges them itself, "
    "or use one of SUMO's dispatchers (--controller sumo:NAME)"
)


def read_vehicle(sumo: Sumo, name: str, line_number: int, shift_end_s: float | None) -> Vehicle:
    """The taxi's traits. `shift_end_s` is its own param in the route file, which SUMO hides."""
    vehicle = sumo.vehicle
    if shift_end_s is None:
        text = sumo.api.vehicletype.getParameter(vehicle.getTypeID(name), "device.taxi.end")
        shift_end_s = parse_time(text) if text else math.inf

    line = vehicle.getLine(name)
    if not is_taxi_line(line):
        message = "Nobody boards taxi %r, since its line %r is neither taxi nor taxi:NAME."
        _logger.warning(message, name, line)
    return Vehicle(
        seats=vehicle.getPersonCapacity(name) if is_taxi_line(line) else 0,
        line=line_number,
        pickup_s=parse_time(vehicle.getParameter(name, "device.taxi.pickUpDuration")),
        dropoff_s=parse_time(vehicle.getParameter(name, "device.taxi.dropOffDuration")),
        boarding_s=vehicle.getBoardingDuration(name),
        shift_end_s=shift_end_s,
        deceleration_mps2=vehicle.getDecel(name),
        length_m=vehicle.getLength(name),
    )


def refuse_if_self_steering(sumo: Sumo, name: str) -> None:
    """Refuse a taxi that SUMO would steer too.

    The route files were checked before the run. This is for the taxis of a script or a saved state.
    """
    types = sumo.api.vehicletype
    type_id = sumo.vehicle.getTypeID(name)
    if sumo.vehicle.getParameter(name, "has.stationfinder.device") == "true":
        raise InputError(f"Taxi {name!r} {STATIONFINDER_PROBLEM}. {STATIONFINDER_REMEDY}.")
    for key in ("device.taxi.idle-algorithm", "device.taxi.swapGroup"):
        value = types.getParameter(type_id, key)
        if value and steers_itself(key, value):
            raise InputError(
                f"Taxi {name!r} has {key}={value}, with which SUMO would steer it too. "
                "Remove that param."
            )


def prepare_for_steering(sumo: Sumo, name: str) -> None:
    """The same, and make its driver react at every step.

    In the mesoscopic model there is no need for that, and it corrupts SUMO's memory.
    """
    refuse_if_self_steering(sumo, name)
    types = sumo.api.vehicletype
    type_id = sumo.vehicle.getTypeID(name)
    # A driver who reacts less often overshoots a stop at a lane's end, and circles for good.
    if types.getActionStepLength(type_id) > sumo.step_s:
        _logger.warning(
            "Taxis of type %r react at every step: with their action step length they miss stops.",
            type_id,
        )
        types.setActionStepLength(type_id, sumo.step_s)
