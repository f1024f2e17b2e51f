"""Check many drawn scenarios against plain SUMO. Each has a process, since SUMO can crash.

python -m tests.differential FIRST_SEED COUNT [--engine meso] [--keep FOLDER]
"""

import argparse
import logging
import multiprocessing
import os
import sys
import traceback
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from sumopool.tools import run
from tests.differential.compare import check_scenario

TIME_LIMIT_S = 120


def check(seed, folder, engine, answer):
    folder.mkdir(parents=True)
    os.dup2(os.open(folder / "messages.txt", os.O_WRONLY | os.O_CREAT), 2)
    try:
        answer.send(check_scenario(seed, folder, engine))
    except Exception as error:  # noqa: BLE001
        traceback.print_exc()
        place = traceback.extract_tb(error.__traceback__)[-1]
        answer.send(f"{Path(place.filename).name}:{place.lineno} {error!r:.500}")


def outcome_of(seed, folder, engine):
    """The counts, or a text that says what went wrong."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(
        target=check, args=(seed, folder, engine, sender)
    )
    process.start()
    process.join(TIME_LIMIT_S)
    process.kill()
    return receiver.recv() if receiver.poll() else f"no answer; exit code {process.exitcode}"


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("first", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--engine", choices=("micro", "meso"), default="micro")
    parser.add_argument(
        "--keep", type=Path, help="keep each scenario and its runs in a new folder here"
    )
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    with TemporaryDirectory() as name:  # load the kernels once, for all
        for controller in ("iterative", "greedy", "insertion"):
            run(
                "grid",
                Path(name, controller),
                report=False,
                controller=controller,
                sumo_options=["--end", "400"],
            )
    counts = Counter()
    for seed in range(options.first, options.first + options.count):
        with TemporaryDirectory() as name:
            outcome = outcome_of(seed, Path(options.keep or name, str(seed)), options.engine)
        if isinstance(outcome, str):
            print(f"seed {seed}: {outcome}", flush=True)
        counts += Counter(failed=1) if isinstance(outcome, str) else outcome
    print(f"{options.count - counts['failed']} of {options.count} scenarios passed: {dict(counts)}")
    sys.exit(counts["failed"] > 0)


main()
