"""How long a queue keeps a taxi that has stopped off the lane from getting back in.

SUMO lets it in only at a gap, and gaps die out fast as a lane fills up. So a rule of thumb takes
the wait as a high power of the lane's recent occupancy. The stops made so far scale that rule, for
the whole net and for each edge. Its constants are tuning values.
"""

import numpy as np
from numpy.typing import ArrayLike

from sumopool.controllers.arrays import Bools, Floats
from sumopool.controllers.network import RoadNetwork

_HALF_FULL_WAIT_S = 280.0  # the rule's wait where cars cover half the lane
_OCCUPANCY_POWER = 4  # twice the occupancy makes the wait 16 times as long
_SHORT_LANE_M = 20.0  # counts half as full: a red light fills it, which is no lasting queue
_MEMORY_S = 240.0  # of a lane's occupancy
_PRIOR_NET_S = 1000.0  # so much predicted waiting on the whole net halves the trust in the rule
_PRIOR_EDGE_S = 150.0  # and so much on one edge halves it there
# An edge that traps a taxi for good says little about the others. So for the whole net, its waits
# count up to this many times the prediction.
_MOST_TIMES_PREDICTED = 3
# From this occupancy on, a wait for a gap takes about as long as a stop, and now and then many
# minutes. The second is for a single reading, which a queue at a red light raises too.
_QUEUE_OCCUPANCY = 0.15
_NEW_QUEUE_OCCUPANCY = 0.2


class PullOut:
    """Learns each edge's wait from its lane's occupancy and from the stops made there.

    Attributes
    ----------
    avoids_queues
        Whether taxis keep from parking beside a queue.
    is_avoided
        Per edge: whether they do so there. A stop for riders is then on the lane, and has no wait.
    is_filling
        Per edge: whether a forecast expects a queue there soon.
    """

    def __init__(self, network: RoadNetwork, avoids_queues: bool = False) -> None:
        edge_count = len(network.edge_ids)
        self.avoids_queues = avoids_queues
        self.is_avoided: Bools = np.zeros(edge_count, dtype=np.bool_)
        self.is_filling: Bools = np.zeros(edge_count, dtype=np.bool_)
        self._lasting_share = network.length_m / (network.length_m + _SHORT_LANE_M)
        self._occupancy = np.zeros(edge_count)
        # Summed over the stops so far.
        self._waited_s = np.zeros(edge_count)
        self._predicted_s = np.zeros(edge_count)

    @property
    def seconds(self) -> Floats:
        """Per edge: the wait to expect after a stop there."""
        usual_s = np.minimum(self._waited_s, _MOST_TIMES_PREDICTED * self._predicted_s).sum()
        net_scale = (usual_s + _PRIOR_NET_S) / (self._predicted_s.sum() + _PRIOR_NET_S)
        waited_s = self._waited_s + net_scale * _PRIOR_EDGE_S
        edge_scale = waited_s / (self._predicted_s + _PRIOR_EDGE_S)
        return np.where(self.is_avoided, 0.0, edge_scale * _wait_by_rule_s(self._occupancy))

    def is_bad_for_parking(self, edge: int) -> bool:
        """Whether an idle taxi should keep off this edge, since it has a queue or will have one."""
        return self.avoids_queues and bool(self.is_avoided[edge] or self.is_filling[edge])

    def beside_queue_s(self, edge: int) -> float:
        """The wait of a taxi that is parked on an avoided edge all the same. 0 on other edges."""
        return float(_wait_by_rule_s(self._occupancy[edge])) if self.is_avoided[edge] else 0.0

    def add_lanes(self, edges: list[int], occupancy: ArrayLike, elapsed_s: float) -> None:
        """Take the share of these edges' stop lanes that cars cover. The others count as empty."""
        kept = np.exp(-elapsed_s / _MEMORY_S)
        self._occupancy *= kept
        latest = self._lasting_share[edges] * np.asarray(occupancy, dtype=np.float64)
        self._occupancy[edges] += (1 - kept) * latest
        if self.avoids_queues:
            self.is_avoided = self._occupancy >= _QUEUE_OCCUPANCY
            self.is_avoided[edges] |= latest >= _NEW_QUEUE_OCCUPANCY

    def add_stop(self, edge: int, waited_s: float) -> None:
        """Take the wait that a taxi has just had after a stop on this edge."""
        if self.is_avoided[edge]:
            return  # it stood on the lane, which says nothing of the gaps
        self._waited_s[edge] += waited_s
        self._predicted_s[edge] += _wait_by_rule_s(self._occupancy[edge])


def _wait_by_rule_s(occupancy: Floats) -> Floats:
    return _HALF_FULL_WAIT_S * (2 * occupancy) ** _OCCUPANCY_POWER
