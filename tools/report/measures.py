"""What the figures of summary.json mean, in words."""

from typing import NamedTuple

from .page import KeyFigure, quantity


class Measure(NamedTuple):
    label: str
    unit: str
    decimals: int
    definition: str

    def text(self, value: float | None) -> str:
        return quantity(value, self.unit, self.decimals)

    def key_figure(self, value: float | None) -> KeyFigure:
        return KeyFigure(self.label, self.text(value), self.definition)


RUN_MEASURES = {
    "served_share": Measure(
        "Served", "%", 1, "Share of all requests that reached their destination."
    ),
    "mean_wait_s": Measure(
        "Mean wait", "s", 0, "From the wanted departure until the taxi leaves; served requests."
    ),
    "mean_delay_s": Measure(
        "Mean delay", "s", 0, "Ride time minus the direct ride expected at booking."
    ),
    "promises_kept_share": Measure(
        "Promises kept", "%", 1, "Accepted requests within their limits on wait and delay."
    ),
    "shared_share": Measure(
        "Shared rides", "%", 1, "Served requests that had another request on board."
    ),
    "fleet_km_per_direct_km": Measure(
        "Fleet km per direct km",
        "",
        2,
        "All driving, over the served requests' direct routes. Below 1 saves driving.",
    ),
    "requests": Measure("Requests", "", 0, "A request is one party's trip."),
    "served": Measure("Requests served", "", 0, "Reached their destination."),
    "rejected": Measure("Requests rejected", "", 0, "Turned down by the service."),
    "cancelled": Measure(
        "Requests cancelled", "", 0, "Withdrawn, not shown up, or lost with their taxi."
    ),
    "unfinished": Measure(
        "Requests unfinished", "", 0, "Still waiting or riding when the run ended."
    ),
    "riders_served": Measure("Riders served", "", 0, "Persons in the served requests."),
    "median_wait_s": Measure(
        "Median wait", "s", 0, "Half of the served requests waited no longer."
    ),
    "p95_wait_s": Measure(
        "95th percentile of wait", "s", 0, "19 in 20 served requests waited no longer."
    ),
    "p95_delay_s": Measure(
        "95th percentile of delay", "s", 0, "19 in 20 served requests were delayed no more."
    ),
    "mean_journey_s": Measure("Mean journey", "s", 0, "Wait plus ride of the served requests."),
    "taxis": Measure("Taxis", "", 0, "All that entered the simulation."),
    "active_taxis": Measure("Active taxis", "", 0, "Served at least one request."),
    "taxis_lost": Measure(
        "Taxis lost", "", 0, "Left the simulation before their shift ended, or with customers."
    ),
    "taxis_stalled": Measure(
        "Taxis stalled", "", 0, "Had somewhere to go, and stood for three minutes or more."
    ),
    "stalled_hours": Measure("Time stalled", "h", 1, "Summed over the taxis."),
    "solver_failures": Measure(
        "Solver failures", "", 0, "Decisions that fell back on a simpler rule."
    ),
    "fleet_km": Measure("Fleet distance", "km", 1, "Driven by all taxis."),
    "empty_km": Measure(
        "Empty distance", "km", 1, "Driven with nobody on board, rebalancing included."
    ),
    "rebalancing_km": Measure(
        "Rebalancing distance", "km", 1, "Driven empty towards expected demand."
    ),
    "vehicle_hours": Measure("Vehicle hours", "h", 1, "Time that taxis were not idle."),
    "mean_occupancy": Measure(
        "Mean occupancy", "", 2, "Riders on board per km driven, empty km included."
    ),
}
KEY_MEASURES = tuple(RUN_MEASURES)[:6]
