"""How long a queue keeps a taxi that has stopped off the lane from getting back in.

SUMO lets it in only at a gap, and gaps die out fast as a lane fills up. So the wait is taken as a high power of the
lane's recent occupancy. The stops made so far scale that, for the whole net and for each edge.
"""

import numpy as np
from numpy.typing import ArrayLike

from sumopool.controllers.arrays import Floats
from sumopool.controllers.network import RoadNetwork

_HALF_FULL_S, _POWER = 280.0, 4  # the wait where cars cover half the lane
_SHORT_LANE_M = 20.0  # one car at a red light fills it, which is no lasting queue
_MEMORY_S = 240.0
_PRIOR_NET_S, _PRIOR_EDGE_S = (
    1000.0,
    150.0,
)  # so much predicted waiting halves the trust in the rule


class PullOut:
    def __init__(self, network: RoadNetwork) -> None:
        self._lasting = network.length_m / (network.length_m + _SHORT_LANE_M)
        self._occupancy, self._waited_s, self._predicted_s = np.zeros((3, len(network.edge_ids)))

    @property
    def seconds(self) -> Floats:
        """Per edge."""
        # An edge that traps a taxi for good says little about the others.
        usual_s = np.minimum(self._waited_s, 3 * self._predicted_s).sum()
        on_net = (usual_s + _PRIOR_NET_S) / (self._predicted_s.sum() + _PRIOR_NET_S)
        on_edge = (self._waited_s + on_net * _PRIOR_EDGE_S) / (self._predicted_s + _PRIOR_EDGE_S)
        seconds: Floats = on_edge * _by_rule(self._occupancy)
        return seconds

    def add_lanes(self, edges: list[int], occupancy: ArrayLike, elapsed_s: float) -> None:
        """The share of each of these edges' stop lanes that cars cover now. The others count as empty."""
        kept = np.exp(-elapsed_s / _MEMORY_S)
        self._occupancy *= kept
        self._occupancy[edges] += (1 - kept) * self._lasting[edges] * occupancy

    def add_stop(self, edge: int, waited_s: float) -> None:
        self._waited_s[edge] += waited_s
        self._predicted_s[edge] += _by_rule(self._occupancy[edge])


def _by_rule(occupancy: Floats) -> Floats:
    return _HALF_FULL_S * (2 * occupancy) ** _POWER
