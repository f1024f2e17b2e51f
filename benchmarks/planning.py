"""Check `sumopool plan` on public data, and time it. Fails if a figure misses its limit.

    python benchmarks/planning.py DATA [--only NAME ...]

Somewhere below DATA must be the TNTP files of Sioux Falls and Anaheim, SiouxFalls_pooling_reference.csv, and a folder
`manhattan` with city.net.xml.gz and full-riders.rou.xml.
"""

import argparse
import csv
import json
import logging
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from planning_queue import simulate_first_come

from sumopool.controllers.plan import Plan
from sumopool.tools.planning import PlanSettings, solve_plan


class Figure(NamedTuple):
    name: str
    value: float
    limit: float | None = None


def find(data: Path, pattern: str) -> Path:
    return next(data.rglob(pattern), None) or sys.exit(f"There is no {pattern} below {data}.")


def tntp(data: Path, city: str = "SiouxFalls") -> dict[str, Any]:
    return {"net": find(data, f"{city}_net.tntp"), "demand": find(data, f"{city}_trips.tntp")}


def solve(files: dict[str, Any], **settings: Any) -> Plan:
    return solve_plan(PlanSettings(**files, **settings))


def warm_seconds(files: dict[str, Any], **settings: Any) -> float:
    """The median of five solves from the files, after one that loads the kernels."""
    seconds = []
    for _ in range(6):
        begin = time.perf_counter()
        solve(files, **settings)
        seconds.append(time.perf_counter() - begin)
    return statistics.median(seconds[1:])


def run_command(**flags: Any) -> tuple[dict[str, Any], float, float, float]:
    """plan.json, wall seconds, CPU seconds and peak MB of the whole command."""
    with tempfile.TemporaryDirectory() as out:
        words = [f"--{name.replace('_', '-')}={value}" for name, value in flags.items()]
        command = [
            sys.executable,
            "-c",
            "from sumopool.tools.cli.main import main; main()",
            "plan",
            f"--out={out}",
        ]
        begin = time.perf_counter()
        _, status, usage = os.wait4(
            subprocess.Popen([*command, *words], stdout=subprocess.DEVNULL).pid, 0
        )
        wall_s = time.perf_counter() - begin
        if status:
            sys.exit("sumopool plan failed.")
        plan = json.loads(Path(out, "plan.json").read_text())
    return plan, wall_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def paper(data: Path) -> Iterator[Figure]:
    files, costs, shares = tntp(data) | {"demand_hours": 24}, [], []
    for row in csv.DictReader(
        find(data, "SiouxFalls_pooling_reference.csv").read_text().splitlines()
    ):
        limits = {name: 60 * float(row[f"{name}_min"]) for name in ("max_wait", "max_delay")}
        totals = solve(files, demand_scale=row["demand_scale"], **limits).totals
        costs.append(abs(totals.vehicle_min_per_h / float(row["vehicle_min_per_h"]) - 1))
        shares.append(100 * abs(totals.pooled_share - float(row["pooled_share"])))
    yield Figure(f"worst relative cost error of {len(costs)} rows", max(costs), 0.012)
    yield Figure("worst pooled share error, points", max(shares), 2)
    yield Figure("one warm solve, s", warm_seconds(files, max_wait=300, max_delay=300), 0.1)


def queue(data: Path) -> Iterator[Figure]:
    files = tntp(data) | {"demand_hours": 24, "max_wait": 300, "max_delay": 300}
    for scale in (0.03, 0.06, 0.125):
        plans = {
            name: solve(files, demand_scale=scale, matching=name) for name in ("queue", "paper")
        }
        demand, pairs, time_s = plans["queue"].demand, plans["queue"].pairs, plans["queue"].time_s
        vehicles = simulate_first_come(demand.per_h, pairs, 300, arrivals=500_000, seed=0)
        loaded = (
            demand.per_h @ time_s[demand.origin, demand.destination] - vehicles @ pairs.saving_s
        ) / 60
        share = 2 * vehicles.sum() / demand.per_h.sum()
        yield Figure(f"scale {scale}: simulated pooled share", share)
        for name, limits in (("queue", (3, 5)), ("paper", (None, None))):
            totals = plans[name].totals
            yield Figure(
                f"  {name}: pooled share error, points",
                100 * (totals.pooled_share - share),
                limits[0],
            )
            yield Figure(
                f"  {name}: loaded time error, %",
                100 * (totals.loaded_vehicle_min_per_h / loaded - 1),
                limits[1],
            )
    yield Figure("one warm solve, s", warm_seconds(files, matching="queue"))


def congestion(data: Path) -> Iterator[Figure]:
    for city, best_known in (("SiouxFalls", 7_480_225.345), ("Anaheim", 1_419_913.851)):
        total = solve(
            tntp(data, city), model="congestion", penetration=0
        ).totals.private_vehicle_min_per_h
        yield Figure(f"{city} equilibrium, relative error", (total or 0) / best_known - 1, 1e-4)
    files = tntp(data) | {"demand_hours": 24, "model": "congestion"}
    for share, optimum in ((0, 300_899.21), (1, 75_764.30)):
        total = solve(files, pooling_share=share).totals.vehicle_min_per_h
        yield Figure(
            f"fleet only, pooling share {share}, relative error", total / optimum - 1, 1e-4
        )
    yield Figure("mixed traffic, warm, s", warm_seconds(files, penetration=0.7), 5)
    plan, wall_s, _, _ = run_command(**files, penetration=0.7)
    yield Figure("mixed traffic, whole command, s", wall_s, 5)
    yield Figure("mixed traffic, gap", plan["details"]["gap"], 1e-4)


def chaining(data: Path) -> Iterator[Figure]:
    plan, wall_s, _, _ = run_command(**tntp(data), model="chaining", demand_scale=0.001)
    yield Figure(
        f"{plan['totals']['requests_per_h']:.0f} riders, vehicle-min",
        plan["totals"]["vehicle_min_per_h"],
        1660,
    )
    yield Figure(
        "matching then rebalancing, vehicle-min", plan["details"]["matched_vehicle_min_per_h"]
    )
    yield Figure("gap", plan["details"]["gap"])
    yield Figure("whole command, s", wall_s, 60)


def manhattan(data: Path) -> Iterator[Figure]:
    files = {
        "net": find(data, "manhattan/city.net.xml.gz"),
        "demand": find(data, "manhattan/full-riders.rou.xml"),
    }
    for matching in ("paper", "queue"):
        plan, wall_s, cpu_s, peak_mb = run_command(**files, zones=200, matching=matching)
        yield Figure(f"{matching}: whole command, s", wall_s, 30)
        yield Figure(f"{matching}: CPU, s", cpu_s)
        yield Figure(f"{matching}: peak memory, MB", peak_mb, 2000)
        yield Figure(f"{matching}: fleet", plan["totals"]["fleet"])


def main() -> None:
    checks = {check.__name__: check for check in (paper, queue, congestion, chaining, manhattan)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=checks, default=list(checks))
    arguments = parser.parse_args()
    logging.disable()
    missed = 0
    for name in arguments.only:
        for figure in checks[name](arguments.data):
            fine = figure.limit is None or abs(figure.value) <= figure.limit
            verdict = (
                "" if figure.limit is None else f"{'within' if fine else 'MISSES'} {figure.limit:g}"
            )
            print(f"{name:11}{figure.name:48}{figure.value:12.5g}  {verdict}", flush=True)
            missed += not fine
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
