"""Plots and the HTML report."""

from typing import TYPE_CHECKING

from sumopool.controllers.lazy import lazy_exports

if TYPE_CHECKING:
    from .comparison import plot_compared, plot_compared_delays, plot_compared_waits
    from .plan_plots import (
        plot_congestion,
        plot_empty_flows,
        plot_loaded_flows,
        plot_main_pairs,
        plot_tradeoff,
        plot_vehicle_time,
    )
    from .run_maps import plot_rejection_map, plot_traffic_map, plot_wait_map
    from .run_plots import (
        plot_delays,
        plot_occupancy,
        plot_pickups,
        plot_reasons,
        plot_requests,
        plot_timing,
        plot_waits,
        plot_waits_over_time,
    )
    from .validation_plots import plot_gap, plot_link_flows, plot_planned_and_simulated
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
        "plot_compared": ".comparison",
        "plot_compared_delays": ".comparison",
        "plot_compared_waits": ".comparison",
        "plot_congestion": ".plan_plots",
        "plot_empty_flows": ".plan_plots",
        "plot_loaded_flows": ".plan_plots",
        "plot_main_pairs": ".plan_plots",
        "plot_tradeoff": ".plan_plots",
        "plot_vehicle_time": ".plan_plots",
        "plot_rejection_map": ".run_maps",
        "plot_traffic_map": ".run_maps",
        "plot_wait_map": ".run_maps",
        "plot_delays": ".run_plots",
        "plot_occupancy": ".run_plots",
        "plot_pickups": ".run_plots",
        "plot_reasons": ".run_plots",
        "plot_requests": ".run_plots",
        "plot_timing": ".run_plots",
        "plot_waits": ".run_plots",
        "plot_waits_over_time": ".run_plots",
        "plot_gap": ".validation_plots",
        "plot_link_flows": ".validation_plots",
        "plot_planned_and_simulated": ".validation_plots",
        "REPORT_FILE": ".writing",
        "write_report": ".writing",
    },
)
