"""How closely plain SUMO repeats a run from its export: python benchmarks/replay.py RUN"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from lxml import etree

from sumopool.plugin.binaries import run_binary
from sumopool.tools.replay import export_replay


def rides(tripinfo: Path) -> dict[tuple[str, int], tuple[str, float]]:
    """Per person and ride that came to its end: the vehicle and the arrival."""
    return {
        (person.get("id"), number): (ride.get("vehicle"), float(ride.get("arrival")))
        for person in etree.parse(tripinfo).iter("personinfo")
        for number, ride in enumerate(person.iter("ride"))
        if ride.get("vehicle") != "NULL" and float(ride.get("arrival")) >= 0
    }


def kilometres(tripinfo: Path) -> dict[str, float]:
    """The distance that each vehicle drove."""
    return {
        trip.get("id"): float(trip.get("routeLength")) / 1000
        for trip in etree.parse(tripinfo).iter("tripinfo")
    }


def fidelity(run: Path, config: Path) -> dict[str, float]:
    """Play the export `config`, and compare SUMO's tripinfo with that of the run folder."""
    original = run / "tripinfo.xml"
    again = config.with_name("tripinfo.xml")
    run_binary(
        "sumo",
        "-c",
        config,
        "--tripinfo-output",
        again,
        "--tripinfo-output.write-unfinished",
        "--no-step-log",
    )
    before = rides(original)
    after = rides(again)
    errors_s = [
        abs(after[key][1] - arrival)
        for key, (taxi, arrival) in before.items()
        if taxi in after.get(key, ())
    ]
    taxis = etree.parse(original).xpath("tripinfo[taxi]/@id")
    km = kilometres(original)
    km_again = kilometres(again)
    return {
        "rides": len(before),
        "same_taxi_share": len(errors_s) / len(before),
        "median_error_s": float(np.median(errors_s)),
        "p90_error_s": float(np.percentile(errors_s, 90)),
        "max_error_s": max(errors_s),
        "fleet_km": sum(km[taxi] for taxi in taxis),
        "replayed_fleet_km": sum(km_again[taxi] for taxi in taxis),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        run = Path(sys.argv[1])
        for name, value in fidelity(run, export_replay(run, folder)).items():
            print(f"{name:20}{value:10.6g}")
