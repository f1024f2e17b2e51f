from .page import REPORT_FILE
from .plan.plots import (
    plot_congestion,
    plot_empty_flows,
    plot_loaded_flows,
    plot_main_pairs,
    plot_tradeoff,
    plot_vehicle_time,
    plot_wait_curve,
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
from .writing import write_report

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
    "plot_wait_curve",
    "plot_wait_map",
    "plot_waits",
    "plot_waits_over_time",
    "write_report",
]
