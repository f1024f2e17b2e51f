"""What the totals of a plan, and the metrics of its validation, mean in words."""

from .measures import RUN_MEASURES, Measure

_RATE = "min/h"

PLAN_MEASURES = {
    "requests_per_h": Measure(
        "Requests", "per h", 1, "The fleet's requests between different zones."
    ),
    "pooled_share": Measure("Pooled", "%", 1, "Requests that share part of their ride."),
    "fleet": Measure("Vehicles driving", "", 1, "On average. Idle vehicles come on top."),
    "rebalancing_share": Measure(
        "Empty driving", "%", 1, "Share of the vehicle time with nobody on board."
    ),
    "vehicle_min_per_h": Measure(
        "Vehicle time", _RATE, 0, "Vehicle-minutes per hour, loaded and empty."
    ),
    "loaded_vehicle_min_per_h": Measure(
        "Loaded vehicle time", _RATE, 0, "Vehicle-minutes per hour with riders."
    ),
    "empty_vehicle_min_per_h": Measure(
        "Empty vehicle time", _RATE, 0, "Vehicle-minutes per hour driven empty."
    ),
    "unpooled_vehicle_min_per_h": Measure(
        "Vehicle time without pooling", _RATE, 0, "Rebalancing included."
    ),
    "mean_ride_s": Measure("Mean ride", "s", 0, "Time on board."),
    "mean_delay_s": Measure("Mean delay", "s", 0, "Time on board beyond the direct ride."),
    "mean_solo_ride_s": Measure("Mean solo ride", "s", 0, "Of the requests that refuse to pool."),
    "mean_pooling_ride_s": Measure(
        "Mean ride if willing to pool", "s", 0, "With or without a partner."
    ),
    "mean_private_trip_s": Measure("Mean private trip", "s", 0, "Of the private cars."),
    "private_vehicle_min_per_h": Measure(
        "Private vehicle time", _RATE, 0, "Vehicle-minutes per hour in private cars."
    ),
}

VALIDATION_MEASURES = PLAN_MEASURES | {
    key: RUN_MEASURES[key] for key in ("mean_wait_s", "served_share")
}
