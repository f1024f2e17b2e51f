"""Run and time whole commands."""

import argparse
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

SUMOPOOL = str(Path(sys.executable).with_name("sumopool"))


class Cost(NamedTuple):
    """The wall time, the peak memory and the CPU time of a command."""

    seconds: float
    peak_mb: float
    cpu_s: float = math.nan


def timed(*command: object, **more: Any) -> Cost:
    """Run the command, with further keywords for `Popen`. Exit if it fails."""
    start = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, **more)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"Failed: {' '.join(map(str, command))}")
    return Cost(
        time.perf_counter() - start, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime
    )


def run_once(config: Path, out: Path, *flags: object) -> Cost:
    """`sumopool run`, unless `out` holds its finished run already."""
    record = out / "cost.json"
    if not record.exists():
        record.write_text(
            json.dumps(timed(SUMOPOOL, "run", config, "--out", out, "--overwrite", *flags))
        )
    return Cost(*json.loads(record.read_text()))


def parser_with_seeds(description: str, seeds: int) -> argparse.ArgumentParser:
    """The command line of a benchmark that repeats its runs: by default, with so many seeds."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seeds", type=int, default=seeds)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    return parser


def run_seeds(
    config: Path, out: Path, flags: Sequence[object], seeds: int, jobs: int, first_seed: int = 1
) -> list[Path]:
    """`run_once` for so many seeds, `jobs` at a time, without reports. Return the runs' folders."""

    def run(seed: int) -> Path:
        folder = out.with_name(f"{out.name}-{seed}")
        run_once(config, folder, "--seed", seed, "--no-report", *flags)
        return folder

    with ThreadPoolExecutor(jobs) as pool:
        return list(pool.map(run, range(first_seed, first_seed + seeds)))
