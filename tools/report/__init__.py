"""Plots and the HTML report."""

from typing import TYPE_CHECKING

from sumopool.controllers.lazy import lazy_exports

if TYPE_CHECKING:
    from .plan.plots import (
        plot_congestion,
        plot_empty_flows,
        plot_loaded_flows,
        plot_main_pairs,
        plot_tradeoff,
        plot_vehicle_time,
    )
    from .run.comparison import plot_compared, plot_compared_delays, plot_compared_waits
    from .run.maps import plot_rejection_map, plot_traffic_map, plot_wait_map
    from .run.plots import (
        plot_delays,
        plot_occupancy,
        plot_pickups,
        plot_reasons,
        plot_requests,
        plot_timing,
        plot_waits,
        plot_waits_over_time,
    )
    from .validation.plots import plot_gap, plot_link_flows, plot_planned_and_simulated
    from .writing import REPORT_FILE, write_report

__all__ = [
    "REPORT_FILE",
    "plot_compared",
    "plot_compared_delays",
    "plot_compared_waits",
    "plot_congestion",
    "plot_delays",
    "plot_empty_flows",
    "plot_gap",
    "plot_link_flows",
    "plot_loaded_flows",
    "plot_main_pairs",
    "plot_occupancy",
    "plot_pickups",
    "plot_planned_and_simulated",
    "plot_reasons",
    "plot_rejection_map",
    "plot_requests",
    "plot_timing",
    "plot_tradeoff",
    "plot_traffic_map",
    "plot_vehicle_time",
    "plot_wait_map",
    "plot_waits",
    "plot_waits_over_time",
    "write_report",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "plot_compared": ".run.comparison",
        "plot_compared_delays": ".run.comparison",
        "plot_compared_waits": ".run.comparison",
        "plot_congestion": ".plan.plots",
        "plot_empty_flows": ".plan.plots",
        "plot_loaded_flows": ".plan.plots",
        "plot_main_pairs": ".plan.plots",
        "plot_tradeoff": ".plan.plots",
        "plot_vehicle_time": ".plan.plots",
        "plot_rejection_map": ".run.maps",
        "plot_traffic_map": ".run.maps",
        "plot_wait_map": ".run.maps",
        "plot_delays": ".run.plots",
        "plot_occupancy": ".run.plots",
        "plot_pickups": ".run.plots",
        "plot_reasons": ".run.plots",
        "plot_requests": ".run.plots",
        "plot_timing": ".run.plots",
        "plot_waits": ".run.plots",
        "plot_waits_over_time": ".run.plots",
        "plot_gap": ".validation.plots",
        "plot_link_flows": ".validation.plots",
        "plot_planned_and_simulated": ".validation.plots",
        "REPORT_FILE": ".writing",
        "write_report": ".writing",
    },
)
