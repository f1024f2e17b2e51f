"""Copies of the demand files that are safe to load. The user's own files are never changed."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from lxml import etree

from ..controllers.network import RoadNetwork
from .demand_file import PERSON_TAGS, VEHICLE_TAGS, Demand, Ride, stages_of, unwrapped
from .ride_terms import BOOKING_KEYS
from .screening import edge_problem
from .xml_files import Element, top_elements

_PATH_ATTRIBUTES = ("file", "href", "dest", "output", "imgFile")


@dataclass
class Edits:
    refused: dict[str, tuple[Ride, str]] = field(default_factory=dict)  # by person or flow
    rides: dict[str, list[Ride]] = field(default_factory=lambda: defaultdict(list))  # grouped or pre-booked
    dropped_taxis: Collection[str] = ()
    seats_of_type: dict[str, int] = field(default_factory=dict)
    keeps_bookings: bool = False  # SUMO's own dispatchers need groups and bookings; sumopool keeps them itself
    files: set[Path] = field(default_factory=set)


def screen(demand: Demand, network: RoadNetwork, keeps_bookings: bool) -> Edits:
    edits, index = Edits(keeps_bookings=keeps_bookings), network.edge_index
    for ride in demand.rides:
        if ride.person in edits.refused:
            continue
        ends = (None if edge is None else index[edge] for edge in (ride.origin, ride.destination))
        problem = None if ride.is_trip else edge_problem(network, *ends)
        if ride.stage == 0 and not ride.is_flow and demand.is_closed_for(ride):
            problem = "closed_edge"
        if problem:
            edits.refused[ride.person] = ride, problem
        elif ride.terms.earliest_s is not None or (ride.group and not keeps_bookings):
            edits.rides[ride.person].append(ride)
        else:
            continue
        edits.files.add(ride.file.resolve())
    return edits


class Rewriter:
    def __init__(self, edits: Edits, folder: Path, included: dict[Path, Path]) -> None:
        self._edits, self._folder, self._copies = edits, folder, 0
        self._stale = set(edits.files)
        for path in edits.files:
            while path in included:
                self._stale.add(path := included[path])

    def safe_version(self, path: Path) -> Path:
        """The file itself if it needs no change."""
        if path.resolve() not in self._stale:
            return path
        self._copies += 1
        self._folder.mkdir(exist_ok=True)
        copy = self._folder / f"{self._copies}-{path.name.removesuffix('.gz')}"
        with copy.open("wb") as stream:
            stream.write(b'<?xml version="1.0" encoding="UTF-8"?>\n')
            root = "routes"
            for number, top in enumerate(top_elements(path)):
                if not number:
                    root = next(top.iterancestors()).tag
                    stream.write(f"<{root}>\n".encode())
                if self._edit(path, top):
                    stream.write(etree.tostring(top, encoding="utf-8", with_tail=False) + b"\n")
            stream.write(f"</{root}>\n".encode())
        return copy

    def _edit(self, path: Path, top: Element) -> bool:
        """Return whether the element stays."""
        for element in top.iter():
            for name in _PATH_ATTRIBUTES:
                if (value := element.get(name)) and value not in ("NUL", "nul", "stdout", "stderr"):
                    target = path.parent / value
                    element.set(name, str((self.safe_version(target) if name == "href" else target).absolute()))
            if element.tag == "vType" and (seats := self._edits.seats_of_type.get(element.get("id", ""))):
                element.set("personCapacity", str(seats))
        for element in unwrapped(top):
            if element.tag in PERSON_TAGS:
                self._edit_person(element)
            elif element.tag in VEHICLE_TAGS and element.get("id") in self._edits.dropped_taxis:
                if element is top:
                    return False
                top.remove(element)
        return True

    def _edit_person(self, person: Element) -> None:
        name, stages = person.get("id", ""), stages_of(person)
        for ride in self._edits.rides.get(name, ()):
            stage = stages[ride.stage]
            if ride.origin and not ride.is_trip:
                stage.set("from", ride.origin)  # SUMO crashes on a pre-booked ride without it
            if not self._edits.keeps_bookings:
                stage.attrib.pop("group", "")
                for param in [param for param in stage if param.get("key") in BOOKING_KEYS]:
                    stage.remove(param)
        if name in self._edits.refused:
            ride, reason = self._edits.refused[name]
            for stage in stages[ride.stage :]:
                person.remove(stage)
            if not ride.stage:
                edge = ride.origin or ride.destination or ""
                etree.SubElement(person, "stop", edge=edge, duration="1", actType=f"rejected: {reason}")
