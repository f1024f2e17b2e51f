"""Show the fleet in sumo-gui. It changes only colours, the selection and one parameter, none of which SUMO acts on."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from traci import StepListener
from traci.constants import STAGE_DRIVING

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin import events
from sumopool.plugin.results.colours import IDLE, WAITING, Look, look_of
from sumopool.plugin.runner.fleet import Fleet

from .view_settings import service_bounds

VIEW = "View #0"
SCHEDULE_KEY = "sumopool.schedule"

_STOPS_SHOWN = 12
_ACTION = re.compile(r"(pickup|dropOff) (\S+) \(")

Schedule = Sequence[tuple[str, bool]]


class FleetView(StepListener):  # type: ignore[misc]
    """Hears events at any time, and shows them at the next `step`.

    The view settings enlarge what is selected, so the selection holds the taxis and the waiting riders.
    """

    def __init__(self, api: Any, schedule_of: Callable[[str], Schedule] | None = None) -> None:
        self._api, self._schedule_of = api, schedule_of or partial(_stops_in_sumo, api)
        self._looks: dict[str, Look] = dict.fromkeys(api.vehicle.getTaxiFleet(-1), IDLE)
        self._shown: dict[str, Look] = {}
        self._schedules: dict[str, str] = {}
        self._outdated: set[str] = set(self._looks)  # taxis
        self._persons_of: dict[str, list[str]] = {}
        self._waiting: set[str] = set()
        self._marked: set[str] = set()

    def take(self, event: events.Event) -> None:
        match event:
            case events.TaxiEntered():
                self._looks[event.taxi] = IDLE
            case events.TaxiChanged():
                self._looks[event.taxi] = look_of(event)
            case events.TaxiLeft():
                self._looks.pop(event.taxi, None)
            case events.Requested():
                self._persons_of[event.request] = event.persons
                self._waiting.update(event.persons)
            case events.PickedUp() | events.Rejected() | events.Cancelled():
                self._waiting.difference_update(self._persons_of.pop(event.request, ()))
            case events.EpochEnded():
                self._outdated.update(self._looks)
        if isinstance(event, events.TaxiEntered | events.TaxiChanged | events.PickedUp):
            self._outdated.add(event.taxi)

    def step(self, _: float = 0) -> bool:
        self._outdated &= self._looks.keys()
        if self._outdated:
            for taxi in self._outdated.intersection(self._api.vehicle.getLoadedIDList()):
                self._show_taxi(taxi)
                self._outdated.remove(taxi)
        self._notice_riders()
        if self._waiting != self._marked:
            self._mark_riders()
        return True

    def frame(self, network: RoadNetwork) -> None:
        """Bring all streets that the fleet can serve into the window."""
        low, high = service_bounds(network)
        self._api.gui.setBoundary(VIEW, *low.tolist(), *high.tolist())

    def _show_taxi(self, taxi: str) -> None:
        if taxi not in self._shown:
            self._api.gui.toggleSelection(taxi, "vehicle")
        if self._shown.get(taxi) != (look := self._looks[taxi]):
            self._shown[taxi] = look
            self._api.vehicle.setColor(taxi, look.rgba)
        stops = (
            f"{'pick up' if is_pickup else 'drop off'} {name}"
            for name, is_pickup in self._schedule_of(taxi)
        )
        if self._schedules.get(taxi) != (text := ", ".join(stops) or "no stops"):
            self._schedules[taxi] = text
            self._api.vehicle.setParameter(taxi, SCHEDULE_KEY, text)

    def _notice_riders(self) -> None:
        """The fleet hears of a rider only at the next epoch."""
        if departed := set(self._api.simulation.getDepartedPersonIDList()):
            for person in departed.intersection(self._api.person.getIDList()):
                stage = self._api.person.getStage(person)
                if stage.type == STAGE_DRIVING and stage.line.partition(":")[0] == "taxi":
                    self._waiting.add(person)

    def _mark_riders(self) -> None:
        present = set(self._api.person.getIDList())
        for person in (self._waiting ^ self._marked) & present:
            self._api.gui.toggleSelection(person, "person")
            self._api.person.setColor(person, WAITING.rgba)
        self._marked = self._waiting & present


def show_fleet(api: Any, fleet: Fleet, network: RoadNetwork, sumo_dispatches: bool) -> None:
    """Keep sumo-gui's picture of a running fleet up to date."""
    view = FleetView(api, None if sumo_dispatches else fleet.schedule)
    view.frame(network)
    fleet.subscribe(view.take)
    api.addStepListener(view)


def _stops_in_sumo(api: Any, taxi: str) -> Schedule:
    """From the stops' labels, which name persons."""
    labels = ",".join(stop.actType for stop in api.vehicle.getStops(taxi, _STOPS_SHOWN))
    return [(person, action == "pickup") for action, person in _ACTION.findall(labels)]
