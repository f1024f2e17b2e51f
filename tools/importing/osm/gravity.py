"""Draw synthetic riders with a gravity model.

Each trip has a home at one end, drawn in proportion to the floor of homes. Its other end is drawn
in proportion to the floor that serves the trip's purpose, times exp(-distance / decay). This is the
model that is constrained at the home end only.
"""

import numpy as np

from sumopool.controllers.arrays import Floats, Ints, Table
from sumopool.tools.importing.riders import rider_table
from sumopool.tools.importing.stop_places import Places, too_close

from .kerbs import Kerbs
from .use_tags import Use

# All of these are simply chosen. None is fitted to a survey.
_PURPOSE_SHARES = {Use.WORK: 0.4, Use.SHOP: 0.4, Use.HOME: 0.2}  # the last are visits
_HOMEWARD_SHARE = 0.5
_DECAY_M = 3000.0
_WALK_M = 500.0  # nobody calls a taxi for less, in a straight line


def gravity_riders(
    kerbs: Kerbs, floor_m2: Floats, count: int, duration_s: float, seed: int
) -> Table:
    """A `rider_table` of riders who depart at random times, evenly over the duration.

    The kerbs must lie on two edges or more. `floor_m2` has a row for each, and a column per use.
    """
    rng = np.random.default_rng(seed)
    homes_m2 = floor_m2[:, Use.HOME]
    home = rng.choice(len(homes_m2), count, p=homes_m2 / homes_m2.sum())
    purpose = rng.choice(list(_PURPOSE_SHARES), count, p=list(_PURPOSE_SHARES.values()))

    away = np.empty(count, dtype=np.int64)
    for use in _PURPOSE_SHARES:
        destinations = _Destinations(kerbs, floor_m2[:, use])
        riders = np.flatnonzero(purpose == use)
        for kerb in np.unique(home[riders]).tolist():
            neighbours = riders[home[riders] == kerb]
            away[neighbours] = destinations.draw(kerb, len(neighbours), rng)

    is_homeward = rng.random(count) < _HOMEWARD_SHARE
    pick_up = _places(kerbs, np.where(is_homeward, away, home))
    drop_off = _places(kerbs, np.where(is_homeward, home, away))
    depart_s = np.sort(rng.uniform(0, duration_s, count))
    return rider_table(np.arange(1, count + 1), depart_s, pick_up, drop_off)


class _Destinations:
    """The kerbs that serve one purpose."""

    def __init__(self, kerbs: Kerbs, floor_m2: Floats) -> None:
        self._kerbs = kerbs
        self._serving = np.flatnonzero(floor_m2)
        self._floor_m2 = floor_m2[self._serving]
        self._xy = kerbs.xy[self._serving]
        self._places = _places(kerbs, self._serving)

    def draw(self, home: int, count: int, rng: np.random.Generator) -> Ints:
        """The other ends of so many trips of one home's kerb."""
        distance_m = np.hypot(*(self._xy - self._kerbs.xy[home]).T)
        is_trip = ~too_close(_places(self._kerbs, np.array([home])), self._places)
        if not is_trip.any():  # the home is itself the only such place
            return _Destinations(self._kerbs, self._kerbs.length_m).draw(home, count, rng)
        is_trip &= distance_m >= min(_WALK_M, distance_m[is_trip].max() / 2)  # less on a tiny map

        # Counting from the nearest changes no share, and keeps far places from rounding to 0.
        further_m = distance_m[is_trip] - distance_m[is_trip].min()
        pull = self._floor_m2[is_trip] * np.exp(-further_m / _DECAY_M)
        return rng.choice(self._serving[is_trip], count, p=pull / pull.sum())


def _places(kerbs: Kerbs, chosen: Ints) -> Places:
    return Places(kerbs.places.edge[chosen], kerbs.places.pos_m[chosen])
