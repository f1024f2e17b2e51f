"""Read a SUMO net into tables. sumolib.net takes several times the time and memory for this."""

import hashlib
from collections import defaultdict
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from lxml import etree

from sumopool.controllers.arrays import Ints, Table
from sumopool.plugin.errors import InputError
from sumopool.plugin.files import xml_reading
from sumopool.plugin.files.xml_reading import Element, error_at, number, required, top_elements

from .lanes import IN_JUNCTION, Program, read_program
from .net_cache import file_digest, remembered, source_digest
from .net_tables import CONNECTION, LANE, NONE, NetTables

MAX_EDGES = 1_000_000  # a larger net is refused before it fills the memory; simply chosen

_JUNCTION_FUNCTIONS = ("internal", "crossing", "walkingarea")
_U_TURNS = ("t", "T")  # a connection's direction, in right-hand and in left-hand traffic
_VISIBILITY_M = 4.5  # SUMO's default for a connection
_BUILD_IT = "Build the net with netconvert"


def read_tables(path: Path) -> NetTables:
    """The net's tables, from the cache if the same net has been read before."""
    xml_reading.open_binary(path).close()  # refuses a file that is missing or far too large

    def inputs() -> str:
        return f"{file_digest(path)} {source_digest(xml_reading.__package__)} {etree.__version__}"

    return NetTables.from_arrays(remembered(inputs, lambda: _Reader(path).read().as_arrays()))


class _Reader:
    """Collects rows as plain tuples, since a large net has millions."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._end_junctions: dict[str, tuple[str, str]] = {}  # by the id of a normal edge
        self._has_solid_line: list[bool] = []
        self._shapes: list[str] = []  # per lane of a normal edge
        self._lanes: list[tuple[Any, ...]] = []  # rows of LANE
        self._lane_numbers: dict[str, int] = {}
        self._connections: list[tuple[Any, ...]] = []  # rows of CONNECTION, with the lanes' ids
        self._next_via: dict[str, str] = {}
        self._programs: dict[str, Program] = {}
        # These two number each key as it comes.
        self._signal_numbers: dict[str, int] = defaultdict(count().__next__)
        self._permission_numbers: dict[tuple[str, str], int] = defaultdict(count().__next__)

    def read(self) -> NetTables:
        """Read the whole file."""
        for element in top_elements(self._path):
            tag = element.tag
            if tag == "edge":
                self._add_edge(element)
            elif tag == "connection":
                self._add_connection(element)
            elif tag == "tlLogic":  # of several programs for one traffic light, the last counts
                signal = required(self._path, element, "id")
                self._programs[signal] = read_program(self._path, element)
        if not self._end_junctions:
            remedy = "Name a SUMO net (.net.xml)"
            raise InputError.at(self._path, None, "there are no edges", remedy)
        try:
            return self._tables()
        except (KeyError, ValueError, OverflowError) as error:
            problem = f"bad lane or shape {error}"
            raise InputError.at(self._path, None, problem, "Rebuild it with netconvert") from None

    def _add_edge(self, element: Element) -> None:
        edge_id = required(self._path, element, "id")
        is_in_junction = element.get("function") in _JUNCTION_FUNCTIONS
        index = IN_JUNCTION if is_in_junction else len(self._end_junctions)
        lanes = [child for child in element if child.tag == "lane"]
        for place, lane in enumerate(lanes):
            self._lane_numbers[f"{edge_id}_{place}"] = len(self._lanes)
            self._add_lane(index, lane)
        if is_in_junction:
            return

        if not lanes:
            raise error_at(self._path, element, f"edge {edge_id!r} has no lane", _BUILD_IT)
        if edge_id in self._end_junctions:
            raise error_at(self._path, element, f"edge {edge_id!r} stands twice", _BUILD_IT)
        if index >= MAX_EDGES:
            problem = f"the net has over {MAX_EDGES:,} edges"
            raise error_at(self._path, element, problem, "Cut it to the study area")

        self._end_junctions[edge_id] = (element.get("from", ""), element.get("to", ""))
        self._shapes += [required(self._path, lane, "shape") for lane in lanes]
        self._has_solid_line.append(
            any(lane.get("changeLeft") or lane.get("changeRight") for lane in lanes)
        )

    def _add_lane(self, edge: int, element: Element) -> None:
        numbers = self._permission_numbers
        permissions = numbers[element.get("allow", ""), element.get("disallow", "")]
        # No lane change within a junction is ever looked at.
        is_road = edge != IN_JUNCTION
        change_left = numbers[element.get("changeLeft", "") if is_road else "", ""]
        change_right = numbers[element.get("changeRight", "") if is_road else "", ""]
        limit_mps = number(self._path, element, "speed")
        length_m = number(self._path, element, "length")
        self._lanes.append((edge, length_m, limit_mps, permissions, change_left, change_right))

    def _add_connection(self, element: Element) -> None:
        """SUMO ignores a connection's own permissions: netconvert copies them to its lanes."""
        via = element.get("via")
        from_edge = element.get("from", "")
        if from_edge.startswith(":"):  # SUMO's mark of a lane within a junction
            if via:
                self._next_via[f"{from_edge}_{element.get('fromLane')}"] = via
            return
        direction = element.get("dir")
        signal = element.get("tl")
        row = (
            f"{from_edge}_{element.get('fromLane')}",
            f"{element.get('to')}_{element.get('toLane')}",
            via,
            element.get("state", "M"),
            direction == "s",
            direction in _U_TURNS,
            NONE if signal is None else self._signal_numbers[signal],
            int(number(self._path, element, "linkIndex", -1)),
            number(self._path, element, "visibility", _VISIBILITY_M),
        )
        self._connections.append(row)

    def _tables(self) -> NetTables:
        """Raises KeyError for a lane that the net lacks, and ValueError for a bad shape."""
        lanes = np.array(self._lanes, dtype=LANE)
        shapes = [shape.split() for shape in self._shapes]
        points = [point.split(",")[:2] for shape in shapes for point in shape]
        return NetTables(
            lanes=lanes,
            connections=self._connection_table(),
            next_via=self._next_via_numbers(),
            shape_xy=np.array(points, dtype=np.float64),
            shape_start=np.cumsum([0, *map(len, shapes)]),
            has_solid_line=np.array(self._has_solid_line),
            edge_ids=list(self._end_junctions),
            start_junctions=[start for start, _ in self._end_junctions.values()],
            end_junctions=[end for _, end in self._end_junctions.values()],
            signal_ids=list(self._signal_numbers),
            programs=self._programs,
            permission_texts=list(self._permission_numbers),
            digest=self._digest(lanes),
        )

    def _connection_table(self) -> Table:
        numbers = self._lane_numbers
        rows = (
            (numbers[from_lane], numbers[to_lane], numbers[via] if via else NONE, *rest)
            for from_lane, to_lane, via, *rest in self._connections
        )
        return np.fromiter(rows, dtype=CONNECTION)

    def _next_via_numbers(self) -> Ints:
        numbers = self._lane_numbers
        next_via = np.full(len(self._lanes), NONE)
        for lane, via in self._next_via.items():
            if lane in numbers:
                next_via[numbers[lane]] = numbers[via]
        return next_via

    def _digest(self, lanes: Table) -> str:
        """Run folders store it, so what goes into it must not change."""
        sizes = np.column_stack([lanes["length_m"], lanes["limit_mps"]])
        links = [(start, end, state) for start, end, _, state, *_ in self._connections]
        programs = self._programs.values()
        phases = [(phase.duration_s, phase.state) for each in programs for phase in each.phases]
        digest = hashlib.sha256(sizes.astype("<f8").tobytes())
        digest.update(ascii((list(self._end_junctions), links, phases)).encode())
        return digest.hexdigest()
