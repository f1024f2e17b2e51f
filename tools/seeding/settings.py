"""The settings of a seeded scenario: one field for each flag of `sumopool demand`."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from sumopool.plugin.errors import InputError

_LONGEST_S = 7 * 86_400


@dataclass(frozen=True)
class SeedSettings:
    duration: float = 3600.0  # seconds in which riders and cars depart
    profile: tuple[float, ...] = (
        1.0,
    )  # relative rates in equal parts of the duration; their mean is the plan's rate
    fleet: int | None = (
        None  # None: the plan's fleet at the profile's peak, plus dwell and `margin`
    )
    margin: float = 0.5
    seats: int = 4
    dwell: float = 0.0  # seconds at each stop; a plan assumes none
    private_cars: bool = True
    centres: bool = False  # on a SUMO net: stop only at the zones' centres, as the plan assumes
    nodes: Path | None = None  # for a TNTP net, like the next
    length_unit: Literal["m", "km", "ft", "mi"] | None = None

    def __post_init__(self) -> None:
        weights_fit = all(0 <= weight < math.inf for weight in self.profile) and any(self.profile)
        for name, fits, wanted in (
            ("duration", 1 <= self.duration <= _LONGEST_S, f"1 to {_LONGEST_S} seconds"),
            ("profile", weights_fit, "numbers of 0 or more, not all 0"),
            ("fleet", self.fleet is None or 1 <= self.fleet <= 1_000_000, "1 to 1000000 taxis"),
            (
                "margin",
                -1 < self.margin <= 100,
                "a share above -1, like 0.5 for half as many again",
            ),
            ("seats", 1 <= self.seats <= 1000, "1 to 1000 seats"),
            ("dwell", 0 <= self.dwell <= 3600, "0 to 3600 seconds"),
        ):
            if not fits:
                raise InputError(f"--{name} {getattr(self, name)}: give {wanted}.")

    @property
    def peak(self) -> float:
        """The highest rate, as a multiple of the plan's."""
        return max(self.profile) * len(self.profile) / sum(self.profile)
