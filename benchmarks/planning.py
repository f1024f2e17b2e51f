"""Check `sumopool plan` on public data, and time it. Fails if a figure misses its limit.

    python benchmarks/planning.py DATA [--only NAME ...]

Somewhere below DATA must be the TNTP files of Sioux Falls and Anaheim,
SiouxFalls_pooling_reference.csv, and a folder `manhattan` with city.net.xml.gz and
full-riders.rou.xml.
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

# The total time at user equilibrium, summed from the best-known flows of the TNTP collection.
EQUILIBRIUM_VEHICLE_MIN = {"SiouxFalls": 7_480_225.345, "Anaheim": 1_419_913.851}

# By pooling share: the least time of a fleet alone on Sioux Falls / 24, from an independent solver.
OPTIMAL_VEHICLE_MIN_PER_H = {0: 300_899.21, 1: 75_764.30}


class Figure(NamedTuple):
    """One line of the output. It passes if its absolute value is within the limit, or has none."""

    name: str
    value: float
    limit: float | None = None


class CommandRun(NamedTuple):
    """What one whole `sumopool plan` wrote and cost."""

    plan: dict[str, Any]  # the content of plan.json
    wall_s: float
    cpu_s: float
    peak_mb: float


def find(data: Path, pattern: str) -> Path:
    """The first match anywhere below `data`. Exits if there is none."""
    return next(data.rglob(pattern), None) or sys.exit(f"There is no {pattern} below {data}.")


def tntp(data: Path, city: str = "SiouxFalls") -> dict[str, Any]:
    """The settings that name a city's TNTP files."""
    return {"net": find(data, f"{city}_net.tntp"), "demand": find(data, f"{city}_trips.tntp")}


def solve(common: dict[str, Any], **settings: Any) -> Plan:
    """Solve in this process, with the `common` settings and some more."""
    return solve_plan(PlanSettings(**common, **settings))


def warm_seconds(common: dict[str, Any], **settings: Any) -> float:
    """The median of five solves from the files, after one that loads the kernels."""
    solve(common, **settings)
    seconds = []
    for _ in range(5):
        begin = time.perf_counter()
        solve(common, **settings)
        seconds.append(time.perf_counter() - begin)
    return statistics.median(seconds)


def run_command(**settings: Any) -> CommandRun:
    """Run `sumopool plan` in a process of its own, so that its start and its memory count."""
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    program = [sys.executable, "-c", "from sumopool.tools.cli.main import main; main()"]
    with tempfile.TemporaryDirectory() as out:
        command = [*program, "plan", f"--out={out}", *flags]
        begin = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - begin
        if status:
            sys.exit("sumopool plan failed.")
        plan = json.loads(Path(out, "plan.json").read_text())
    cpu_s = usage.ru_utime + usage.ru_stime
    return CommandRun(plan, wall_s=wall_s, cpu_s=cpu_s, peak_mb=usage.ru_maxrss / 1024)


def paper(data: Path) -> Iterator[Figure]:
    """The `paper` matching against an independent solver. The limits allow for other tie rules."""
    common = tntp(data) | {"demand_hours": 24}
    reference = find(data, "SiouxFalls_pooling_reference.csv")
    cost_errors = []
    share_errors = []
    for row in csv.DictReader(reference.read_text().splitlines()):
        limits = {name: 60 * float(row[f"{name}_min"]) for name in ("max_wait", "max_delay")}
        totals = solve(common, demand_scale=row["demand_scale"], **limits).totals
        cost_errors.append(abs(totals.vehicle_min_per_h / float(row["vehicle_min_per_h"]) - 1))
        share_errors.append(100 * abs(totals.pooled_share - float(row["pooled_share"])))
    yield Figure(f"worst relative cost error of {len(cost_errors)} rows", max(cost_errors), 0.012)
    yield Figure("worst pooled share error, points", max(share_errors), 2)
    yield Figure("one warm solve, s", warm_seconds(common, max_wait=300, max_delay=300), 0.1)


def queue(data: Path) -> Iterator[Figure]:
    """Both matchings against an event simulation of the first-come policy."""
    common = tntp(data) | {"demand_hours": 24, "max_wait": 300, "max_delay": 300}
    for scale in (0.03, 0.06, 0.125):
        plans = {
            name: solve(common, demand_scale=scale, matching=name) for name in ("queue", "paper")
        }
        share, loaded_min = _simulated(plans["queue"])
        yield Figure(f"scale {scale}: simulated pooled share", share)

        # Only `queue` claims to predict the policy, so only it has limits.
        for name, share_limit, time_limit in (("queue", 3, 5), ("paper", None, None)):
            totals = plans[name].totals
            share_error = 100 * (totals.pooled_share - share)
            time_error = 100 * (totals.loaded_vehicle_min_per_h / loaded_min - 1)
            yield Figure(f"  {name}: pooled share error, points", share_error, share_limit)
            yield Figure(f"  {name}: loaded time error, %", time_error, time_limit)
    yield Figure("one warm solve, s", warm_seconds(common, matching="queue"))


def _simulated(plan: Plan) -> tuple[float, float]:
    """The pooled share and the loaded vehicle-minutes per hour, with the plan's list of pairs."""
    demand = plan.demand
    vehicles_per_h = simulate_first_come(
        demand.per_h, plan.pairs, plan.max_wait_s, arrivals=500_000, seed=0
    )
    solo_s = demand.per_h @ plan.time_s[demand.origin, demand.destination]
    saved_s = vehicles_per_h @ plan.pairs.saving_s
    return 2 * vehicles_per_h.sum() / demand.per_h.sum(), (solo_s - saved_s) / 60


def congestion(data: Path) -> Iterator[Figure]:
    """Cars alone and the fleet alone against known optima, and the speed of mixed traffic."""
    for city, best_known in EQUILIBRIUM_VEHICLE_MIN.items():
        totals = solve(tntp(data, city), model="congestion", penetration=0).totals
        error = (totals.private_vehicle_min_per_h or 0) / best_known - 1
        yield Figure(f"{city} equilibrium, relative error", error, 1e-4)

    common = tntp(data) | {"demand_hours": 24, "model": "congestion"}
    for share, optimum in OPTIMAL_VEHICLE_MIN_PER_H.items():
        error = solve(common, pooling_share=share).totals.vehicle_min_per_h / optimum - 1
        yield Figure(f"fleet only, pooling share {share}, relative error", error, 1e-4)

    yield Figure("mixed traffic, warm, s", warm_seconds(common, penetration=0.7), 5)
    run = run_command(**common, penetration=0.7)
    yield Figure("mixed traffic, whole command, s", run.wall_s, 5)
    yield Figure("mixed traffic, gap", run.plan["details"]["gap"], 1e-4)


def chaining(data: Path) -> Iterator[Figure]:
    """What the search finds within its default time limit, for a thousandth of Sioux Falls."""
    run = run_command(**tntp(data), model="chaining", demand_scale=0.001)
    totals = run.plan["totals"]
    details = run.plan["details"]
    riders = totals["requests_per_h"]
    yield Figure(f"{riders:.0f} riders, vehicle-min", totals["vehicle_min_per_h"], 1660)
    yield Figure("matching then rebalancing, vehicle-min", details["matched_vehicle_min_per_h"])
    yield Figure("gap", details["gap"])
    yield Figure("whole command, s", run.wall_s, 60)


def manhattan(data: Path) -> Iterator[Figure]:
    """The time and memory that a city with 200 zones takes."""
    net = find(data, "manhattan/city.net.xml.gz")
    demand = find(data, "manhattan/full-riders.rou.xml")
    for matching in ("paper", "queue"):
        run = run_command(net=net, demand=demand, zones=200, matching=matching)
        yield Figure(f"{matching}: whole command, s", run.wall_s, 30)
        yield Figure(f"{matching}: CPU, s", run.cpu_s)
        yield Figure(f"{matching}: peak memory, MB", run.peak_mb, 2000)
        yield Figure(f"{matching}: fleet", run.plan["totals"]["fleet"])


def main() -> None:
    """Run the chosen checks, and print a line for each figure."""
    checks = {check.__name__: check for check in (paper, queue, congestion, chaining, manhattan)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=checks, default=list(checks))
    arguments = parser.parse_args()
    logging.disable()

    has_missed = False
    for name in arguments.only:
        for figure in checks[name](arguments.data):
            if figure.limit is None:
                verdict = ""
            elif abs(figure.value) <= figure.limit:
                verdict = f"within {figure.limit:g}"
            else:
                verdict = f"MISSES {figure.limit:g}"
                has_missed = True
            print(f"{name:11}{figure.name:48}{figure.value:12.5g}  {verdict}", flush=True)
    sys.exit(has_missed)


if __name__ == "__main__":
    main()
