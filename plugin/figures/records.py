"""What became of each request and each taxi. The fields are the columns of a run's tables.

A new field goes last and has a default, since users' programs may fill these records by position.
"""

from dataclasses import dataclass


@dataclass
class RequestRecord:
    """One row of requests.csv: one party's trip.

    Times are seconds, and moments are on SUMO's clock. What did not happen is None.

    Attributes
    ----------
    request
        The request's id.
    status
        `served`, `rejected`, `cancelled`, or `unfinished` if the run ended first.
    reason
        Why it was rejected or cancelled.
    riders
        The persons in the party. After the pick-up, those who got in.
    taxi
        The taxi that it had last; empty if it never had one.
    requested_s
        When the operator learnt of it.
    earliest_s
        The wanted departure.
    promised_pickup_s
        The pick-up that was expected when it got its first taxi. None under SUMO's own
        dispatchers, which do not tell their assignments.
    pickup_s
        When the taxi left the pick-up.
    dropoff_s
        When the riders got out.
    ended_s
        When it was served, rejected or cancelled.
    wait_s
        From `earliest_s` to `pickup_s`, and never negative.
    ride_s
        From `pickup_s` to `dropoff_s`.
    delay_s
        `ride_s` less `direct_s`.
    direct_s
        The direct ride that was expected at booking; None if there is no way.
    direct_m
        The length of that ride in metres.
    max_wait_s
        The limit on `wait_s`.
    max_delay_s
        The limit on `delay_s`.
    promise_kept
        Whether both limits held. None if there was no promise, or the run ended before it was
        decided.
    shared
        Whether another request was on board at some time.
    solo
        Whether the party refuses to share.
    booked
        Whether it was booked ahead.
    reassignments
        How often it was given a taxi again after the first time.
    line
        The line that it asked for, such as `taxi` or `taxi:A`.
    origin
        The edge of the pick-up.
    origin_m
        The position on that edge.
    destination
        The edge of the drop-off.
    destination_m
        The position on that edge.
    """

    request: str
    status: str = "unfinished"
    reason: str = ""
    riders: int = 0
    taxi: str = ""
    requested_s: float = 0.0
    earliest_s: float = 0.0
    promised_pickup_s: float | None = None
    pickup_s: float | None = None
    dropoff_s: float | None = None
    ended_s: float | None = None
    wait_s: float | None = None
    ride_s: float | None = None
    delay_s: float | None = None
    direct_s: float | None = None
    direct_m: float | None = None
    max_wait_s: float = 0.0
    max_delay_s: float = 0.0
    promise_kept: bool | None = None
    shared: bool = False
    solo: bool = False
    booked: bool = False
    reassignments: int = 0
    line: str = ""
    origin: str = ""
    origin_m: float = 0.0
    destination: str = ""
    destination_m: float = 0.0


@dataclass
class VehicleRecord:
    """One row of vehicles.csv: one taxi's run.

    Attributes
    ----------
    taxi
        The taxi's id.
    line
        The line that it serves, such as `taxi` or `taxi:A`.
    seats
        How many riders it can take.
    entered_s
        When it entered the simulation.
    left_s
        When it left; None if it was still there at the end.
    lost
        Whether it left before the end of its shift.
    requests_served
        The requests that it dropped off.
    max_riders
        The most persons on board at once.
    km
        The distance that it drove.
    empty_km
        The part of `km` with nobody on board.
    rebalancing_km
        The part of `empty_km` on rebalancing trips.
    rider_km
        The sum of the distances that its riders rode.
    idle_s
        Seconds with nothing to do.
    to_pickup_s
        Seconds empty on the way to a pick-up.
    carrying_s
        Seconds with riders on board.
    rebalancing_s
        Seconds on rebalancing trips.
    stalled_s
        The part of those four times in which it had somewhere to go and did not get on.
    """

    taxi: str
    line: str
    seats: int
    entered_s: float
    left_s: float | None = None
    lost: bool = False
    requests_served: int = 0
    max_riders: int = 0
    km: float = 0.0
    empty_km: float = 0.0
    rebalancing_km: float = 0.0
    rider_km: float = 0.0
    idle_s: float = 0.0
    to_pickup_s: float = 0.0
    carrying_s: float = 0.0
    rebalancing_s: float = 0.0
    stalled_s: float = 0.0
