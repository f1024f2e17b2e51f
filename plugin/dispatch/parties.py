"""Form parties: the members of a group who wait together, and so ride as one request."""

from collections import defaultdict

from sumopool.controllers.schedules.evaluation import SAME_HALT_M
from sumopool.controllers.snapshot import ANY_LINE
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.settings import RunSettings
from sumopool.plugin.sumo.connection import Sumo
from sumopool.plugin.sumo.riders.ride_book import Wish

from .state import Ledger


class Parties:
    """Like SUMO, it splits a party that no taxi can hold. Taxis count if they are on duty or sure to come."""

    def __init__(self, sumo: Sumo, ledger: Ledger, demand: Demand, settings: RunSettings) -> None:
        self._sumo = sumo
        self._ledger = ledger
        self._last_departure_s: dict[tuple[str, int], float] = defaultdict(
            float
        )  # by line and seats
        for taxi in demand.taxis:
            kind = taxi.line, settings.seats or min(each.seats for each in taxi.types)
            self._last_departure_s[kind] = max(self._last_departure_s[kind], taxi.departures.last_s)

    def form(self, wishes: list[Wish]) -> list[list[Wish]]:
        """Each wish is in one of the parties."""
        parties: list[list[Wish]] = []
        by_trip: dict[object, list[list[Wish]]] = defaultdict(list)
        for wish in wishes:
            trip = wish.group, wish.origin.edge, wish.destination, wish.line, wish.terms
            similar = by_trip[trip] if wish.group else []
            party = next((party for party in similar if self._may_join(party, wish)), None)
            if party is None:
                party = []
                parties.append(party)
                similar.append(party)
            party.append(wish)
        return parties

    def _may_join(self, party: list[Wish], wish: Wish) -> bool:
        ahead_m = wish.origin.position_m - party[0].origin.position_m
        is_together = 0 <= ahead_m < SAME_HALT_M and wish.earliest_s == party[0].earliest_s
        return is_together and len(party) != self._most_seats(wish.line)

    def _most_seats(self, line_name: str) -> int:
        """0 if no taxi is known for the line."""
        now_s = self._sumo.time_s
        number_of = self._ledger.line_number
        vehicles = (taxi.vehicle for taxi in self._ledger.taxis.values())
        kinds = {
            (vehicle.line, vehicle.seats) for vehicle in vehicles if vehicle.shift_end_s > now_s
        }
        coming = (
            kind for kind, last_s in self._last_departure_s.items() if last_s >= self._sumo.event_s
        )
        kinds |= {(number_of(name), seats) for name, seats in coming}
        line = number_of(line_name)
        return max(
            (seats for own, seats in kinds if own == line or ANY_LINE in (own, line)), default=0
        )
