"""Drive between all zones of an imported TNTP net in SUMO, and compare with the free-flow times.

    python benchmarks/import_tntp.py City_net.tntp City_trips.tntp [--demand-hours H]

Each trip runs from standstill at a pick-up to standstill at a drop-off. The benchmark fails if the
total is over 3% off.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
from lxml import etree

from sumopool.plugin.binaries import run_binary
from sumopool.tools.formats.tntp.demand import read_tntp_trips
from sumopool.tools.formats.tntp.net import read_tntp_net
from sumopool.tools.importing import TntpSettings, drop_off_edge_id, import_tntp, pick_up_edge_id
from sumopool.tools.importing.tntp_graph import zone_times_s
from sumopool.tools.importing.tntp_roads import DROP_OFF_POS_M, PICK_UP_POS_M

HEADWAY_S = 5  # between departures, so that the taxis seldom meet
TOLERANCE = 0.03  # as a share; leaves room for starting and stopping, which TNTP does not count


def drive(net: Path, pairs: np.ndarray) -> np.ndarray:
    """The seconds that SUMO takes for each row of origin and destination, counted from zone 0."""
    trips = "".join(
        f'<trip id="{number}" type="taxi" depart="{number * HEADWAY_S}"'
        ' departSpeed="0" arrivalSpeed="0"'
        f' from="{pick_up_edge_id(origin)}" departPos="{PICK_UP_POS_M}"'
        f' to="{drop_off_edge_id(destination)}" arrivalPos="{DROP_OFF_POS_M}"/>'
        for number, (origin, destination) in enumerate(pairs + 1)
    )
    routes = net.with_name("trips.xml")
    report = net.with_name("tripinfo.xml")
    routes.write_text(
        f'<routes><vType id="taxi" vClass="taxi" sigma="0" speedDev="0"/>{trips}</routes>'
    )
    run_binary(
        "sumo", "-n", net, "-r", routes, "--tripinfo-output", report, "--time-to-teleport", "-1"
    )
    durations = {
        int(trip.get("id")): float(trip.get("duration")) for trip in etree.parse(report).getroot()
    }
    return np.array([durations[number] for number in range(len(pairs))])


def main() -> None:
    """Import the net, drive all pairs of zones in a random order, and print the differences."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("net", type=Path)
    parser.add_argument("trips", type=Path)
    parser.add_argument("--demand-hours", type=float, default=1.0)
    options = parser.parse_args()

    net = read_tntp_net(options.net)
    trips = read_tntp_trips(options.trips)
    times_s = zone_times_s(net, net.free_flow_time * 60)
    is_trip = np.isfinite(times_s) & ~np.eye(len(trips), dtype=bool)
    pairs = np.random.default_rng(0).permutation(np.argwhere(is_trip))
    with tempfile.TemporaryDirectory() as folder:
        settings = TntpSettings(demand_hours=options.demand_hours)
        driven_s = drive(import_tntp(options.net, Path(folder), settings=settings), pairs)

    tntp_s = times_s[*pairs.T]
    weights = trips[*pairs.T]
    excess = driven_s @ weights / (tntp_s @ weights) - 1
    least, median, most = np.percentile(driven_s - tntp_s, [0, 50, 100])
    print(f"{len(pairs)} pairs: {excess:+.1%} weighted by trips")
    print(f"Per trip: {least:+.0f} to {most:+.0f} s, median {median:+.0f} s")
    sys.exit(bool(abs(excess) > TOLERANCE))


if __name__ == "__main__":
    main()
