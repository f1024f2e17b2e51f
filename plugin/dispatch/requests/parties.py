"""Form parties: the members of a group who wait together, and so ride as one request."""

from collections import defaultdict

from sumopool.controllers.lines import lines_match
from sumopool.controllers.schedules.evaluation import SAME_HALT_M
from sumopool.plugin.dispatch.records import PersonRequest
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.settings import RunSettings

Party = list[PersonRequest]


class Parties:
    """Like SUMO, it splits a party that no taxi can hold.

    The taxis that count are those on duty and those that the scenario is sure to bring.
    """

    def __init__(self, state: FleetState, demand: Demand, settings: RunSettings) -> None:
        self._state = state
        # By line and seats: when the scenario's last such taxi departs.
        self._last_departure_s: dict[tuple[str, int], float] = defaultdict(float)
        for taxi in demand.taxis:
            seats = settings.seats or min(kind.seats for kind in taxi.types)
            known_s = self._last_departure_s[taxi.line, seats]
            self._last_departure_s[taxi.line, seats] = max(known_s, taxi.departures.last_s)

    def form(self, person_requests: list[PersonRequest]) -> list[Party]:
        """Put each person into exactly one party."""
        parties: list[Party] = []
        by_trip: dict[object, list[Party]] = defaultdict(list)
        for asked in person_requests:
            trip = asked.group, asked.origin.edge, asked.destination, asked.line, asked.terms
            similar = by_trip[trip] if asked.group and not asked.is_parcel else []
            party = next((party for party in similar if self._may_join(party, asked)), None)
            if party is None:
                party = []
                parties.append(party)
                similar.append(party)
            party.append(asked)
        return parties

    def _may_join(self, party: Party, asked: PersonRequest) -> bool:
        ahead_m = asked.origin.position_m - party[0].origin.position_m
        is_together = 0 <= ahead_m < SAME_HALT_M and asked.earliest_s == party[0].earliest_s
        return is_together and len(party) != self._most_seats(asked.line)

    def _most_seats(self, line_name: str) -> int:
        """The seats of the line's largest taxi, or 0 if none is known."""
        clock = self._state.clock
        kinds = {
            (taxi.vehicle.line, taxi.vehicle.seats)
            for taxi in self._state.taxis.values()
            if not taxi.is_off_duty(clock.time_s)
        }
        for (name, seats), last_departure_s in self._last_departure_s.items():
            if last_departure_s >= clock.event_s:
                kinds.add((self._state.line_number(name), seats))
        wanted_line = self._state.line_number(line_name)
        return max((seats for line, seats in kinds if lines_match(line, wanted_line)), default=0)
