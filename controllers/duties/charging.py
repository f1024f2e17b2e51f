"""What a charging policy sees, and what it answers."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from sumopool.controllers.arrays import Table
from sumopool.controllers.snapshot import Snapshot

BATTERY = np.dtype(
    [
        ("capacity_wh", "f8"),  # 0 for a taxi without a battery
        ("charge_wh", "f8"),
        ("wh_per_m", "f8"),  # the consumption learnt so far, with a safety margin
    ],
    align=True,
)
"""The columns of `Charging.batteries`."""

PLUG = np.dtype(
    [
        ("station", "i8"),  # a row of `Charging.station_ids`
        ("edge", "i8"),
        ("position_m", "f8"),
        ("power_w", "f8"),  # what arrives in the battery
        ("free_s", "f8"),  # when the taxis that were sent to it so far will be done
    ],
    align=True,
)
"""The columns of `Charging.plugs`."""


class Charging(NamedTuple):
    """The fleet's batteries and the city's plugs at one time.

    Attributes
    ----------
    batteries
        One row per taxi of the snapshot, with the columns of `BATTERY`.
    plugs
        One row per plug, with the columns of `PLUG`.
    station_ids
        SUMO's id of each charging station.
    """

    batteries: Table
    plugs: Table
    station_ids: Sequence[str]


class Charge(NamedTuple):
    """An order to charge.

    Attributes
    ----------
    station
        A row of `Charging.station_ids`. If all its plugs are taken, the taxi waits beside it.
    to_wh
        The charge at which the taxi leaves again.
    """

    station: int
    to_wh: float


@runtime_checkable
class ChargingPolicy(Protocol):
    """Sends idle taxis to charge. Any object with this one method can be a policy."""

    def charge(self, snapshot: Snapshot, charging: Charging) -> Mapping[int, Charge]:
        """Choose idle taxis to charge. Called once per epoch, after all other decisions.

        Parameters
        ----------
        snapshot
            The fleet and the requests, with this epoch's schedules in force.
        charging
            The batteries and the plugs.

        Returns
        -------
        Mapping[int, Charge]
            Where each chosen taxi charges, and how much, by the taxi's row.
        """
