"""The colours of the fleet, the same in sumo-gui and in reports.

Empty driving is warm and carrying is blue. Within each family they differ in lightness, so that no
two rest on telling red from green.
"""

from typing import NamedTuple

from sumopool.plugin.events import TaxiChanged


class Look(NamedTuple):
    """How a taxi or rider in some state is drawn."""

    label: str  # for legends
    colour: str  # as #rrggbb

    @property
    def rgba(self) -> tuple[int, int, int, int]:
        """The colour as TraCI takes it: each part from 0 to 255, and opaque."""
        red, green, blue = bytes.fromhex(self.colour[1:])
        return red, green, blue, 255


IDLE = Look("idle", "#9a9a9a")
TO_PICKUP = Look("to a pick-up", "#e69f00")
REBALANCING = Look("rebalancing", "#8c510a")
SINGLE = Look("one rider", "#56b4e9")
POOLED = Look("pooled", "#0057a0")
TO_DUTY = Look("to plug, depot", "#cc79a7")
CHARGING = Look("charging", "#009e73")
RESTING = Look("off work", "#5b2a86")
WAITING = Look("waiting rider", "#000000")

TAXI_LOOKS = (IDLE, TO_PICKUP, SINGLE, POOLED, REBALANCING)
DUTY_LOOKS = (TO_DUTY, CHARGING, RESTING)  # only in a run with batteries, shifts or own stops

_EMPTY_LOOKS = {
    "idle": IDLE,
    "to_pickup": TO_PICKUP,
    "rebalancing": REBALANCING,
    "to_duty": TO_DUTY,
    "waiting_for_plug": TO_DUTY,
    "charging": CHARGING,
    "on_break": RESTING,
    "off_shift": RESTING,
}


def look_of(state: TaxiChanged) -> Look:
    """The look of a taxi in this state. A party that has the taxi to itself is not pooled."""
    if state.activity == "carrying":
        return POOLED if state.requests > 1 else SINGLE
    return _EMPTY_LOOKS[state.activity]
