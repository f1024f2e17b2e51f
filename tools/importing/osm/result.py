"""The account of a map's import."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from sumopool.tools.importing.trips import TripImport

from .credit import CREDIT
from .settings import Side


@dataclass(frozen=True)
class OsmImport:
    """What became of a map.

    Attributes
    ----------
    study
        The study file, for `sumopool run`.
    street_km
        The length of the net's streets, each counted once for both directions.
    dropped_km
        The length of the streets that were left out, since a taxi could not both reach them and
        return.
    no_limit_share
        The share of `street_km` for which the map has no speed limit.
    ways_with_gaps
        The streets of which the extract lacks some nodes.
    drive_on
        The side of the road, "left" or "right".
    zones
        The number of zones.
    requests
        The number of trips.
    mapped_shares
        For synthetic riders: the share of the floor of "homes", "workplaces" and "shops" that
        comes from the map's buildings and businesses. The rest is assumed along the streets.
    trips
        What became of the trip records, or None if the riders are synthetic.
    fleet
        The study's number of taxis.
    seats
        The seats of each.
    max_wait_s
        The longest wait that the study allows.
    """

    study: Path
    street_km: float
    dropped_km: float
    no_limit_share: float
    ways_with_gaps: int
    drive_on: Side
    zones: int
    requests: int
    mapped_shares: Mapping[str, float]
    trips: TripImport | None
    fleet: int
    seats: int
    max_wait_s: float

    @property
    def synthetic(self) -> bool:
        """Whether the riders are made up."""
        return self.trips is None

    def summary(self) -> str:
        """The account, for printing.

        Returns
        -------
        str
            Lines on the streets, the riders and the fleet, and the credit for the map.
        """
        fleet = (
            f"Fleet: {self.fleet:,} taxis with {self.seats} seats, "
            f"for waits of up to {self.max_wait_s / 60:g} minutes, by a rule of thumb."
        )
        return "\n".join([*self._street_lines(), *self._rider_lines(), fleet, CREDIT])

    def _street_lines(self) -> list[str]:
        lines = [
            f"Streets: {self.street_km:,.1f} km in {self.zones:,} zones, "
            f"with traffic on the {self.drive_on}."
        ]
        if self.dropped_km:
            lines.append(
                f"  {self.dropped_km:,.2f} km more are left out, with no way there and back."
            )
        if self.ways_with_gaps:
            lines.append(
                f"  Streets that are cut where the extract lacks nodes: {self.ways_with_gaps:,}."
            )
        if self.no_limit_share:
            lines.append(
                f"  {self.no_limit_share:.0%} have no speed limit on the map, so one is assumed."
            )
        return lines

    def _rider_lines(self) -> list[str]:
        if self.trips:
            return ["Riders: from the trip records.", self.trips.summary()]
        shares = ", ".join(f"{share:.0%} of {use}" for use, share in self.mapped_shares.items())
        return [
            f"Riders: {self.requests:,}, SYNTHETIC. A gravity model drew them; "
            "they are no observed demand.",
            f"  The map gives {shares}. The rest is assumed along the streets.",
        ]
