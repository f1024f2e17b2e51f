"""What sumopool costs next to SUMO. Run it on an otherwise idle machine.

python benchmarks/speed.py OUT [--share CASE.sumocfg] [--against-sumo CASE.sumocfg]
"""

import argparse
import json
from pathlib import Path
from statistics import median

from commands import SUMOPOOL, run_once, timed
from scoring import FIGURES, Case, cells, print_header, print_row

from sumopool.plugin.binaries import find_binary, sumo_environment


def share_of_sumo(config: Path, out: Path) -> None:
    """Print all of sumopool's work during a run, as a share of the time in SUMO's steps."""
    cost = run_once(config, out, "--seed", 1)
    timing = json.loads((out / "summary.json").read_text())["timing"]
    own_s = timing["observe_s"] + timing["decide_s"] + timing["command_s"]
    share = own_s / timing["sumo_s"]
    print(f"{config.name}: observing, deciding and commanding take {share:.1%} of SUMO's time")
    print(f"{cost.peak_mb:.0f} MB; {timing}")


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
    options = parser.parse_args()
    timed(
        SUMOPOOL, "run", "grid", "--out", options.out / "warm-up", "--overwrite"
    )  # compiles the kernels
    print(f"--help: {median(timed(SUMOPOOL, '--help').seconds for _ in range(7)):.2f} s")
    if options.share:
        share_of_sumo(options.share, options.out / "share")
    if options.against_sumo:
        against_plain_sumo(options.against_sumo, options.out / "against-sumo")


if __name__ == "__main__":
    main()
