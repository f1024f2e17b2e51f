"""Copies of the demand files that are safe to load. The user's own files are never changed."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from lxml import etree

from sumopool.plugin.files.named_files import FROM_WORKING_FOLDER, file_attributes, named_path
from sumopool.plugin.files.xml_reading import Element, top_elements
from sumopool.plugin.files.xml_writing import DECLARATION
from sumopool.plugin.network.rerouters import included_file

from .demand import Demand, Ride, Source
from .ride_terms import BOOKING_KEYS
from .route_elements import (
    CONTAINER_TAGS,
    IDLE_ALGORITHM_KEY,
    PERSON_TAGS,
    VEHICLE_TAGS,
    source_of,
    stages_of,
    steers_itself,
    unwrapped,
)


@dataclass
class Edits:
    """What differs in the copies, and which files need one."""

    # If SUMO dispatches, groups, bookings and idling stay as they are. Else sumopool handles them.
    sumo_dispatches: bool
    # The ride from which a person's plan is cut off, and the reason.
    refused: dict[Source, tuple[Ride, str]] = field(default_factory=dict)
    # Rides that are grouped or booked ahead.
    rides: dict[Source, list[Ride]] = field(default_factory=lambda: defaultdict(list))
    dropped_taxis: Collection[Source] = ()
    seats_of_type: dict[str, int] = field(default_factory=dict)
    files: set[Path] = field(default_factory=set)  # resolved

    @classmethod
    def of(cls, demand: Demand, sumo_dispatches: bool) -> "Edits":
        """The edits for a demand whose refused rides have been taken out."""
        edits = cls(sumo_dispatches)
        files = set()
        for ride, reason in demand.refused:
            edits.refused[ride.source] = (ride, reason)
            files.add(ride.file)
        for ride in (*demand.rides, *demand.parcels):
            is_booked = ride.terms.earliest_s is not None
            if is_booked or (ride.group and not sumo_dispatches):
                edits.rides[ride.source].append(ride)
                files.add(ride.file)
        edits.files = {file.resolve() for file in files}
        if not sumo_dispatches:
            edits.files |= demand.self_steering
        return edits


class SafeCopies:
    """Writes the copies into `folder`. `included` gives the file that includes each other one."""

    def __init__(self, edits: Edits, folder: Path, included: dict[Path, Path]) -> None:
        self._edits = edits
        self._folder = folder
        self._copies_made = 0
        # A file that includes an edited one must point to its copy, and so needs a copy too.
        self._to_copy = set(edits.files)
        for path in edits.files:
            while path in included:
                path = included[path]
                self._to_copy.add(path)

    def safe_version(self, path: Path) -> Path:
        """An edited copy of the file, or the file itself if it needs no change."""
        if path.resolve() not in self._to_copy:
            return path
        self._copies_made += 1
        self._folder.mkdir(exist_ok=True)
        copy = self._folder / f"{self._copies_made}-{path.name.removesuffix('.gz')}"
        with copy.open("wb") as stream:
            stream.write(DECLARATION.encode())
            root = "routes"
            for number, top in enumerate(top_elements(path)):
                if number == 0:
                    root = next(top.iterancestors()).tag
                    stream.write(f"<{root}>\n".encode())
                if not self._is_dropped_taxi(top):
                    self._edit(path, top)
                    stream.write(etree.tostring(top, encoding="utf-8", with_tail=False) + b"\n")
            stream.write(f"</{root}>\n".encode())
        return copy

    def _is_dropped_taxi(self, element: Element) -> bool:
        return element.tag in VEHICLE_TAGS and source_of(element) in self._edits.dropped_taxis

    def _edit(self, path: Path, top: Element) -> None:
        """Edit a child of the root of the file `path`, and all within it."""
        for element in top.iter():
            self._make_paths_absolute(path, top, element)
            if element.tag == "vType":
                self._set_seats(element)
            elif element.tag == "param" and not self._edits.sumo_dispatches:
                _stop_self_steering(element)
        for element in unwrapped(top):
            if element.tag in (*PERSON_TAGS, *CONTAINER_TAGS):
                self._edit_person(element)
            elif self._is_dropped_taxi(element):
                top.remove(element)

    def _make_paths_absolute(self, path: Path, top: Element, element: Element) -> None:
        """The copy lies in another folder, and must read and write the same files."""
        if element.tag == "param" and element.get("key") != "file":
            return  # a device's file, unlike a signal's, does not start from the file that names it
        for name, _ in file_attributes(element, pictures=True):
            if name == FROM_WORKING_FOLDER:
                continue
            if name != "href":
                target = named_path(path, element, name)
            elif top.tag == "rerouter":
                target = self.safe_version(included_file(path, element))
            else:
                target = self.safe_version(path.parent / element.get(name, ""))
            element.set(name, str(target.absolute()))

    def _set_seats(self, vehicle_type: Element) -> None:
        if seats := self._edits.seats_of_type.get(vehicle_type.get("id", "")):
            vehicle_type.set("personCapacity", str(seats))

    def _edit_person(self, person: Element) -> None:
        source = source_of(person)
        stages = stages_of(person)
        is_container = person.tag in CONTAINER_TAGS  # one that takes no taxi may have a rider's id
        for ride in self._edits.rides.get(source, ()):
            if ride.is_parcel != is_container:
                continue
            stage = stages[ride.stage]
            if not self._edits.sumo_dispatches:
                _remove_group_and_booking(stage)
            elif ride.origin and not ride.is_trip and "from" not in stage.attrib:
                stage.set("from", ride.origin)  # SUMO crashes on a pre-booked ride without it
        if source in self._edits.refused and not is_container:
            ride, reason = self._edits.refused[source]
            _cut_off_plan(person, ride, reason)


def _remove_group_and_booking(stage: Element) -> None:
    stage.attrib.pop("group", "")
    for param in list(stage):
        if param.get("key") in BOOKING_KEYS:
            stage.remove(param)


def _cut_off_plan(person: Element, refused: Ride, reason: str) -> None:
    """Remove the refused ride and all stages after it."""
    for stage in stages_of(person)[refused.stage :]:
        person.remove(stage)
    if refused.stage == 0:
        # SUMO takes no person without a plan, so this one stands for a second and leaves.
        edge = refused.origin or refused.destination or ""
        etree.SubElement(person, "stop", edge=edge, duration="1", actType=f"rejected: {reason}")


def _stop_self_steering(param: Element) -> None:
    key = param.get("key")
    if steers_itself(key, param.get("value")):
        param.set("value", "stop" if key == IDLE_ALGORITHM_KEY else "")
