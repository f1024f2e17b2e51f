"""Plots and the HTML report."""

from typing import TYPE_CHECKING

from sumopool.controllers.lazy import lazy_exports

if TYPE_CHECKING:
    from .plans.plots import (
        plot_congestion,
        plot_empty_flows,
        plot_loaded_flows,
        plot_main_pairs,
        plot_tradeoff,
        plot_vehicle_time,
    )
    from .runs.comparison import plot_compared, plot_compared_delays, plot_compared_waits
    from .runs.maps import plot_rejection_map, plot_traffic_map, plot_wait_map
    from .runs.plots import (
        plot_delays,
        plot_occupancy,
        plot_pickups,
        plot_reasons,
        plot_requests,
        plot_timing,
        plot_waits,
        plot_waits_over_time,
    )
    from .validations.plots import plot_gap, plot_link_flows, plot_planned_and_simulated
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
        "plot_compared": ".runs.comparison",
        "plot_compared_delays": ".runs.comparison",
        "plot_compared_waits": ".runs.comparison",
        "plot_congestion": ".plans.plots",
        "plot_empty_flows": ".plans.plots",
        "plot_loaded_flows": ".plans.plots",
        "plot_main_pairs": ".plans.plots",
        "plot_tradeoff": ".plans.plots",
        "plot_vehicle_time": ".plans.plots",
        "plot_rejection_map": ".runs.maps",
        "plot_traffic_map": ".runs.maps",
        "plot_wait_map": ".runs.maps",
        "plot_delays": ".runs.plots",
        "plot_occupancy": ".runs.plots",
        "plot_pickups": ".runs.plots",
        "plot_reasons": ".runs.plots",
        "plot_requests": ".runs.plots",
        "plot_timing": ".runs.plots",
        "plot_waits": ".runs.plots",
        "plot_waits_over_time": ".runs.plots",
        "plot_gap": ".validations.plots",
        "plot_link_flows": ".validations.plots",
        "plot_planned_and_simulated": ".validations.plots",
        "REPORT_FILE": ".writing",
        "write_report": ".writing",
    },
)
