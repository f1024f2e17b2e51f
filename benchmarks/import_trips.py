"""Time `sumopool import trips` on ten million made-up rows, and fail if it needs over 2 GB.

    python benchmarks/import_trips.py [--rows N] [--parquet]

The rows and the riders go to a temporary folder, which needs about 4 GB.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

LIMIT_MB = 2000  # the peak memory that passes: twice what the import takes
BLOCK_ROWS = 500_000  # made at once, which bounds the memory
WEST = -74.0  # degrees; the grid's corner lies in New York
SOUTH = 40.7  # degrees
SIZE_DEGREES = 0.08  # about 7 by 9 km there
STREETS = 50  # in each direction, which gives blocks of under 200 m


def write_city(folder: Path) -> None:
    """A grid of 9,800 edges."""
    from sumopool.plugin.binaries import run_binary

    step = SIZE_DEGREES / (STREETS - 1)
    cells = [(i, j) for i in range(STREETS) for j in range(STREETS)]
    nodes = [f'<node id="{i}/{j}" x="{WEST + i * step}" y="{SOUTH + j * step}"/>' for i, j in cells]
    edges = [
        f'<edge id="{i}/{j}-{k}/{m}" from="{i}/{j}" to="{k}/{m}"/>'
        for i, j in cells
        for k, m in ((i + 1, j), (i - 1, j), (i, j + 1), (i, j - 1))
        if 0 <= k < STREETS and 0 <= m < STREETS
    ]
    node_file = folder / "nod.xml"
    edge_file = folder / "edg.xml"
    node_file.write_text(f"<nodes>{''.join(nodes)}</nodes>")
    edge_file.write_text(f"<edges>{''.join(edges)}</edges>")
    run_binary(
        "netconvert", "-n", node_file, "-e", edge_file, "--proj.utm", "-o", folder / "net.xml"
    )


def write_trips(folder: Path, rows: int) -> None:
    """A day in random order, with the 19 columns of a 2015 TLC file, as CSV and as Parquet."""
    import numpy as np
    import polars as pl

    rng = np.random.default_rng(0)
    with (folder / "trips.csv").open("wb") as stream:
        for start in range(0, rows, BLOCK_ROWS):
            count = min(BLOCK_ROWS, rows - start)
            midnight = np.datetime64(datetime(2015, 1, 10), "ms")
            times = midnight + rng.integers(0, 86_400, count) * 1000
            columns = {"tpep_pickup_datetime": times, "tpep_dropoff_datetime": times + 600_000}
            columns["passenger_count"] = rng.choice([1, 1, 1, 2], count)
            for end in ("pickup", "dropoff"):
                columns[f"{end}_longitude"] = WEST + rng.random(count) * SIZE_DEGREES
                columns[f"{end}_latitude"] = SOUTH + rng.random(count) * SIZE_DEGREES
            columns |= {f"fare_{number}": rng.integers(0, 20, count) / 2 for number in range(12)}
            pl.DataFrame(columns).write_csv(
                stream, include_header=not start, datetime_format="%Y-%m-%d %H:%M:%S"
            )
    pl.scan_csv(folder / "trips.csv", try_parse_dates=True).sink_parquet(folder / "trips.parquet")


def prepare(folder: Path, rows: int) -> None:
    """Write the net and the trips into the folder."""
    write_city(folder)
    write_trips(folder, rows)


def main() -> None:
    """Make the files, run the import as a command, and print its time and its memory."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--parquet", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        # In a process of its own: a child's peak memory starts at its parent's.
        writer = multiprocessing.Process(target=prepare, args=(Path(folder), options.rows))
        writer.start()
        writer.join()
        trips = "trips.parquet" if options.parquet else "trips.csv"
        program = [sys.executable, "-c", "from sumopool.tools.cli.main import main; main()"]
        arguments = ["import", "trips", trips, "--net", "net.xml", "--out", "riders.rou.xml"]
        started = time.perf_counter()
        importer = subprocess.Popen([*program, *arguments], cwd=folder)
        _, status, usage = os.wait4(importer.pid, 0)
        seconds = time.perf_counter() - started

    unit_bytes = 1 if sys.platform == "darwin" else 1024
    peak_mb = usage.ru_maxrss * unit_bytes / 1e6
    cpu_s = usage.ru_utime + usage.ru_stime
    print(f"{trips}: {seconds:.0f} s, {cpu_s:.0f} s of CPU, {peak_mb:,.0f} MB at the peak")
    sys.exit(bool(status or peak_mb > LIMIT_MB))


if __name__ == "__main__":
    main()
