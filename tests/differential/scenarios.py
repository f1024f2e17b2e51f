"""Random scenarios, written as SUMO's users write them."""

import random
from dataclasses import dataclass
from pathlib import Path

from tests.cities import params, wrap
from tests.differential.nets import Town, draw_town

DEMAND_S = 300  # everything departs within this time after the begin
CONTROLLERS = ("iterative", "iterative", "iterative-paper", "insertion", "greedy")
DISPATCHERS = ("greedy", "greedyClosest", "greedyShared", "routeExtension")


@dataclass
class Scenario:
    config: Path
    town: Town
    begin_s: float
    step_s: float
    fleet_classes: set
    dispatcher: str  # of plain SUMO
    settings: dict  # of sumopool


def draw_scenario(seed, folder):
    dice = random.Random(seed)
    town = draw_town(dice, folder)
    while len(town.circuit("taxi")) < 6 or not set(town.circuit("bus")) & set(
        town.circuit("passenger")
    ):
        town = draw_town(dice, folder)
    return _Writer(dice, town, folder).scenario(seed)


class _Writer:
    def __init__(self, dice, town, folder):
        self.dice = dice
        self.town = town
        self.folder = folder
        self.begin_s = dice.choice([0, 0, 0, 3600])
        self.step_s = dice.choice([1, 1, 1, 1, 0.5, 0.5, 0.25, 2])
        self.types = []
        self.departures = []  # each a time and an element
        self.additional = []
        self.stops = []
        self.closed = set()  # the edges on which a rerouter closes anything
        self.lines = ["taxi"]
        self.fleet_classes = set()
        self.options = {}

    def scenario(self, seed):
        dice = self.dice
        for part in (
            self.add_stops,
            self.add_rerouters,
            self.add_fleet,
            self.add_riders,
            self.add_traffic,
        ):
            part()
        self.add_options()
        self.add_outputs()
        routes = [
            *self.types,
            *(xml for _, xml in sorted(self.departures, key=lambda each: each[0])),
        ]
        (self.folder / "demand.rou.xml").write_text(wrap("routes", routes))
        (self.folder / "more.add.xml").write_text(wrap("additional", self.additional))
        files = {
            "net-file": "city.net.xml",
            "route-files": "demand.rou.xml",
            "additional-files": "more.add.xml",
        }
        options = [f'<{name} value="{value}"/>' for name, value in (files | self.options).items()]
        config = self.folder / "case.sumocfg"
        config.write_text(wrap("configuration", options))
        settings = {
            "controller": dice.choice(CONTROLLERS),
            "rebalancer": dice.choice(["auto", "demand", "none"]),
            "zone_size": 100,
            "epoch": dice.choice([10, 30, 30]),
            "seed": seed,
        }
        dispatcher = dice.choice(DISPATCHERS)
        return Scenario(
            config, self.town, self.begin_s, self.step_s, self.fleet_classes, dispatcher, settings
        )

    def chance(self, share):
        return self.dice.random() < share

    def time(self):
        return self.begin_s + self.dice.randrange(DEMAND_S)

    def street(self, vehicle_class="taxi", at_least_m=0, always_open=False):
        edges = self.town.circuit(vehicle_class)
        if always_open:  # SUMO aborts where a vehicle's route is closed as it departs
            edges = [edge for edge in edges if edge not in self.closed]
        return self.dice.choice([edge for edge in edges if edge.getLength() >= at_least_m] or edges)

    def lane_of(self, edge, vehicle_class):
        return next(lane for lane in edge.getLanes() if lane.allows(vehicle_class)).getID()

    def position(self, edge):
        length_m = edge.getLength()
        end_m = length_m - 0.01
        between_m = [self.dice.uniform(0, end_m) for _ in range(4)]
        return f"{self.dice.choice([0, end_m, *between_m]):.2f}"

    def add_stops(self):
        for number in range(self.dice.choice([0, 0, 2])):
            edge = self.street(at_least_m=35)
            if edge.getLength() >= 35:
                self.additional.append(
                    f'<busStop id="s{number}" lane="{self.lane_of(edge, "taxi")}" '
                    'startPos="10" endPos="30"/>'
                )
                self.stops.append(f'busStop="s{number}"')
        edge = self.street(at_least_m=20)
        if self.town.has_rail and edge.allows("pedestrian"):
            access = (
                f'<access lane="{self.lane_of(edge, "pedestrian")}" '
                f'pos="{edge.getLength() / 2:.2f}"/>'
            )
            self.additional.append(
                f'<trainStop id="st" lane="rail_0" startPos="20" endPos="80">{access}</trainStop>'
            )
            self.stops.append('trainStop="st"')

    def add_rerouters(self):
        dice = self.dice
        for number in range(dice.choice([0, 0, 0, 1, 1, 2])):
            edge = self.street()
            self.closed.add(edge)
            closing = dice.choice(
                [
                    f'<closingReroute id="{edge.getID()}"/>',
                    f'<closingReroute id="{edge.getID()}" disallow="all"/>',
                    f'<closingReroute id="{edge.getID()}" disallow="taxi bus"/>',
                    f'<closingReroute id="{edge.getID()}" allow="taxi pedestrian"/>',
                    f'<closingLaneReroute id="{self.lane_of(edge, "taxi")}"/>',
                    f'<closingLaneReroute id="{edge.getLanes()[-1].getID()}" disallow="all"/>',
                ]
            )
            begin_s = dice.choice([0, self.time(), self.time() + 100]) // 2 * 2
            end_s = max(begin_s, self.begin_s) + dice.choice([60, 200, 700])
            interval = f'<interval begin="{begin_s}" end="{end_s}">{closing}</interval>'
            if self.chance(0.2):
                (self.folder / f"closing{number}.xml").write_text(interval)
                interval = f'<include href="{self.folder}/closing{number}.xml"/>'
            more = dice.choice(["", "", "", 'probability="0"', 'off="true"', 'vTypes="car"'])
            trigger = self.street().getID()
            self.additional.append(
                f'<rerouter id="r{number}" edges="{trigger}" {more}>{interval}</rerouter>'
            )

    def taxi_type(self, name, vehicle_class, device):
        dice = self.dice
        self.fleet_classes.add(vehicle_class)
        attributes = f'personCapacity="{dice.choice([1, 2, 4, 4, 8])}" tau="{max(self.step_s, 1)}" '
        attributes += dice.choice(
            ["", "", "", 'length="7"', 'maxSpeed="6"', 'carFollowModel="IDM"', 'decel="2.5"']
        )
        if self.chance(0.1):
            attributes = attributes.replace(
                f'tau="{max(self.step_s, 1)}"', 'tau="2" actionStepLength="2"'
            )
        own = device | {
            "device.taxi.pickUpDuration": dice.choice([0, 5, 20]),
            "device.taxi.dropOffDuration": dice.choice([0, 5, 20, 60]),
        }
        own |= dice.choice(
            [{}] * 6
            + [{"device.taxi.parking": "false"}, {"device.taxi.idle-algorithm": "randomCircling"}]
            + [
                {"device.taxi.swapGroup": "all"},
                {"has.rerouting.device": "true", "device.rerouting.period": 20},
            ]
        )
        return f'<vType id="{name}" vClass="{vehicle_class}" {attributes}>{params(own)}</vType>'

    def add_fleet(self):
        dice = self.dice
        way = dice.choice(
            ["param", "param", "probability", "explicit", "vehicle", "distribution", "inherited"]
        )
        device = {"probability": {"device.taxi.probability": 1}, "explicit": {}, "vehicle": {}}
        device = device.get(way, {"has.taxi.device": "true"})
        if way == "distribution":
            members = self.taxi_type("small", "taxi", device) + self.taxi_type(
                "large", "taxi", device
            )
            self.types.append(f'<vTypeDistribution id="cab">{members}</vTypeDistribution>')
        elif way == "inherited":
            self.types += [
                self.taxi_type("base", "taxi", device),
                '<vType id="cab" refId="base" color="red"/>',
            ]
        else:
            self.types.append(self.taxi_type("cab", "taxi", device))
        own = params({"has.taxi.device": "true"}) if way == "vehicle" else ""
        names = [f"t{number}" for number in range(dice.randint(1, 3))]
        if way == "explicit":
            self.options["device.taxi.explicit"] = ",".join(names)
        for name in names:
            is_first = name == names[0]
            shift = (
                params({"device.taxi.end": self.time() + 100})
                if not is_first and self.chance(0.2)
                else ""
            )
            depart_s = self.time() if self.chance(0.2) else self.begin_s
            self.add_vehicle(name, "cab", "taxi", depart_s, inside=own + shift)
        if self.chance(0.25):
            other_class = dice.choice(["taxi", "bus", "passenger"])
            self.types.append(self.taxi_type("van", other_class, {"has.taxi.device": "true"}))
            line = dice.choice(["taxi", "taxi:van"])
            self.lines.append(line)
            edge = self.street(other_class, at_least_m=30, always_open=True).getID()
            flow = (
                f'begin="{self.begin_s}" end="{self.begin_s + 60}" '
                f'number="{dice.randint(1, 2)}" line="{line}"'
            )
            self.departures.append(
                (self.begin_s, f'<flow id="v" type="van" {flow}><route edges="{edge}"/></flow>')
            )

    def add_vehicle(self, name, kind, vehicle_class, depart_s, inside=""):
        route = (
            "<route "
            f'edges="{self.street(vehicle_class, at_least_m=30, always_open=True).getID()}"/>'
        )
        xml = f'<vehicle id="{name}" type="{kind}" depart="{depart_s}">{route}{inside}</vehicle>'
        self.departures.append((depart_s, xml))

    def ride_end(self):
        return self.dice.choice(self.town.streets) if self.chance(0.03) else self.street()

    def ride(self, origin=None, group="", terms=None):
        if self.stops and self.chance(0.4):
            to = self.dice.choice(self.stops)
        else:
            edge = self.ride_end()
            to = f'to="{edge.getID()}"' + (
                f' arrivalPos="{self.position(edge)}"' if self.chance(0.8) else ""
            )
        start = f'from="{origin.getID()}"' if origin else ""
        return (
            f'<ride {start} {to} lines="{self.dice.choice(self.lines)}" {group}>'
            f"{params(terms or {})}</ride>"
        )

    def add_riders(self):
        dice = self.dice
        for number in range(dice.randint(2, 8)):
            name = f"p{number}"
            depart_s = self.time()
            origin = self.ride_end()
            start = f'departPos="{self.position(origin)}"'
            kind = dice.choice(
                ["ride"] * 5 + ["group", "flow", "two", "booked", "walk", "stop", "trip"]
            )
            plan = self.ride(origin)
            if kind == "flow":
                rate = dice.choice(['number="3"', 'period="40"', 'perHour="100"'])
                period = f'begin="{depart_s}" end="{depart_s + 100}" {rate}'
                self.departures.append(
                    (depart_s, f'<personFlow id="{name}" {period} {start}>{plan}</personFlow>')
                )
                continue
            if kind == "group":
                plan = self.ride(origin, f'group="g{number}"')
            elif kind == "two":
                plan += dice.choice(["", '<stop duration="30"/>']) + self.ride()
            elif kind == "booked":
                terms = {"earliestPickupTime": depart_s + dice.choice([0, 0, 50])}
                plan = self.ride(
                    origin,
                    terms=terms | ({"reservationTime": self.begin_s} if self.chance(0.5) else {}),
                )
            elif kind == "walk" and origin.allows("pedestrian"):
                plan = (
                    f'<walk edges="{origin.getID()}" '
                    f'arrivalPos="{self.position(origin)}"/>{self.ride()}'
                )
            elif kind == "stop" and self.stops:
                start = ""
                plan = f'<stop {dice.choice(self.stops)} duration="5"/>{self.ride()}'
            elif kind == "trip" and self.town.has_sidewalks:
                self.options["persontrip.taxi.waiting-time"] = 0
                plan = (
                    f'<personTrip from="{origin.getID()}" '
                    f'to="{self.street().getID()}" modes="taxi"/>'
                )
            for member in range(dice.choice([2, 3]) if kind == "group" else 1):
                xml = f'<person id="{name}_{member}" depart="{depart_s}" {start}>{plan}</person>'
                self.departures.append((depart_s, xml))

    def add_traffic(self):
        tau = f'tau="{max(self.step_s, 1)}"'
        self.types += [f'<vType id="car" {tau}/>', f'<vType id="bus" vClass="bus" {tau}/>']
        for number in range(self.dice.choice([0, 1, 3])):
            kind, vehicle_class = self.dice.choice(
                [("car", "passenger"), ("car", "passenger"), ("bus", "bus")]
            )
            ends = (
                self.street(vehicle_class, at_least_m=30, always_open=True),
                self.street(vehicle_class),
            )
            edges, _ = self.town.net.getShortestPath(*ends, vClass=vehicle_class)
            if not edges or self.closed.intersection(edges):
                continue
            route = f'<route edges="{" ".join(edge.getID() for edge in edges)}"/>'
            depart_s = self.time()
            if self.chance(0.5):
                period = (
                    f'begin="{depart_s}" end="{depart_s + 100}" '
                    f'period="{self.dice.choice([10, 30])}"'
                )
                xml = f'<flow id="c{number}" type="{kind}" {period}>{route}</flow>'
            else:
                stop = (
                    f'<stop lane="{self.lane_of(ends[0], vehicle_class)}" '
                    f'duration="{self.dice.choice([20, 250])}"/>'
                )
                xml = (
                    f'<vehicle id="c{number}" type="{kind}" '
                    f'depart="{depart_s}">{route}{stop}</vehicle>'
                )
            self.departures.append((depart_s, xml))

    def add_options(self):
        self.options |= {"begin": self.begin_s, "step-length": self.step_s}
        rare = {
            "step-method.ballistic": "true",
            "time-to-teleport": self.dice.choice([30, 100]),
            "lateral-resolution": 0.8,
            "lanechange.duration": 2,
            "route-steps": self.dice.choice([0, 20]),
            "device.rerouting.probability": 1,
            "routing-algorithm": "astar",
            "ignore-route-errors": "true",
            "pedestrian.model": "nonInteracting",
            "ride.stop-tolerance": self.dice.choice([5, 20]),
            "device.taxi.idle-algorithm": "randomCircling",
            "scale": self.dice.choice([2, 1.5]),
        }
        self.options |= {name: value for name, value in rare.items() if self.chance(0.07)}
        if "lateral-resolution" in self.options:
            self.options.pop("lanechange.duration", None)  # SUMO takes only one of the two

    def add_outputs(self):
        outputs = {
            "stop-output": "stops.xml",
            "statistic-output": "statistics.xml",
            "edgedata-output": "edges.xml.gz",
            "lanechange-output": "changes.csv",
            "log": "own.log",
        }
        self.options |= {name: file for name, file in outputs.items() if self.chance(0.2)}
        if self.chance(0.3):
            lane = self.lane_of(self.street(), "taxi")
            self.additional.append(
                f'<inductionLoop id="loop" lane="{lane}" pos="0" period="600" file="loop.xml"/>'
            )
