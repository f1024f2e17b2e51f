"""Plans and snapshots on a TNTP line of zones, 1 - 2 - 3 - 4, for `planned` and `flow`."""

from sumopool.controllers.routing.router import Router
from sumopool.plugin.network.net_file import read_network
from sumopool.plugin.settings import RunSettings
from sumopool.tools.importing.tntp import import_tntp
from sumopool.tools.planning.planner import solve_plan
from tests.controllers.instances import make_snapshot
from tests.tools.planning.towns import town, two_way

LINE = two_way([(1, 2, 2), (2, 3, 2), (3, 4, 2)])


class Town:
    """A plan for these trips, and the SUMO net on which it can be carried out."""

    def __init__(self, folder, trips, links=LINE, **planning):
        settings = town(folder, links, trips, **planning)
        self.plan = solve_plan(settings)
        self.network = read_network(import_tntp(settings.net, folder / "net"))
        self.router = Router(self.network)

    def build(self, builder, **settings):
        """What one of the runner's builders makes of the plan."""
        return builder(self.plan, self.network, RunSettings(**settings))

    def edge(self, name):
        """An edge's index."""
        return self.network.edge_index[name]

    def snapshot(self, time_s, requests, taxi_zones, max_wait_s=1e6, **fields):
        """Each request is (origin, destination, wanted departure), and all taxis are idle.

        A field has one value for all requests, or a list with one for each.
        """
        fields = {"origin_m": 20, "destination_m": 0, "max_delay_s": 1e6} | fields
        trips = []
        for row, (origin, destination, wanted_s) in enumerate(requests):
            trip = {
                "origin": f"zone{origin}_out",
                "destination": f"zone{destination}_in",
                "earliest_s": wanted_s,
                "max_wait_s": max_wait_s,
            }
            for name, value in fields.items():
                trip[name] = value[row] if isinstance(value, list) else value
            trips.append(trip)
        taxis = [{"edge": f"zone{zone}_out", "position_m": 0} for zone in taxi_zones]
        return make_snapshot(self.router, taxis, trips, float(time_s))
