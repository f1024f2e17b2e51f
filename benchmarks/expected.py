"""How close do a plan's expected figures come to SUMO's?

Plans each city with `--matching queue`, validates it, and prints the table of docs/validation.md.

    python benchmarks/expected.py OUT --city NAME NET RIDERS ZONES [--city ...] [--workers N]

RIDERS is a route file, or a number of riders to draw evenly along the streets for one hour.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from sumopool.plugin.network.net_file import read_network
from sumopool.tools.importing.riders import rider_table, write_riders
from sumopool.tools.importing.stop_places import RandomStopPlaces, stop_edges
from sumopool.tools.planning import PlanSettings, make_plan
from sumopool.tools.validation import validate

SEEDS = 3
HEADER = (
    "| City | Zones | Taxis | Vehicle time per request | Expected | Paper "
    "| Mean wait | Expected | Pooled | Expected | Served, worst seed |"
)


def even_riders(net: Path, count: int, file: Path) -> Path:
    """Write an hour of riders whose trips begin and end anywhere on the net."""
    network = read_network(net)
    rng = np.random.default_rng(0)
    places = RandomStopPlaces(network, [np.flatnonzero(stop_edges(network))])
    one_zone = np.zeros(count, dtype=np.int64)
    depart_s = np.linspace(0, 3600, count).round()
    riders = rider_table(np.arange(count), depart_s, *places.draw_trips(one_zone, one_zone, rng))
    file.parent.mkdir(parents=True)
    write_riders(file, riders, network.edge_ids, ())
    return file


def row(name: str, zones: str, found: dict[str, Any]) -> str:
    """A Markdown row: SUMO's figures, each followed by the errors of its predictions."""
    metrics = found["metrics"]
    minutes = metrics["vehicle_min_per_h"]
    requests = metrics["requests_per_h"]
    per_request_s = {
        key: 60 * minutes[key] / requests[key] for key in ("simulated", "planned", "paper")
    }
    wait = metrics["mean_wait_s"]
    pooled = metrics["pooled_share"]
    cells = [
        name,
        zones,
        f"{found['taxis']}",
        f"{per_request_s['simulated']:,.0f} s",
        f"{per_request_s['planned'] / per_request_s['simulated'] - 1:+.1%}",
        f"{per_request_s['paper'] / per_request_s['simulated'] - 1:+.0%}",
        f"{wait['simulated']:,.0f} s",
        f"{wait['planned'] / wait['simulated'] - 1:+.1%}",
        f"{pooled['simulated']:.1%}",
        f"{100 * (pooled['planned'] - pooled['simulated']):+.1f} points",
        f"{min(metrics['served_share']['runs']):.1%}",
    ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    """Plan and validate each city, and print its row."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    names = ("NAME", "NET", "RIDERS", "ZONES")
    parser.add_argument("--city", nargs=4, action="append", required=True, metavar=names)
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()

    print(HEADER)
    for name, net, riders, zones in given.city:
        folder = given.out / name
        if riders.isdecimal():
            riders = even_riders(Path(net), int(riders), folder / "riders.rou.xml")
        settings = PlanSettings(net=net, demand=riders, zones=zones, matching="queue")
        make_plan(settings, folder / "plan")
        found = validate(folder / "plan", folder / "validation", seeds=SEEDS, workers=given.workers)
        print(row(name, zones, found), flush=True)


if __name__ == "__main__":
    main()
