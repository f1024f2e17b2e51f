"""The random scenarios of `random_runs` on the engine `model`, and what must hold after each.

python -m tests.plugin.model.random_model_runs FIRST_SEED COUNT
"""

import logging
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from sumopool.plugin import events
from sumopool.tools import run
from tests.plugin.random_runs import random_scenario

ENDINGS = events.DroppedOff | events.Rejected | events.Cancelled


def check_random_model_run(seed, folder):
    """Return how the requests ended."""
    config, settings, persons = random_scenario(seed, folder)
    result = run(config, folder / "out", report=False, **settings | {"engine": "model"})
    log = list(events.read_events(result.folder / "events.jsonl"))
    assert result.summary["taxis_lost"] == 0
    assert result.summary["unfinished"] == 0
    assert not {"cannot_board", "withdrawn", "taxi_lost"} & set(result.summary["reasons"])

    members = {event.request: event.persons for event in log if isinstance(event, events.Requested)}
    assert sorted(person for party in members.values() for person in party) == sorted(persons)
    assert sorted(event.request for event in log if isinstance(event, ENDINGS)) == sorted(members)

    served = [request for request in result.requests if request.status == "served"]
    seats = {vehicle.taxi: vehicle.seats for vehicle in result.vehicles}
    for request in served:
        assert request.earliest_s <= request.pickup_s <= request.dropoff_s, request
        together = [
            other
            for other in served
            if other.taxi == request.taxi and other.pickup_s <= request.pickup_s < other.dropoff_s
        ]
        assert sum(other.riders for other in together) <= seats[request.taxi]
        assert len(together) <= 1 or not any(other.solo for other in together), request

    readings_m = Counter()
    for event in log:
        if isinstance(event, events.TaxiChanged):
            assert event.odometer_m >= readings_m[event.taxi], event
            readings_m[event.taxi] = event.odometer_m
    return Counter(request.reason or request.status for request in result.requests)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    first, count = map(int, sys.argv[1:])
    outcomes = Counter()
    failed = []
    for seed in range(first, first + count):
        with TemporaryDirectory() as name:
            try:
                outcomes += check_random_model_run(seed, Path(name))
            except Exception as error:  # noqa: BLE001
                failed.append(seed)
                print(f"seed {seed}: {error!r:.600}", flush=True)
    print(f"{count - len(failed)} of {count} scenarios passed; requests: {dict(outcomes)}")
    sys.exit(bool(failed))
