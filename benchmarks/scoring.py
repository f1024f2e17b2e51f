"""Score a run from SUMO's tripinfo alone, so that no dispatcher marks its own work."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from commands import run_seeds

from sumopool.controllers.network import RoadNetwork
from sumopool.controllers.routing.router import Router
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.network.trip_checks import stop_place
from sumopool.plugin.scenario.config import SumoConfig
from sumopool.plugin.scenario.demand import Ride
from sumopool.plugin.scenario.demand_file import read_demand

MAX_WAIT_S = 420  # the default of a run
MAX_DELAY_S = 600  # likewise
USUAL_SLOWDOWN = 1.5  # allows for junctions, signals and stops, which free flow leaves out
LAST_RIDE = "ride[last()]"  # a rider who is sent to a meeting point gives up their first

# Each figure, with the decimals that are printed.
FIGURES = {
    "served": 3,
    "on time": 3,
    "late pick-ups": 3,
    "km per direct km": 3,
    "wait s": 0,
    "journey s": 0,
    "fleet km": 0,
}


class Case:
    """A scenario in which each person has one ride between two edges."""

    def __init__(self, config: Path) -> None:
        sumo = SumoConfig.read(config)
        self.config = config
        self.net = sumo.files("net-file")[0]
        self.rides = read_demand(sumo.demand_files).rides
        self._demand_files = sumo.demand_files
        router = Router(read_network(self.net))
        self.direct_m = _direct_metres(router, self.rides)
        self.free_flow_s = _free_flow_seconds(router, self.rides)

    @property
    def riders_file(self) -> Path:
        """The first file that has riders."""
        return next(file for file in self._demand_files if read_demand([file]).rides)

    def run_and_score(
        self, out: Path, flags: Sequence[object], options: argparse.Namespace
    ) -> list[dict[str, float]]:
        """The `FIGURES` of a run with these flags, for each of the command line's seeds."""
        folders = run_seeds(self.config, out, flags, options.seeds, options.jobs)
        return [self.score(folder / "tripinfo.xml") for folder in folders]

    def score(self, tripinfo: Path) -> dict[str, float]:
        """The `FIGURES` of one run. Waits and journeys are those of the riders delivered."""
        root = ElementTree.parse(tripinfo).getroot()
        in_sumo = {person.get("id"): person.find(LAST_RIDE) for person in root.iter("personinfo")}
        left_s, arrived_s = np.array([_times(in_sumo.get(ride.person)) for ride in self.rides]).T
        wanted_s = np.array([ride.terms.earliest_s or ride.depart_s for ride in self.rides])
        delivered = (left_s >= 0) & (arrived_s >= left_s)

        wait_s = (left_s - wanted_s)[delivered]
        ride_s = (arrived_s - left_s)[delivered]
        longest_ride_s = USUAL_SLOWDOWN * self.free_flow_s[delivered] + MAX_DELAY_S
        on_time = (wait_s <= MAX_WAIT_S) & (ride_s <= longest_ride_s)
        taxis = [trip for trip in root.iter("tripinfo") if trip.find("taxi") is not None]
        fleet_m = sum(float(trip.get("routeLength")) for trip in taxis)
        return {
            "served": delivered.mean(),
            "on time": on_time.sum() / len(self.rides),
            "late pick-ups": (wait_s > MAX_WAIT_S).mean(),
            "km per direct km": fleet_m / self.direct_m[delivered].sum(),
            "wait s": wait_s.mean(),
            "journey s": (wait_s + ride_s).mean(),
            "fleet km": fleet_m / 1000,
        }


def _direct_metres(router: Router, rides: list[Ride]) -> np.ndarray:
    """As in summary.json: the shortest drive from the pick-up to the drop-off."""
    metres = []
    for ride in rides:
        origin = stop_place(router.network, ride.origin, ride.origin_m or 0.0)
        destination = stop_place(router.network, ride.destination, ride.destination_m)
        metres.append(router.leg(origin, destination)[1])
    return np.array(metres)


def _free_flow_seconds(router: Router, rides: list[Ride]) -> np.ndarray:
    """At the speed limits from mid-edge to mid-edge, so that no estimate of sumopool's counts."""
    network: RoadNetwork = router.network
    edge_s = network.length_m / network.speed_mps
    router.update((edge_s[network.turns.source] + edge_s[network.turns.target]) / 2)
    origins = [network.edge_index[ride.origin] for ride in rides]
    destinations = [network.edge_index[ride.destination] for ride in rides]
    return router.seconds(origins, 0, destinations, 0)


def _times(ride: ElementTree.Element | None) -> tuple[float, float]:
    """When the ride left and arrived. SUMO writes -1 for what did not happen."""
    return (-1, -1) if ride is None else (float(ride.get("depart")), float(ride.get("arrival")))


def cells(scores: list[dict[str, float]]) -> list[str]:
    """Each figure's mean, and its standard deviation if there are several seeds."""
    return [spread([score[name] for score in scores], digits) for name, digits in FIGURES.items()]


def spread(values: list[float], digits: int) -> str:
    """The mean, and the standard deviation if there are several values."""
    deviation = f" ± {np.std(values, ddof=1):.{digits}f}" if len(values) > 1 else ""
    return f"{np.mean(values):.{digits}f}{deviation}"


def print_row(*texts: object) -> None:
    """One row of a Markdown table."""
    print("|", " | ".join(map(str, texts)), "|", flush=True)


def print_header(*names: str) -> None:
    """The head of a Markdown table."""
    print_row(*names)
    print_row(*["---"] * len(names))
