"""The records of a taxi's duty and of its battery."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from sumopool.controllers.routing.router import Place
from sumopool.controllers.stops import ServiceStop
from sumopool.plugin.events import Activity, DutyKind
from sumopool.plugin.network.sites import Site, Station

_ACTIVITY_AT_STOP: dict[DutyKind, Activity] = {
    "charging": "charging",
    "break": "on_break",
    "own_stop": "on_break",
    "off_shift": "off_shift",
}


@dataclass(eq=False, slots=True)
class Duty:
    """A service stop that an empty taxi makes before anything else.

    A simulator drives the taxi to `goal`, parks it, and tells the fleet's state.
    """

    kind: DutyKind
    stop: ServiceStop
    site: Site | None = None
    """Where places are counted."""
    is_anywhere: bool = False
    """The simulator is yet to choose the place: the next at which the taxi can park."""
    has_place: bool = False
    """One of the site's places is kept for it."""
    reached_s: float | None = None
    """When the taxi parked at its goal."""
    began_s: float | None = None
    ends_s: float = math.inf
    """Known once it has begun; for charging, an estimate."""

    station: Station | None = None
    """Where it charges: also during another duty, if that is at a plug."""
    to_wh: float = 0.0

    @property
    def entered_site(self) -> Site | None:
        """The site, unless the taxi must stay outside."""
        return self.site if self.has_place else None

    @property
    def goal(self) -> Place:
        """Where the taxi parks."""
        return self.site.waiting_place if self.site and not self.has_place else self.stop.place

    @property
    def activity(self) -> Activity:
        """What the taxi is doing."""
        if self.reached_s is None:
            return "to_duty"
        is_waiting = self.began_s is None and not self.can_begin
        return "waiting_for_plug" if is_waiting else _ACTIVITY_AT_STOP[self.kind]

    @property
    def can_begin(self) -> bool:
        """Whether the taxi has just got there. Only for charging must it have a place."""
        has_arrived = self.reached_s is not None and self.began_s is None
        return has_arrived and (self.has_place or self.kind != "charging")

    @property
    def is_for_good(self) -> bool:
        """Whether the taxi's last shift is over, or about to be."""
        return self.stop.earliest_s == math.inf

    def put_at(self, place: Place) -> None:
        """Settle the place of a duty that could be anywhere."""
        self.stop = self.stop._replace(place=place)
        self.is_anywhere = False


def own_stop(place: Place, until_s: float, duration_s: float, site: Site | None) -> Duty:
    """A <stop> of the scenario. As in SUMO, it lasts until then, and at least so long."""
    return Duty("own_stop", ServiceStop(place, duration_s, until_s - duration_s), site)


@dataclass(eq=False, kw_only=True)
class Battery(ABC):
    """A taxi's battery. A simulator subclasses it. The fields hold what was last read."""

    kind: str
    """Taxis of one kind use energy alike."""
    mass_kg: float
    capacity_wh: float
    most_power_w: float
    charge_wh: float
    used_wh: float = 0.0
    """Since sumopool first saw it, less what braking gave back."""

    @abstractmethod
    def read(self) -> None:
        """Bring `charge_wh` and `used_wh` up to date."""

    @abstractmethod
    def plug_in(self, station: Station) -> None:
        """The taxi stands at one of the station's plugs, and charges from now on."""

    @abstractmethod
    def unplug(self) -> None:
        """It takes no current from now on, wherever it stands."""

    @abstractmethod
    def hand_back(self) -> None:
        """Undo `unplug`, since sumopool no longer counts the plugs."""
