"""What a request is offered before its riders accept."""

from typing import NamedTuple, Protocol, runtime_checkable

from .arrays import Floats, Ints
from .snapshot import Snapshot


class Offer(NamedTuple):
    """The ride that the operator proposes, once a controller has found a taxi for a request.

    Attributes
    ----------
    request
        The request's row in the snapshot.
    pickup_s
        When the taxi is expected to leave the pick-up.
    dropoff_s
        When the riders are expected to be out at their destination.
    fare
        For the whole party, in the pricer's currency.
    """

    request: int
    pickup_s: float
    dropoff_s: float
    fare: float


@runtime_checkable
class Pricer(Protocol):
    """Sets the fares of offers."""

    def fares(self, snapshot: Snapshot, requests: Ints) -> Floats:
        """Price the requests that are about to get an offer.

        Parameters
        ----------
        snapshot
            The fleet with the proposed schedules in force.
        requests
            Rows of `snapshot.requests`.

        Returns
        -------
        Floats
            One fare per request.
        """
