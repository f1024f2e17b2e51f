"""A small scenario for replays in the browser, and SUMO's own positions in its runs."""

from collections import defaultdict
from xml.etree import ElementTree

from sumopool.tools import run
from tests.cities import rider, taxi, taxi_type, write_scenario

STREET_M = 200  # from one junction of the grid to the next
MARKUP_ID = "</script><img/src=x/onerror=alert(1)>"  # SUMO refuses it, so it is put into a log


def traced_run(folder, engine="micro", **settings):
    """Run two taxis, of which `cab` pools `anna` and `bob` and `007` serves two bus stops.

    `cab` starts on the second edge of its route. `hasty` will not wait, and `late` is still
    riding at the end.
    """
    by_bus_stop = '<walk from="B3C3" busStop="here"/><ride busStop="there" lines="taxi"/>'
    start = ("A1A0 A0B0", 0, 'departEdge="1"') if engine == "micro" else ("A0B0",)
    routes = [
        taxi_type(dwell=20),
        taxi("cab", *start),
        taxi("007", "A3B3"),
        rider("anna", "A0B0", "D1D2", start=150),
        rider("bob", "B0C0", "D1D2"),
        f'<person id="constructor" depart="0">{by_bus_stop}</person>',
        rider("hasty", "A2A1", "B1C1", depart=40, maxWait=1),
        rider("late", "D2D3", "A1A0", depart=290),
    ]
    bus_stops = [
        '<busStop id="here" lane="B3C3_0" startPos="20" endPos="40"/>',
        '<busStop id="there" lane="C2C1_0" startPos="20" endPos="-130"/>',
    ]
    scenario = write_scenario(folder, routes, additional=bus_stops, options={"end": 380})
    if engine != "model":
        settings["sumo_options"] = ["--fcd-output", str(folder / "fcd.xml")]
    return run(
        scenario, folder / engine, engine=engine, rebalancer="none", report=False, **settings
    )


def sumo_positions(result):
    """By taxi and time: the x and y in SUMO's floating car data."""
    positions = defaultdict(dict)
    for step in ElementTree.parse(result.folder.parent / "fcd.xml").iter("timestep"):
        for vehicle in step.iter("vehicle"):
            xy = (float(vehicle.get("x")), float(vehicle.get("y")))
            positions[vehicle.get("id")][float(step.get("time"))] = xy
    return positions
