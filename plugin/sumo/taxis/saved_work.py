"""Turn the stops that a taxi has in a saved state into its schedule."""

from sumopool.plugin.dispatch.records import ScheduledStop
from sumopool.plugin.dispatch.requests.handler import RequestHandler
from sumopool.plugin.sumo.riders.adoption import SavedRiders

from .stops import parse_stop_label
from .sumo_taxi import SumoTaxi


def adopt_saved_work(taxi: SumoTaxi, riders: SavedRiders, requests: RequestHandler) -> bool:
    """Open a request for each of its customers. If one cannot be, open none and return False."""
    saved = {name: riders.rider(name) for name in taxi.customers_in_sumo()}
    # A label keeps the names of those who have got out at its stop already.
    actions = [
        action
        for stop in taxi.sumo.vehicle.getStops(taxi.id)
        for action in parse_stop_label(stop.actType)
        if action.person in saved
    ]
    to_deliver = {action.person for action in actions if not action.is_pickup}
    if not saved or None in saved.values() or to_deliver != saved.keys():
        return False

    to_collect = {action.person for action in actions if action.is_pickup}
    adopted = {}
    for name, rider in saved.items():
        assert rider is not None
        left_pickup_s = max(rider.left_pickup_s, rider.asked.earliest_s)
        adopted[name] = requests.adopt(
            rider.asked, taxi, None if name in to_collect else left_pickup_s
        )
    taxi.schedule = [ScheduledStop(adopted[action.person], action.is_pickup) for action in actions]
    taxi.unlisted_riders = 0
    return True
