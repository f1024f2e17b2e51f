"""Copies of the demand files that are safe to load. The user's own files are never changed."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from lxml import etree

from sumopool.plugin.files.xml_reading import Element, top_elements
from sumopool.plugin.network.rerouters import included_file

from .demand import Demand, Ride, Source
from .route_elements import PERSON_TAGS, VEHICLE_TAGS, source_of, stages_of, steers_itself, unwrapped
from .ride_terms import BOOKING_KEYS

_PATH_ATTRIBUTES = ("file", "href", "dest", "output", "imgFile")
_NOT_PATHS = ("NUL", "nul", "stdout", "STDOUT", "stderr", "STDERR", "-")


@dataclass
class Edits:
    """What differs in the copies, and which files need one."""

    sumo_dispatches: bool  # then groups, bookings and idling stay as they are; otherwise sumopool takes them over
    refused: dict[Source, tuple[Ride, str]] = field(default_factory=dict)
    rides: dict[Source, list[Ride]] = field(
        default_factory=lambda: defaultdict(list)
    )  # grouped or pre-booked
    dropped_taxis: Collection[Source] = ()
    seats_of_type: dict[str, int] = field(default_factory=dict)
    files: set[Path] = field(default_factory=set)

    @classmethod
    def of(cls, demand: Demand, sumo_dispatches: bool) -> "Edits":
        """The edits for a demand whose refused rides have been taken out."""
        edits = cls(
            sumo_dispatches, {ride.source: (ride, reason) for ride, reason in demand.refused}
        )
        for ride in demand.rides:
            if ride.terms.earliest_s is not None or (ride.group and not sumo_dispatches):
                edits.rides[ride.source].append(ride)
        files = {ride.file for ride, _ in demand.refused} | {
            rides[0].file for rides in edits.rides.values()
        }
        edits.files = {file.resolve() for file in files}
        if not sumo_dispatches:
            edits.files |= demand.self_steering
        return edits


class Rewriter:
    """Writes the copies into `folder`. `included` gives the file that includes each other one."""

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
                if (value := element.get(name)) and value not in _NOT_PATHS:
                    is_closing = name == "href" and top.tag == "rerouter"
                    target = included_file(path, element) if is_closing else path.parent / value
                    element.set(
                        name,
                        str((self.safe_version(target) if name == "href" else target).absolute()),
                    )
            if element.tag == "vType" and (
                seats := self._edits.seats_of_type.get(element.get("id", ""))
            ):
                element.set("personCapacity", str(seats))
            if element.tag == "param" and not self._edits.sumo_dispatches:
                _stop_self_steering(element)
        for element in unwrapped(top):
            if element.tag in PERSON_TAGS:
                self._edit_person(element)
            elif element.tag in VEHICLE_TAGS and source_of(element) in self._edits.dropped_taxis:
                if element is top:
                    return False
                top.remove(element)
        return True

    def _edit_person(self, person: Element) -> None:
        source = source_of(person)
        stages = stages_of(person)
        for ride in self._edits.rides.get(source, ()):
            stage = stages[ride.stage]
            if not self._edits.sumo_dispatches:
                stage.attrib.pop("group", "")
                for param in [param for param in stage if param.get("key") in BOOKING_KEYS]:
                    stage.remove(param)
            elif ride.origin and not ride.is_trip and "from" not in stage.attrib:
                stage.set("from", ride.origin)  # SUMO crashes on a pre-booked ride without it
        if source in self._edits.refused:
            ride, reason = self._edits.refused[source]
            for stage in stages[ride.stage :]:
                person.remove(stage)
            if not ride.stage:
                edge = ride.origin or ride.destination or ""
                etree.SubElement(
                    person, "stop", edge=edge, duration="1", actType=f"rejected: {reason}"
                )


def _stop_self_steering(param: Element) -> None:
    key = param.get("key")
    if steers_itself(key, param.get("value")):
        param.set("value", "stop" if key == "device.taxi.idle-algorithm" else "")
