"""Measure what the engine `model` saves in a fleet-size search.

python benchmarks/fleet_search.py CASE.sumocfg [--service-level CONDITION] [--calibration RUN]...

Each kind of search starts from an empty folder, with one worker. Its CPU time includes the start
of every job.
"""

import argparse
import os
from pathlib import Path
from tempfile import TemporaryDirectory

from sumopool.tools.sweep import sweep


def cpu_s() -> float:
    """The CPU time of this process and of its ended children."""
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system


def main() -> None:
    """Print a row for each kind of search."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("case", type=Path)
    parser.add_argument("--service-level", default="served_share >= 0.95")
    parser.add_argument("--calibration", type=Path, action="append", default=[])
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()

    print("| Search | Fleet | Fleets on `micro` | CPU | Share |")
    print("| --- | --- | --- | --- | --- |")
    plain_s = None
    for search in ("plain", "confirmed", "quick"):
        start_s = cpu_s()
        with TemporaryDirectory() as folder:
            result = sweep(
                options.case,
                Path(folder, "sweep"),
                service_level=options.service_level,
                search=search,
                seeds=options.seeds,
                calibration=() if search == "plain" else options.calibration,
                workers=1,
                report=False,
            )
        used_s = cpu_s() - start_s
        plain_s = plain_s or used_s
        (found,) = result.fleets
        tried = ", ".join(map(str, found["tried"]))
        cells = (f"`{search}`", found["smallest_fleet"], tried, f"{used_s:.0f} s")
        print("|", " | ".join(map(str, cells)), f"| {used_s / plain_s:.0%} |", flush=True)


if __name__ == "__main__":
    main()
