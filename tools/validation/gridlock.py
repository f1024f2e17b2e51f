"""Stop a run in which a taxi has frozen, since its figures would say nothing about the plan."""

from sumopool.plugin import events
from sumopool.plugin.errors import SimulationError

# Three times as long as SUMO lets a vehicle stand before it takes that for a gridlock.
_FROZEN_S = 900.0


class GridlockWatch:
    """A watcher of a run. It raises SimulationError once a taxi has stood for a quarter hour."""

    def __init__(self) -> None:
        self._stalls: dict[str, events.TaxiStalled] = {}  # by taxi, the oldest first

    def __call__(self, event: events.Event, end_s: float) -> None:
        """Hear one event of the run."""
        if isinstance(event, events.TaxiStalled):
            self._stalls[event.taxi] = event
        elif isinstance(event, events.TaxiMovedAgain | events.TaxiLeft):
            self._stalls.pop(event.taxi, None)
        elif isinstance(event, events.EpochEnded) and self._stalls:
            oldest = next(iter(self._stalls.values()))
            if event.time_s - oldest.since_s >= _FROZEN_S:
                raise SimulationError(self._account(oldest, event.time_s))

    def _account(self, stall: events.TaxiStalled, now_s: float) -> str:
        cause = f", because {stall.cause}" if stall.cause else ""
        return (
            f"The run froze, and was stopped at {now_s:g} s. Taxi {stall.taxi!r} has stood on edge "
            f"{stall.edge!r} since {stall.since_s:g} s{cause}. "
            f"Stalled taxis: {len(self._stalls)}. Check the net at that place."
        )
