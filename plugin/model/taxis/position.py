"""Follow one taxi along its drives, and report each stretch that it covers."""

from collections import Counter
from typing import NamedTuple

from sumopool.controllers.estimates.turn_times import Sighting
from sumopool.controllers.routing.router import Place
from sumopool.plugin.dispatch.clock import Clock
from sumopool.plugin.model.roads.drive import Drive, Effort, Progress
from sumopool.plugin.model.roads.kinematics import Driver
from sumopool.plugin.model.travel_times import ModelTravelTimes

_STANDING = Progress(edge_number=0, path_m=0.0, speed_mps=0.0, queued_s=0.0)


class BrakingStretch(NamedTuple):
    """The stretch that a taxi can no longer avoid, since it could not stop any sooner."""

    edges: list[int]  # from its present edge to that of `end`
    end: Place  # where it can next stop or turn off
    seconds: float  # until then; 0 if it stands
    reaches_goal: bool


class Position:
    """Where a taxi is. Within a junction it counts as on the edge before, beyond that edge's end.

    `passages` counts how often any taxi has driven to the end of each edge.
    """

    def __init__(
        self, clock: Clock, travel_times: ModelTravelTimes, place: Place, passages: Counter[int]
    ) -> None:
        self._clock = clock
        self._travel_times = travel_times
        self._lengths_m = travel_times.router.network.length_m
        self._passages = passages
        self.drive: Drive | None = None
        self._parked_at = place
        self._driven_before_m = 0.0  # on earlier drives
        self.counts_effort = False  # only a battery needs it
        self._effort_before = Effort()

        # Several questions in one step share one look at the drive.
        self._progress = _STANDING
        self._progress_s: float | None = None
        self._sighting = Sighting(clock.event_s, place.position_m, standing=False, at_stop=True)
        self._sighted_index = 0

    @property
    def progress(self) -> Progress:
        """How far it is on its drive."""
        if self._progress_s != self._clock.event_s:
            self._progress_s = self._clock.event_s
            self._progress = self.drive.progress(self._progress_s) if self.drive else _STANDING
        return self._progress

    @property
    def place(self) -> Place:
        """Where it is."""
        if self.drive is None:
            return self._parked_at
        progress = self.progress
        return self.drive.place(progress.edge_number, progress.path_m)

    @property
    def driven_m(self) -> float:
        """On all its drives so far."""
        on_drive_m = self.progress.path_m - self.drive.start_m if self.drive else 0.0
        return self._driven_before_m + on_drive_m

    @property
    def effort(self) -> Effort:
        """Of all its drives so far."""
        if self.drive is None or not self.counts_effort:
            return self._effort_before
        return self._effort_before.plus(self.drive.effort_until(self._clock.event_s))

    def braking_stretch(self, driver: Driver) -> BrakingStretch:
        """What it drives in one more step, and then while it brakes."""
        drive = self.drive
        if drive is None:
            return BrakingStretch([self._parked_at.edge], self._parked_at, 0.0, reaches_goal=False)
        index, path_m, speed_mps, _ = self.progress
        # Braking covers as much ground as half its time at full speed.
        seconds = speed_mps / (2 * driver.deceleration_mps2) + driver.step_s if speed_mps else 0.0
        end_m = path_m + speed_mps * seconds
        if end_m >= drive.end_m:
            return BrakingStretch(drive.edges[index:], drive.goal, seconds, reaches_goal=True)

        last = drive.index_at(end_m)
        end = drive.place(last, end_m)
        if end.position_m > self._lengths_m[end.edge] and last + 1 < len(drive.edges):
            last += 1  # within a junction, the next edge is settled
            end = Place(drive.edges[last], 0.0)
        return BrakingStretch(drive.edges[index : last + 1], end, seconds, reaches_goal=False)

    def look(self) -> None:
        """Report the stretch since the last sighting, if it is on the road."""
        if self.drive is not None and self._clock.event_s > self.drive.start_s:
            progress = self.progress
            standing = progress.queued_s > 0
            sighting = Sighting(self._clock.event_s, self.place.position_m, standing, False)
            self._report(self.drive, progress.edge_number, sighting)

    def set_off(self, drive: Drive, wanted_s: float) -> None:
        """Leave a stop. The time since it wanted to counts towards the drive, as in SUMO."""
        self._sighting = Sighting(wanted_s, drive.start_m, standing=False, at_stop=True)
        self._begin(drive)

    def change_to(self, drive: Drive) -> None:
        """Go on by another drive, which begins where the taxi is."""
        self.look()
        self.leave_drive()
        self._begin(drive)

    def arrive(self) -> None:
        """Stand at the drive's goal."""
        drive = self.drive
        assert drive is not None
        last = len(drive.edges) - 1
        self._report(drive, last, Sighting(self._clock.event_s, drive.goal.position_m, False, True))
        self._passages.update(drive.edges[:last])
        self._driven_before_m += drive.end_m - drive.start_m
        self._effort_before = self.effort
        self._parked_at = drive.goal
        self.drive = None

    def leave_drive(self) -> None:
        """Stand where it is, short of the drive's goal."""
        if self.drive is not None:
            self._passages.update(self.drive.edges[: self.progress.edge_number])
            self._driven_before_m = self.driven_m
            self._effort_before = self.effort
            self._parked_at = self.place
            self.drive = None

    def _begin(self, drive: Drive) -> None:
        self.drive = drive
        self._progress_s = None
        self._sighted_index = 0

    def _report(self, drive: Drive, index: int, sighting: Sighting) -> None:
        """Report the edges since the last sighting, and the next one, which tells the turn."""
        edges = drive.edges[self._sighted_index : index + 2]
        if index + 1 == len(drive.edges):
            edges.append(self._travel_times.onward[edges[-1]])
        self._travel_times.turn_times.add_probe(edges, self._sighting, sighting)
        self._sighting = sighting
        self._sighted_index = index
