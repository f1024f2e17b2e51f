"""What a net file states, as tables that the cache can keep."""

import json
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from sumopool.controllers.arrays import Bools, Floats, Ints, NamedArrays, Table

from .lanes import IN_JUNCTION, ClassGroups, Phase, Program
from .permissions import Permissions, parse_permissions

NONE = -1  # in place of the number of a lane or a signal

LANE = np.dtype(
    [
        ("edge", "i8"),  # its place among the net's normal edges, or IN_JUNCTION
        ("length_m", "f8"),
        ("limit_mps", "f8"),
        ("permissions", "i4"),  # who may use it, as a row of `permission_texts`
        ("change_left", "i4"),  # who may change to the lane on its left, likewise
        ("change_right", "i4"),
    ]
)

# From a lane of one road, across a junction, to a lane of the next.
CONNECTION = np.dtype(
    [
        ("from_lane", "i4"),
        ("to_lane", "i4"),
        ("via", "i4"),  # its first lane within the junction, or NONE
        ("state", "U1"),  # SUMO's letter for its right of way
        ("is_straight", "?"),
        ("is_u_turn", "?"),
        ("signal", "i4"),  # its traffic light, as a row of `signal_ids`, or NONE
        ("signal_index", "i8"),  # its place in the states of that light
        ("visibility_m", "f8"),  # from here on, a driver without priority sees whether it is free
    ]
)

_OTHER_FIELDS = "other_fields"  # the name of the array that holds all other fields, as JSON


@dataclass(frozen=True, eq=False)
class NetTables:
    """A lane's number is its row in `lanes`. An edge's lanes follow each other from the right."""

    lanes: Table  # LANE; those within junctions too
    connections: Table  # CONNECTION; those that start on a road
    next_via: Ints  # per lane: the next of a way across a junction that has several, or NONE
    shape_xy: Floats
    shape_start: Ints  # the k-th of `road_lanes` has the points shape_start[k]:shape_start[k + 1]
    has_solid_line: Bools  # per edge
    edge_ids: list[str]
    start_junctions: list[str]  # per edge: the junction's id
    end_junctions: list[str]
    signal_ids: list[str]
    programs: dict[str, Program]  # by the traffic light's id
    permission_texts: list[tuple[str, str]]  # each an `allow` and a `disallow`
    digest: str  # see `NetFile.digest`

    @classmethod
    def from_arrays(cls, arrays: NamedArrays) -> "NetTables":
        """The reverse of `as_arrays`."""
        values: dict[str, Any] = dict(arrays)
        values |= json.loads(values.pop(_OTHER_FIELDS).tobytes())
        values["permission_texts"] = list(map(tuple, values["permission_texts"]))
        values["programs"] = {
            signal: Program(offset_s, [Phase(*phase) for phase in phases])
            for signal, (offset_s, phases) in values["programs"].items()
        }
        return cls(**values)

    def as_arrays(self) -> NamedArrays:
        """All fields, in arrays of plain values."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
        others = {name: value for name, value in values.items() if name not in arrays}
        return arrays | {_OTHER_FIELDS: np.frombuffer(json.dumps(others).encode(), np.uint8)}

    @property
    def road_lanes(self) -> Ints:
        """The numbers of the lanes of normal edges."""
        return np.flatnonzero(self.lanes["edge"] != IN_JUNCTION)

    @property
    def permissions(self) -> list[Permissions]:
        """One for each of `permission_texts`."""
        return [parse_permissions(*texts) for texts in self.permission_texts]

    def allows(self, vehicle_classes: frozenset[str], column: str = "permissions") -> Bools:
        """Per lane: whether the permissions in that column of it include all the classes."""
        is_allowed = np.array([each.allows_all(vehicle_classes) for each in self.permissions])
        per_lane: Bools = is_allowed[self.lanes[column]]
        return per_lane

    def open_to(self, groups: ClassGroups) -> Bools:
        """A row for each group, with a column for each lane: whether the group may use it."""
        rows = [self.allows(group) for group in groups]
        return np.array(rows, dtype=np.bool_).reshape(len(groups), len(self.lanes))
