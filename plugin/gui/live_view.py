"""Show the fleet in sumo-gui.

The view changes only colours, the selection and one parameter. SUMO acts on none of them, so a run
gives the same results whether it is watched or not.
"""

from collections.abc import Callable, Sequence
from typing import Any

from traci import StepListener
from traci.constants import STAGE_DRIVING

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin import events
from sumopool.plugin.results.colours import IDLE, WAITING, Look, look_of
from sumopool.plugin.scenario.route_elements import is_taxi_line

from .view_settings import service_bounds

VIEW = "View #0"  # sumo-gui's name for its first window
SCHEDULE_KEY = "sumopool.schedule"  # the taxi's parameter that lists its stops

_ALL_TAXIS = -1  # for getTaxiFleet: in whichever state

Schedule = Sequence[tuple[str, bool]]
"""A taxi's stops ahead, each as the name of a request or person and whether it is the pick-up."""


class LiveView(StepListener):  # type: ignore[misc]
    """Hears events at any time, and shows them at the next `step`.

    The view settings enlarge what is selected, so the selection holds the taxis and the waiting
    riders. `schedule_of` gives the stops of the taxi with an id.
    """

    def __init__(self, api: Any, schedule_of: Callable[[str], Schedule]) -> None:
        self._api = api
        self._schedule_of = schedule_of

        # What the events say.
        self._looks: dict[str, Look] = dict.fromkeys(api.vehicle.getTaxiFleet(_ALL_TAXIS), IDLE)
        self._persons_of_request: dict[str, list[str]] = {}
        self._waiting_persons: set[str] = set()

        # What the window shows, so that only changes are sent.
        self._shown_looks: dict[str, Look] = {}
        self._shown_schedules: dict[str, str] = {}
        self._marked_persons: set[str] = set()
        self._outdated_taxis: set[str] = set(self._looks)

    def take(self, event: events.Event) -> None:
        """Note what an event changes in the picture. Nothing is sent to SUMO yet."""
        match event:
            case events.TaxiEntered():
                self._looks[event.taxi] = IDLE
            case events.TaxiChanged():
                self._looks[event.taxi] = look_of(event)
            case events.TaxiLeft():
                self._looks.pop(event.taxi, None)
            case events.Requested() if not event.parcels:  # TraCI cannot mark a container
                self._persons_of_request[event.request] = event.persons
                self._waiting_persons.update(event.persons)
            case events.PickedUp() | events.Rejected() | events.Cancelled():
                persons = self._persons_of_request.pop(event.request, ())
                self._waiting_persons.difference_update(persons)
            case events.EpochEnded():
                self._outdated_taxis.update(self._looks)  # any schedule may have changed
        if isinstance(event, events.TaxiEntered | events.TaxiChanged | events.PickedUp):
            self._outdated_taxis.add(event.taxi)

    def step(self, _: float = 0) -> bool:
        """Send the changes to sumo-gui. Returns True, by which TraCI keeps a step listener."""
        self._outdated_taxis &= self._looks.keys()
        if self._outdated_taxis:
            for taxi in self._outdated_taxis.intersection(self._api.vehicle.getLoadedIDList()):
                self._show_look(taxi)
                self._show_schedule(taxi)
                self._outdated_taxis.remove(taxi)
        self._notice_riders()
        if self._waiting_persons != self._marked_persons:
            self._mark_riders()
        return True

    def frame(self, network: RoadNetwork) -> None:
        """Bring all streets that the fleet can serve into the window."""
        low, high = service_bounds(network)
        self._api.gui.setBoundary(VIEW, *low.tolist(), *high.tolist())

    def _show_look(self, taxi: str) -> None:
        if taxi not in self._shown_looks:
            self._api.gui.toggleSelection(taxi, "vehicle")
        look = self._looks[taxi]
        if self._shown_looks.get(taxi) != look:
            self._shown_looks[taxi] = look
            self._api.vehicle.setColor(taxi, look.rgba)

    def _show_schedule(self, taxi: str) -> None:
        stops = (
            f"{'pick up' if is_pickup else 'drop off'} {name}"
            for name, is_pickup in self._schedule_of(taxi)
        )
        text = ", ".join(stops) or "no stops"
        if self._shown_schedules.get(taxi) != text:
            self._shown_schedules[taxi] = text
            self._api.vehicle.setParameter(taxi, SCHEDULE_KEY, text)

    def _notice_riders(self) -> None:
        """Ask SUMO, because the fleet hears of a rider only at the next epoch."""
        departed = set(self._api.simulation.getDepartedPersonIDList())
        if not departed:
            return
        for person in departed.intersection(self._api.person.getIDList()):
            stage = self._api.person.getStage(person)
            if stage.type == STAGE_DRIVING and is_taxi_line(stage.line):
                self._waiting_persons.add(person)

    def _mark_riders(self) -> None:
        present = set(self._api.person.getIDList())
        changed = self._waiting_persons.symmetric_difference(self._marked_persons)
        for person in changed & present:
            self._api.gui.toggleSelection(person, "person")
            self._api.person.setColor(person, WAITING.rgba)
        self._marked_persons = self._waiting_persons & present
