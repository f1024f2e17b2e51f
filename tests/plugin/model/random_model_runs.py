"""The random scenarios of `random_runs` on the engine `model`, and what must hold after each.

python -m tests.plugin.model.random_model_runs FIRST_SEED COUNT
"""

from collections import Counter

from sumopool.plugin import events
from sumopool.tools import run
from tests.plugin.random_runs import check_every_request_ends_once, check_seeds, random_scenario


def check_random_model_run(seed, folder, engine="model"):
    """Return how the requests ended."""
    config, settings, persons = random_scenario(seed, folder)
    result = run(config, folder / "out", report=False, **settings | {"engine": engine})
    log = list(events.read_events(result.folder / "events.jsonl"))
    check_every_request_ends_once(result, log, persons)
    check_seats_and_odometers(result, log)
    return Counter(request.reason or request.status for request in result.requests)


def check_seats_and_odometers(result, log):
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


if __name__ == "__main__":
    check_seeds(__doc__, check_random_model_run, ("model",))
