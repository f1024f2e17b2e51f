"""Plots and the HTML report."""

from .comparison import plot_compared, plot_compared_delays, plot_compared_waits
from .run_maps import plot_traffic_map, plot_wait_map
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
from .writing import REPORT_FILE, write_report

__all__ = [
    "REPORT_FILE",
    "plot_compared",
    "plot_compared_delays",
    "plot_compared_waits",
    "plot_delays",
    "plot_occupancy",
    "plot_pickups",
    "plot_reasons",
    "plot_requests",
    "plot_timing",
    "plot_traffic_map",
    "plot_wait_map",
    "plot_waits",
    "plot_waits_over_time",
    "write_report",
]
