"""Check that a change to the code has not changed any result.

python benchmarks/same_results.py BEFORE AFTER

Make the same runs and plans before and after the change, with fixed seeds, below two folders. Event
logs are compared without their computing times, and plans by their tables and totals.
"""

import argparse
import json
import sys
from itertools import zip_longest
from pathlib import Path

COMPUTING_TIMES = ("setup_s", "timing")


def events_of(log: Path) -> list[object]:
    """The events, without what depends on the machine."""
    events = [json.loads(line) for line in log.read_text(encoding="utf-8").splitlines()]
    return [{key: each[key] for key in each if key not in COMPUTING_TIMES} for each in events]


def plan_of(manifest: Path) -> list[object]:
    """The totals, and the lines of all tables."""
    lines: list[object] = [json.loads(manifest.read_text(encoding="utf-8"))["totals"]]
    for table in sorted(manifest.parent.glob("*.csv")):
        lines += table.read_text(encoding="utf-8").splitlines()
    return lines


def first_difference(before: Path, after: Path) -> str | None:
    """A description of it, or None if the two results are the same."""
    if not after.exists():
        return "is missing"
    read = events_of if before.name == "events.jsonl" else plan_of
    for old, new in zip_longest(read(before), read(after)):
        if old != new:
            return f"differs\n  before: {old!s:.300}\n  after:  {new!s:.300}"
    return None


def main() -> None:
    """Compare each result below BEFORE with the one in the same place below AFTER."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("before", type=Path)
    parser.add_argument("after", type=Path)
    options = parser.parse_args()

    results = sorted([*options.before.rglob("events.jsonl"), *options.before.rglob("plan.json")])
    same = 0
    for result in results:
        name = result.relative_to(options.before)
        difference = first_difference(result, options.after / name)
        if difference is None:
            same += 1
        else:
            print(name, difference)
    print(f"{same} of {len(results)} results are the same")
    sys.exit(not results or same < len(results))


if __name__ == "__main__":
    main()
