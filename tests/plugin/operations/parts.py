"""Parts of scenarios with operations, and readers of SUMO's own account of them."""

from collections import defaultdict
from typing import NamedTuple
from xml.etree import ElementTree

from sumopool.controllers import Stop
from sumopool.plugin import events
from tests.cities import params, taxi_type

ELECTRIC_TYPE = taxi_type(extra='emissionClass="Energy/unknown"')
PARCEL_TYPE = '<vType id="box" vClass="container" mass="300"/>'


class FirstIdleTaxi:
    """A user's controller that knows nothing of walks, limits or parcels, and uses no `Draft`."""

    def assign(self, snapshot):
        schedules = {}
        assert len(snapshot.stop_codes) == len(snapshot.stops)
        for request in snapshot.open_requests:
            trip = snapshot.requests[request]
            if trip["earliest_s"] > snapshot.time_s:
                continue
            for taxi in snapshot.idle_taxis:
                start = snapshot.taxis[taxi]
                way_s = snapshot.router.seconds(start["edge"], 0, trip["origin"], 0)
                if taxi not in schedules and start["seats"] >= trip["party"] and way_s < 1e6:
                    schedules[taxi] = [Stop(request, True), Stop(request, False)]
                    break
        return schedules


def parcel(name, origin, destination, depart=0, start=50, end=100, extra="", kind=None):
    ends = f'from="{origin}" to="{destination}" arrivalPos="{end}"'
    typed = f'type="{kind}"' if kind else ""
    return (
        f'<container id="{name}" {typed} depart="{depart}" departPos="{start}">'
        f'<transport {ends} lines="taxi" {extra}/></container>'
    )


def electric_taxi(name, edge, charge_wh, capacity_wh=1000):
    battery = {
        "has.battery.device": "true",
        "device.battery.capacity": capacity_wh,
        "device.battery.chargeLevel": charge_wh,
    }
    return (
        f'<vehicle id="{name}" type="taxi" depart="0">'
        f'<route edges="{edge}"/>{params(battery)}</vehicle>'
    )


def station(name, edge, plugs=1, extra='power="22000"'):
    where = f'lane="{edge}_0" startPos="100" endPos="{100 + 7 * plugs}"'
    return f'<chargingStation id="{name}" {where} {extra}/>'


def sumo_transports(tripinfo):
    """Per container: the rides that SUMO says it completed."""
    return {
        container.get("id"): [
            ride.attrib
            for ride in container.iter("transport")
            if 0 <= float(ride.get("depart")) <= float(ride.get("arrival"))
        ]
        for container in ElementTree.parse(tripinfo).iter("containerinfo")
    }


class StopInSumo(NamedTuple):
    taxi: str
    started_s: float
    ended_s: float
    load: int  # persons and containers on board at its end
    label: str
    site: str
    lane: str


def stops_in_sumo(file, end_s):
    """The rows of SUMO's stop output, by their start. One that is not over ends at `end_s`."""
    stops = [
        StopInSumo(
            taxi=stop.get("id"),
            started_s=float(stop.get("started")),
            ended_s=float(stop.get("ended")) if float(stop.get("ended")) >= 0 else end_s,
            load=_load_on_leaving(stop, "Persons") + _load_on_leaving(stop, "Containers"),
            label=stop.get("actType", ""),
            site=stop.get("parkingArea") or stop.get("chargingStation", ""),
            lane=stop.get("lane"),
        )
        for stop in ElementTree.parse(file).iter("stopinfo")
    ]
    return sorted(stops, key=lambda stop: stop.started_s)


def _load_on_leaving(stop, kind):
    at_first, got_in, got_out = (
        int(stop.get(f"{word}{kind}")) for word in ("initial", "loaded", "unloaded")
    )
    return at_first + got_in - got_out


def charging_steps(file):
    """By station and time: the taxis that SUMO gave energy."""
    taxis = defaultdict(set)
    for place in ElementTree.parse(file).iter("chargingStation"):
        for vehicle in place.iter("vehicle"):
            for step in vehicle.iter("step"):
                if float(step.get("energyCharged")) > 0:
                    taxis[place.get("id"), float(step.get("time"))].add(vehicle.get("id"))
    return taxis


def logged(result, kinds):
    """The run's events of these kinds."""
    log = events.read_events(result.folder / "events.jsonl")
    return [event for event in log if isinstance(event, kinds)]
