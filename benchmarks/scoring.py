"""Score a run from SUMO's tripinfo alone, so that no dispatcher marks its own work."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from sumopool.controllers.routing.router import Router
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.scenario.config import SumoConfig
from sumopool.plugin.scenario.demand_file import read_demand

MAX_WAIT_S, MAX_DELAY_S, USUAL_SLOWDOWN = 420, 600, 1.5
FIGURES = {
    "on time": 3,
    "late pick-ups": 3,
    "km per direct km": 3,
    "wait s": 0,
    "wait + delay s": 0,
    "fleet km": 0,
}


class Case:
    """A scenario in which each person has one ride between two edges."""

    def __init__(self, config: Path) -> None:
        self.config, sumo = config, SumoConfig.read(config)
        self.net = sumo.files("net-file")[0]
        self.rides, network = read_demand(sumo.demand_files).rides, read_network(self.net)
        ends = np.array(
            [
                [network.edge_index[ride.origin], network.edge_index[ride.destination]]
                for ride in self.rides
            ]
        )
        router, direct = Router(network), []
        for cost in (
            network.length_m / network.speed_mps,
            network.length_m,
        ):  # mid-edge to mid-edge, junctions free
            router.update((cost[network.turns.source] + cost[network.turns.target]) / 2)
            direct.append(router.seconds(ends[:, 0], 0, ends[:, 1], 0))
        self.direct_s, self.direct_m = direct

    def score(self, tripinfo: Path) -> dict[str, float]:
        root = ElementTree.parse(tripinfo).getroot()
        rides = {person.get("id"): person.find("ride") for person in root.iter("personinfo")}
        left_s, arrived_s = np.array([_times(rides.get(ride.person)) for ride in self.rides]).T
        done = (left_s >= 0) & (arrived_s >= left_s)
        wait_s = (left_s - [ride.terms.earliest_s or ride.depart_s for ride in self.rides])[done]
        ride_s, direct_s = (arrived_s - left_s)[done], self.direct_s[done]
        taxis = [trip for trip in root.iter("tripinfo") if trip.find("taxi") is not None]
        fleet_m = sum(float(trip.get("routeLength")) for trip in taxis)
        on_time = (wait_s <= MAX_WAIT_S) & (ride_s <= USUAL_SLOWDOWN * direct_s + MAX_DELAY_S)
        figures = (
            on_time.sum() / len(self.rides),
            (wait_s > MAX_WAIT_S).mean(),
            fleet_m / self.direct_m[done].sum(),
            wait_s.mean(),
            (wait_s + ride_s - direct_s).mean(),
            fleet_m / 1000,
        )
        return dict(zip(FIGURES, map(float, figures), strict=True))


def _times(ride: ElementTree.Element | None) -> tuple[float, float]:
    return (-1, -1) if ride is None else (float(ride.get("depart")), float(ride.get("arrival")))


def cells(scores: list[dict[str, float]]) -> list[str]:
    """Each figure's mean, and its standard deviation if there are several seeds."""
    texts = []
    for name, digits in FIGURES.items():
        values = [score[name] for score in scores]
        spread = f" ± {np.std(values, ddof=1):.{digits}f}" if len(values) > 1 else ""
        texts.append(f"{np.mean(values):.{digits}f}{spread}")
    return texts


def print_row(*texts: object) -> None:
    print("|", " | ".join(map(str, texts)), "|", flush=True)


def print_header(*names: str) -> None:
    print_row(*names)
    print_row(*["---"] * len(names))
