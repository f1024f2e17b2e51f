"""When a taxi that is near a pick-up takes the request, waits for it, or gives up."""

from typing import NamedTuple

from sumopool.plugin.dispatch.records import Request, Taxi
from sumopool.plugin.dispatch.state import FleetState
from sumopool.plugin.settings import RunSettings

from .handler import RequestHandler

# A rider who comes in the last moment is heard of this many steps later.
_NO_SHOW_GRACE_STEPS = 2


class Verdict(NamedTuple):
    """Whether the request is now committed to the taxi, and if not, when to ask again, if ever."""

    is_committed: bool
    ask_again_s: float | None = None


class PickupRules:
    """The rules for cancellations, no-shows and seats, the same for every simulator."""

    def __init__(self, state: FleetState, requests: RequestHandler, settings: RunSettings) -> None:
        self._state = state
        self._clock = state.clock
        self._requests = requests
        self._no_show_wait_s = settings.no_show_wait
        self._waiting_since_s: dict[Request, float] = {}

    def try_to_commit(self, taxi: Taxi, request: Request, is_next_stop: bool) -> Verdict:
        """Commit the request to the taxi if the whole party stands there and has seats."""
        now_s = self._clock.time_s
        is_due = now_s >= request.earliest_s

        # The riders may have cancelled, come or gone since the last epoch.
        if request.cancel_s <= now_s:
            self._requests.cancel(request, "cancelled")
        elif is_due and not request.is_party_present:
            self._requests.poll()
        if request.taxi is not taxi:
            return Verdict(is_committed=False, ask_again_s=now_s)

        if not is_due:
            return Verdict(is_committed=False, ask_again_s=request.earliest_s)
        if request.is_party_present:
            self._requests.walks.send_off(request)  # its places may not be settled yet
        if request.no_show or not request.is_party_present:
            if is_next_stop and taxi.stopped and now_s >= request.ready_s:
                self._wait_or_give_up(request)
            return Verdict(is_committed=False, ask_again_s=now_s if is_next_stop else None)
        if not _has_seats(taxi, request):
            self._state.release(request)
            return Verdict(is_committed=False)

        request.committed = True
        self._waiting_since_s.pop(request, None)
        return Verdict(is_committed=True)

    def _wait_or_give_up(self, request: Request) -> None:
        now_s = self._clock.time_s
        since_s = max(self._waiting_since_s.setdefault(request, now_s), request.ready_s)
        if now_s - since_s < self._no_show_wait_s + _NO_SHOW_GRACE_STEPS * self._clock.step_s:
            return
        del self._waiting_since_s[request]
        if not request.no_show and self._requests.walks.is_held_up(request):
            # They were sent there, so they are served later. The taxi's other riders go first.
            self._state.release(request)
            request.needs_new_taxi = True
        else:
            self._requests.cancel(request, "no_show", comes_later=not request.no_show)


def _has_seats(taxi: Taxi, request: Request) -> bool:
    """Whether the request fits beside all that is on board or committed, at every stop."""
    parcels = taxi.parcels
    riders = len(taxi.aboard) - parcels
    for stop in taxi.schedule:
        has_boarded = stop.is_pickup and taxi.carries(stop.request)
        if (stop.request.committed or stop.request is request) and not has_boarded:
            sign = 1 if stop.is_pickup else -1
            riders += sign * stop.request.party
            parcels += sign * stop.request.parcels
            if riders > taxi.vehicle.seats or parcels > taxi.vehicle.parcel_places:
                return False
    return True
