"""Turn a TNTP net into a SUMO net with the same free-flow times, and its zones into a TAZ file."""

import logging
import math
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, cast

import numpy as np

from sumopool.controllers.arrays import Floats, Ints
from sumopool.plugin.binaries import run_binary
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.output_folder import staged_folder
from sumopool.plugin.files.xml_writing import tag, write_xml
from sumopool.plugin.network.tntp_zone_edges import drop_off_edge_id, pick_up_edge_id
from sumopool.tools.formats.messages import some_of
from sumopool.tools.formats.tntp.net import TntpNet, read_tntp_net
from sumopool.tools.formats.tntp.nodes import find_node_file
from sumopool.tools.formats.tntp.units import LENGTH_UNITS_M, TIME_UNITS_S, check_minutes

from .merge_junctions import MAX_JUNCTION_CONNECTIONS, write_with_merges_only
from .tntp_graph import turning_times_s
from .tntp_layout import TntpLayout, lay_out
from .tntp_roads import TntpRoads

_log = logging.getLogger(__name__)

NET_FILE = "net.net.xml"
ZONES_FILE = "zones.taz.xml"

_MOST_LANES = 16  # a capacity that needs more is taken for a placeholder; simply chosen
_UNLIMITED_LANES = 4  # for connectors, whose capacity is a placeholder such as 99999
_TOWN_SPEED_MPS = 50 / 3.6  # the usual limit in towns, assumed where no map shows the lengths
_SLOWEST_MPS = 10 / 3.6  # of a link; simply chosen, as a speed that cars still drive
_FASTEST_MPS = 180 / 3.6  # below the top speed of SUMO's default car
_SHORTEST_EDGE_M = 1.0  # for a link of time 0, since an edge needs a length
# A unit measured on the map is a usual one within these ratios. Roads bend, so most lie below 1.
_USUAL_UNIT_RATIOS = (0.75, 1.1)
_LANE_DECIMALS = 6  # so that a rounding error in the division adds no lane


class _Assumed(str):
    """A default that can be told from the same value given on purpose."""


_ASSUMED_MINUTES = cast(Literal["minutes"], _Assumed("minutes"))


@dataclass(frozen=True)
class TntpSettings:
    """The flags of `sumopool import tntp`. A TNTP file states no units, so these give them.

    Attributes
    ----------
    time_unit
        The unit of the free-flow times. Unless it is given, the import stops where minutes would
        give speeds that cars do not drive.
    length_unit
        The unit of the lengths. None estimates it from the map, or else for a median speed of
        50 km/h.
    demand_hours
        The number of hours that the capacities are for.
    lane_capacity
        Vehicles per hour on one lane. A link gets as many lanes as its capacity needs.
    hard_capacity
        Whether a link lets no more vehicles pass than its capacity. If not, its lanes carry as many
        as SUMO's drivers manage.
    """

    time_unit: Literal["seconds", "minutes", "hours"] = _ASSUMED_MINUTES
    length_unit: Literal["m", "km", "ft", "mi"] | None = None
    demand_hours: float = 1.0
    lane_capacity: float = 1800.0
    hard_capacity: bool = False

    def __post_init__(self) -> None:
        by_flag = {"--demand-hours": self.demand_hours, "--lane-capacity": self.lane_capacity}
        for flag, value in by_flag.items():
            if not 0 < value < math.inf:
                raise InputError(f"{flag} {value}: give a number above 0.")


@dataclass(frozen=True, eq=False)
class SumoNet:
    """A TNTP net that is checked and laid out, ready to be written."""

    roads: TntpRoads

    def write(self, folder: Path) -> None:
        """Write the net and its zones into an existing folder."""
        with tempfile.TemporaryDirectory() as scratch:
            plain_files = self.roads.write(Path(scratch))
            built = Path(scratch, NET_FILE)
            # TNTP's times include its junctions, so SUMO's get no length and slow down no turn.
            run_binary("netconvert", *plain_files, "--no-internal-links", "--output-file", built)
            write_with_merges_only(built, folder / NET_FILE)
        zones = enumerate(self.roads.bay_counts, start=1)
        write_xml(folder / ZONES_FILE, "additional", (_taz(zone, bays) for zone, bays in zones))


def import_tntp(
    net: Path,
    out: Path,
    nodes: Path | None = None,
    settings: TntpSettings | None = None,
    overwrite: bool = False,
) -> Path:
    """Turn a TNTP net into a SUMO net with the same free-flow times.

    Each zone gets a bay at its node, where taxis pick up and drop off.

    Parameters
    ----------
    net
        The TNTP net file.
    out
        The folder for `net.net.xml` and `zones.taz.xml`.
    nodes
        The places of the nodes: a TNTP node file, a table or GeoJSON points. By default, a node
        file beside the net, or else a sketch from the driving times.
    settings
        The file's units, and the capacity of a lane.
    overwrite
        Whether to replace an earlier import in `out`, once the new one is complete.

    Returns
    -------
    Path
        The SUMO net.

    Raises
    ------
    InputError
        If a file cannot be read, its units are unclear, or `out` may not be written.
    """
    nodes = nodes or find_node_file(net)
    with staged_folder(out, overwrite, (net, nodes or net)) as folder:
        convert_tntp(net, nodes, settings or TntpSettings()).write(folder)
    return out / NET_FILE


def convert_tntp(
    path: Path, nodes: Path | None, settings: TntpSettings, bays: Sequence[int] = ()
) -> SumoNet:
    """Read, check and lay out the net, without writing anything. See `import_tntp`.

    `bays` is the number that each zone should get, if not one.
    """
    net = _read_checked(path, settings)
    link_s = net.free_flow_time * TIME_UNITS_S[settings.time_unit]
    layout = _logged_layout(net, link_s, nodes or find_node_file(path))

    # A link keeps its time. Its length gives way where the speed would be absurd.
    unit = settings.length_unit
    unit_m = LENGTH_UNITS_M[unit] if unit else _length_unit_m(net, link_s, layout)
    speed_mps = _speeds_mps(link_s, net.length * unit_m)
    length_m = np.maximum(speed_mps * link_s, _SHORTEST_EDGE_M)

    roads = TntpRoads(net, layout.scaled_to(net, length_m))
    roads.add_links(length_m, speed_mps, _lanes(net, settings), _limits_per_h(net, settings))
    turning_s = turning_times_s(net, link_s)
    for zone, seconds in enumerate(turning_s, start=1):
        roads.add_bays(zone, seconds, bays[zone - 1] if bays else 1)
    _check_junctions(path, roads)

    # Say where the SUMO net departs from the TNTP net.
    if turning_s.any():
        _log.info(
            "%d centroids would be shortcuts, "
            "so taxis take up to %.0f s from drop-off to pick-up there",
            np.count_nonzero(turning_s),
            turning_s.max(),
        )
    if roads.over_capacity:
        _log.warning(
            "These links are too short, or their capacity is too low, to be kept to it: %s",
            some_of(roads.over_capacity),
        )
    if net.toll is not None and net.toll.any():
        message = "The tolls of %d links are not part of the SUMO net"
        _log.warning(message, np.count_nonzero(net.toll))
    return SumoNet(roads)


def _read_checked(path: Path, settings: TntpSettings) -> TntpNet:
    net = read_tntp_net(path)
    loop_nodes = net.tail[net.tail == net.head]
    if len(loop_nodes):
        problem = f"a link leads from node {loop_nodes[0]} to itself"
        raise InputError.at(path, None, problem, "Remove the link")
    if isinstance(settings.time_unit, _Assumed):
        check_minutes(path, net, settings.length_unit)
    return net


def _logged_layout(net: TntpNet, link_s: Floats, nodes: Path | None) -> TntpLayout:
    _log.info("Nodes: %s", nodes or "there is no node file, so they are laid out by driving time")
    layout = lay_out(net, link_s, nodes)
    if nodes:
        kind = "degrees" if layout.projection else "on a plane, since they do not fit as degrees"
        _log.info("Coordinates: %s", kind)
    return layout


def _check_junctions(path: Path, roads: TntpRoads) -> None:
    if crowded := roads.crowded_junctions():
        _log.warning(
            "SUMO cannot connect every lane to every road at node %s, "
            "so cars change lanes before it",
            some_of(crowded),
        )
    node, connections = roads.busiest_junction()
    if connections > MAX_JUNCTION_CONNECTIONS:
        problem = (
            f"node {node} has {connections} turns, "
            f"and a SUMO junction takes {MAX_JUNCTION_CONNECTIONS}"
        )
        raise InputError.at(path, None, problem, "Split the node in two, with a link between them")


def _length_unit_m(net: TntpNet, link_s: Floats, layout: TntpLayout) -> float:
    """Estimate the unit of length: from the map, or else for a median link at town speed."""
    known = (net.length > 0) & (link_s > 0)
    if not known.any():
        return 1.0
    link_m = layout.straight_m(net) if layout.projection else link_s * _TOWN_SPEED_MPS
    unit_m = float(np.median(link_m[known] / net.length[known]))
    source = "for a median speed of 50 km/h"
    if layout.projection:
        source = "from the map"
        least, most = _USUAL_UNIT_RATIOS
        usual = (usual_m for usual_m in LENGTH_UNITS_M.values() if least < unit_m / usual_m < most)
        unit_m = next(usual, unit_m)
    _log.info("Lengths: one unit is taken as %.5g m, %s; --length-unit sets it", unit_m, source)
    return unit_m


def _speeds_mps(link_s: Floats, length_m: Floats) -> Floats:
    """Speeds that cars can drive, rounded as SUMO stores them."""
    # A link without time is fast, so that nobody brakes for it.
    wanted_mps = np.divide(
        length_m, link_s, out=np.full(len(link_s), _FASTEST_MPS), where=link_s > 0
    )
    speed_mps = np.clip(wanted_mps, _SLOWEST_MPS, _FASTEST_MPS)
    if changed := np.count_nonzero(speed_mps != wanted_mps):
        message = "%d of %d links change length to keep their time at 10 to 180 km/h"
        _log.warning(message, changed, len(speed_mps))
    return np.asarray(speed_mps.round(2))


def _lanes(net: TntpNet, settings: TntpSettings) -> Ints:
    capacity_per_h = net.capacity / settings.demand_hours
    lanes = np.ceil((capacity_per_h / settings.lane_capacity).round(_LANE_DECIMALS))
    is_unlimited = lanes > _MOST_LANES
    if is_unlimited.any():
        message = (
            "%d links would need over %d lanes and get %d. "
            "If the capacities are not per hour, see --demand-hours"
        )
        _log.warning(message, np.count_nonzero(is_unlimited), _MOST_LANES, _UNLIMITED_LANES)
    return np.where(is_unlimited, _UNLIMITED_LANES, np.maximum(lanes, 1)).astype(np.int64)


def _limits_per_h(net: TntpNet, settings: TntpSettings) -> Floats:
    """Per link: the most vehicles that may pass. One whose time is fixed has no limit."""
    is_limited = settings.hard_capacity & (net.b > 0) & (net.capacity > 0)
    return np.where(is_limited, net.capacity / settings.demand_hours, np.inf)


def _taz(zone: int, bay_count: int) -> str:
    bays = range(1, bay_count + 1)
    sources = [tag("tazSource", {"id": pick_up_edge_id(zone, bay), "weight": 1}) for bay in bays]
    sinks = [tag("tazSink", {"id": drop_off_edge_id(zone, bay), "weight": 1}) for bay in bays]
    return tag("taz", {"id": zone}, *sources, *sinks)
