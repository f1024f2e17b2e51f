"""Plans and snapshots on a TNTP line of zones, 1 - 2 - 3 - 4, for the tests of `planned` and `flow`."""

import numpy as np

from sumopool.controllers.routing.router import Router
from sumopool.controllers.snapshot import REQUEST, TAXI, Snapshot
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.settings import RunSettings
from sumopool.tools.importing.tntp import import_tntp
from sumopool.tools.planning.planner import solve_plan
from tests.tools.planning.towns import town, two_way

LINE = two_way([(1, 2, 2), (2, 3, 2), (3, 4, 2)])


class Town:
    def __init__(self, folder, trips, links=LINE, **planning):
        settings = town(folder, links, trips, **planning)
        self.plan = solve_plan(settings)
        self.network = read_network(import_tntp(settings.net, folder / "net"))
        self.router = Router(self.network)

    def build(self, builder, **settings):
        return builder(self.plan, self.network, RunSettings(**settings))

    def edge(self, name):
        return self.network.edge_index[name]

    def snapshot(self, time_s, requests, taxi_zones, max_wait_s=1e6, **fields):
        """Each request is (origin, destination, wanted departure), and all taxis are idle."""
        rows, taxis = np.zeros(len(requests), REQUEST), np.zeros(len(taxi_zones), TAXI)
        rows["origin"] = [self.edge(f"zone{origin}_out") for origin, _, _ in requests]
        rows["destination"] = [self.edge(f"zone{destination}_in") for _, destination, _ in requests]
        rows["earliest_s"] = [wanted_s for _, _, wanted_s in requests]
        shared = {
            "origin_m": 20,
            "party": 1,
            "max_wait_s": max_wait_s,
            "max_delay_s": 1e6,
            "boarded_s": np.nan,
        }
        for name, value in (shared | {"taxi": -1, "offered": True, "new": True} | fields).items():
            rows[name] = value
        taxis["edge"] = [self.edge(f"zone{zone}_out") for zone in taxi_zones]
        parked = {
            "ready_s": time_s,
            "seats": 4,
            "shift_end_s": np.inf,
            "target": -1,
            "rebalanced_s": -np.inf,
        }
        for name, value in (parked | {"idle": True, "available": True}).items():
            taxis[name] = value
        names = [
            [f"{kind}{row}" for row in range(len(table))]
            for kind, table in (("t", taxis), ("r", rows))
        ]
        no_stops = np.zeros(0, np.int64), np.zeros(len(taxis) + 1, np.int64)
        return Snapshot(float(time_s), self.router, names[0], taxis, names[1], rows, *no_stops)
