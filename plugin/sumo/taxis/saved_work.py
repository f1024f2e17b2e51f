"""Turn the stops that a taxi has in a saved state into its schedule."""

from sumopool.plugin.dispatch.records import ScheduledStop
from sumopool.plugin.dispatch.requests.handler import RequestHandler
from sumopool.plugin.sumo.riders.adoption import SavedParties

from .stops import parse_stop_label
from .sumo_taxi import SumoTaxi


def adopt_saved_work(taxi: SumoTaxi, parties: SavedParties, requests: RequestHandler) -> bool:
    """Open a request for each of its reservations. If one cannot be, open none and return False."""
    stops = taxi.sumo.vehicle.getStops(taxi.id)
    actions = [action for stop in stops for action in parse_stop_label(stop.actType)]
    # A label keeps the names of those who have got out at its stop already.
    customers = set(taxi.customers_in_sumo())
    ends = dict.fromkeys(
        (action.reservation, action.is_pickup) for action in actions if action.person in customers
    )
    saved = {reservation: parties.party(reservation) for reservation, _ in ends}
    named = {asked.person for party in saved.values() if party for asked in party.members}
    if not customers or named != customers or not all((name, False) in ends for name in saved):
        return False

    adopted = {}
    for reservation, party in saved.items():
        assert party is not None
        is_on_board = (reservation, True) not in ends
        left_pickup_s = max(party.left_pickup_s, party.members[0].earliest_s)
        adopted[reservation] = requests.adopt(
            party.members, taxi, left_pickup_s if is_on_board else None
        )
    taxi.schedule = [ScheduledStop(adopted[name], is_pickup) for name, is_pickup in ends]
    taxi.unlisted_riders = 0
    return True
