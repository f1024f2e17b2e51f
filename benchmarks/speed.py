"""What sumopool costs next to SUMO. Run it on an otherwise idle machine.

python benchmarks/speed.py OUT [--share CASE.sumocfg] [--against-sumo CASE.sumocfg] [--grid]
"""

import argparse
import json
import multiprocessing
import os
import tempfile
from pathlib import Path
from statistics import median

from commands import SUMOPOOL, run_once, timed
from scoring import FIGURES, Case, cells, print_header, print_row

from sumopool.plugin.binaries import find_binary, run_binary, sumo_environment
from sumopool.plugin.network.net_cache import FOLDER_VARIABLE
from sumopool.sumo_scenarios.random_riders import RandomRiders

GRID_JUNCTIONS = 160  # along each side, 100 m apart, which makes 101,760 edges
GRID_TAXIS = 100
GRID_RIDERS = 500  # within an hour, from anywhere to anywhere


def share_of_sumo(config: Path, out: Path) -> None:
    """Print all of sumopool's work during a run, as a share of the time in SUMO's steps."""
    cost = run_once(config, out, "--seed", 1, "--no-report")
    timing = json.loads((out / "summary.json").read_text())["timing"]
    own_s = timing["observe_s"] + timing["decide_s"] + timing["command_s"]
    share = own_s / timing["sumo_s"]
    print(f"{config.name}: observing, deciding and commanding take {share:.1%} of SUMO's time")
    print(f"{cost.cpu_s:.0f} s of CPU in all, {cost.peak_mb:.0f} MB; {timing}")


def against_plain_sumo(config: Path, out: Path) -> None:
    """Print the time of the whole command beside that of plain `sumo` with its own pooling."""
    ours = run_once(config, out, "--seed", 1)
    tripinfo = out / "greedyShared.xml"
    options = {
        "device.taxi.dispatch-algorithm": "greedyShared",
        "device.taxi.dispatch-period": 30,
        "seed": 1,
        "no-warnings": True,
        "tripinfo-output": tripinfo,
        "tripinfo-output.write-unfinished": True,
    }
    flags = [f"--{name}={value}" for name, value in options.items()]
    plain = timed(find_binary("sumo"), "-c", config, *flags, env=sumo_environment())
    ratio = plain.seconds / ours.seconds
    print(f"{config.name}: {ours.seconds:.1f} s against {plain.seconds:.0f} s, {ratio:.1f} times")
    print_header("controller", *FIGURES)
    print_row("greedyShared", *cells([Case(config).score(tripinfo)]))


def write_grid(folder: Path) -> None:
    """Write the large grid and its riders."""
    folder.mkdir(parents=True, exist_ok=True)
    net = folder / "grid.net.xml"
    if not net.exists():
        run_binary("netgenerate", "--grid", f"--grid.number={GRID_JUNCTIONS}", "-o", net)
    os.environ[FOLDER_VARIABLE] = "off"
    RandomRiders(riders=GRID_RIDERS, hotspots=0).write_scenario(folder, net, seed=1)


def on_large_grid(folder: Path) -> None:
    """Print the cost of whole runs on a large net, against `sumo` that only loads that net."""
    config = folder / "scenario.sumocfg"
    if not config.exists():
        # In a process of its own: a command's peak memory includes that of the one that starts it.
        writer = multiprocessing.Process(target=write_grid, args=(folder,))
        writer.start()
        writer.join()
    load = [find_binary("sumo"), "--net-file", folder / "grid.net.xml", "--end", 0]
    run = [SUMOPOOL, "run", config, "--fleet", GRID_TAXIS, "--seed", 1]

    print_header("Run", "CPU, s", "Times sumo's", "Peak memory, MB", "Times sumo's")
    for report in ("--no-report", "--report"):
        plain = timed(*load, env=sumo_environment())  # anew, as a shared machine's speed drifts
        print_row("sumo", f"{plain.cpu_s:.0f}", "", f"{plain.peak_mb:.0f}", "")
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            environment = os.environ | {FOLDER_VARIABLE: str(Path(scratch, "cache"))}
            for nth in ("first", "second"):
                ours = timed(*run, "--out", Path(scratch, nth), report, env=environment)
                cpu = (f"{ours.cpu_s:.0f}", f"{ours.cpu_s / plain.cpu_s:.2f}")
                memory = (f"{ours.peak_mb:.0f}", f"{ours.peak_mb / plain.peak_mb:.2f}")
                print_row(f"{nth}, {report}", *cpu, *memory)


def main() -> None:
    """Make the measurements that the flags ask for."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("out", type=Path)
    parser.add_argument(
        "--share", type=Path, help="report the controller's share of the time on this case"
    )
    parser.add_argument(
        "--against-sumo", type=Path, help="time the whole command against plain sumo on this case"
    )
    parser.add_argument(
        "--grid", action="store_true", help="time first and second runs on a very large grid"
    )
    options = parser.parse_args()
    timed(
        SUMOPOOL, "run", "grid", "--out", options.out / "warm-up", "--overwrite"
    )  # compiles the kernels
    print(f"--help: {median(timed(SUMOPOOL, '--help').seconds for _ in range(7)):.2f} s")
    if options.share:
        share_of_sumo(options.share, options.out / "share")
    if options.against_sumo:
        against_plain_sumo(options.against_sumo, options.out / "against-sumo")
    if options.grid:
        on_large_grid(options.out / "grid")


if __name__ == "__main__":
    main()
