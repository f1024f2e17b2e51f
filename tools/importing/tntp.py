"""Turn a TNTP net into a SUMO net with the same free-flow times, and its zones into a TAZ file."""

import logging
import math
import tempfile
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
from .tntp_layout import Layout, lay_out
from .tntp_roads import Roads

_log = logging.getLogger(__name__)

NET_FILE = "net.net.xml"
ZONES_FILE = "zones.taz.xml"

_MAX_LANES = 16
_UNLIMITED_LANES = 4  # for connectors, whose capacity is a placeholder such as 99999
_TOWN_SPEED_MPS = 50 / 3.6
_SPEED_RANGE_MPS = (10 / 3.6, 180 / 3.6)
_SHORTEST_EDGE_M = 1.0


class _Assumed(str):
    """A default that can be told from the same value given on purpose."""


_ASSUMED_MINUTES = cast(Literal["minutes"], _Assumed("minutes"))


@dataclass(frozen=True)
class TntpSettings:
    """The flags of `sumopool import tntp`."""

    time_unit: Literal["seconds", "minutes", "hours"] = (
        _ASSUMED_MINUTES  # unless it is given, the speeds must fit it
    )
    length_unit: Literal["m", "km", "ft", "mi"] | None = None  # None: estimate it
    demand_hours: float = 1.0  # the hours that the capacities are for
    lane_capacity: float = 1800.0  # vehicles per hour

    def __post_init__(self) -> None:
        for flag, value in (
            ("--demand-hours", self.demand_hours),
            ("--lane-capacity", self.lane_capacity),
        ):
            if not 0 < value < math.inf:
                raise InputError(f"{flag} {value}: give a number above 0.")


@dataclass(frozen=True, eq=False)
class SumoNet:
    """A TNTP net that is checked and laid out, ready to be written."""

    roads: Roads

    def write(self, folder: Path) -> None:
        """Write the net and its zones into an existing folder."""
        with tempfile.TemporaryDirectory() as scratch:
            # TNTP's times include its junctions, so those of SUMO get no length and slow down no turn.
            plain = self.roads.write(Path(scratch))
            run_binary(
                "netconvert",
                *plain,
                "--no-internal-links",
                "--output-file",
                Path(scratch, NET_FILE),
            )
            write_with_merges_only(Path(scratch, NET_FILE), folder / NET_FILE)
        write_xml(
            folder / ZONES_FILE, "additional", map(_taz, range(1, self.roads.net.zone_count + 1))
        )


def import_tntp(
    net: Path,
    out: Path,
    nodes: Path | None = None,
    settings: TntpSettings | None = None,
    overwrite: bool = False,
) -> Path:
    """Write net.net.xml and zones.taz.xml into the folder `out`, and return the net's path."""
    nodes = nodes or find_node_file(net)
    with staged_folder(out, overwrite, (net, nodes or net)) as folder:
        convert_tntp(net, nodes, settings or TntpSettings()).write(folder)
    return out / NET_FILE


def convert_tntp(path: Path, nodes: Path | None, settings: TntpSettings) -> SumoNet:
    """Read, check and lay out the net, without writing anything."""
    net = read_tntp_net(path)
    if len(loops := net.tail[net.tail == net.head]):
        raise InputError.at(
            path, None, f"a link leads from node {loops[0]} to itself", "Remove the link"
        )
    if isinstance(settings.time_unit, _Assumed):
        check_minutes(path, net, settings.length_unit)
    nodes = nodes or find_node_file(path)
    _log.info("Nodes: %s", nodes or "there is no node file, so they are laid out by driving time")
    link_s = net.free_flow_time * TIME_UNITS_S[settings.time_unit]
    layout = lay_out(net, link_s, nodes)
    if nodes:
        _log.info(
            "Coordinates: %s",
            "degrees" if layout.projection else "on a plane, since they do not fit as degrees",
        )
    unit_m = (
        LENGTH_UNITS_M[settings.length_unit]
        if settings.length_unit
        else _length_unit_m(net, link_s, layout)
    )
    speed_mps = _speeds_mps(link_s, net.length * unit_m)
    length_m = np.maximum(speed_mps * link_s, _SHORTEST_EDGE_M)
    roads = Roads(net, layout.scaled_to(net, length_m))
    roads.add_links(length_m, speed_mps, _lanes(net, settings))
    turning_s = turning_times_s(net, link_s)
    for zone, seconds in enumerate(turning_s, start=1):
        roads.add_bay(zone, seconds)
    if crowded := roads.crowded_junctions():
        message = "SUMO cannot connect every lane to every road at node %s, so cars change lanes before it"
        _log.warning(message, some_of(crowded))
    node, connections = roads.busiest_junction()
    if connections > MAX_JUNCTION_CONNECTIONS:
        problem = f"node {node} has {connections} turns, and a SUMO junction takes {MAX_JUNCTION_CONNECTIONS}"
        raise InputError.at(path, None, problem, "Split the node in two, with a link between them")
    if turning_s.any():
        message = "%d centroids would be shortcuts, so taxis take up to %.0f s from drop-off to pick-up there"
        _log.info(message, np.count_nonzero(turning_s), turning_s.max())
    if net.toll is not None and net.toll.any():
        _log.warning(
            "The tolls of %d links are not part of the SUMO net", np.count_nonzero(net.toll)
        )
    return SumoNet(roads)


def _length_unit_m(net: TntpNet, link_s: Floats, layout: Layout) -> float:
    """TNTP does not state its unit of length. A map shows it; without one, the median link is driven at 50 km/h."""
    known = (net.length > 0) & (link_s > 0)
    if not known.any():
        return 1.0
    metres = layout.straight_m(net) if layout.projection else link_s * _TOWN_SPEED_MPS
    unit_m = float(np.median(metres[known] / net.length[known]))
    if layout.projection:
        unit_m = next(
            (usual for usual in LENGTH_UNITS_M.values() if 0.75 < unit_m / usual < 1.1), unit_m
        )
    source = "from the map" if layout.projection else "for a median speed of 50 km/h"
    _log.info("Lengths: one unit is taken as %.5g m, %s; --length-unit sets it", unit_m, source)
    return unit_m


def _speeds_mps(link_s: Floats, length_m: Floats) -> Floats:
    """Speeds that cars can drive, as SUMO stores them. A link without time is fast, so that nobody brakes for it."""
    wanted = np.divide(
        length_m, link_s, out=np.full(len(link_s), _SPEED_RANGE_MPS[1]), where=link_s > 0
    )
    speed = np.clip(wanted, *_SPEED_RANGE_MPS)
    if changed := np.count_nonzero(speed != wanted):
        _log.warning(
            "%d of %d links change length to keep their time at 10 to 180 km/h", changed, len(speed)
        )
    return np.asarray(speed.round(2))


def _lanes(net: TntpNet, settings: TntpSettings) -> Ints:
    lanes = np.ceil((net.capacity / settings.demand_hours / settings.lane_capacity).round(6))
    if unlimited := np.count_nonzero(lanes > _MAX_LANES):
        message = "%d links would need over %d lanes and get %d. If the capacities are not per hour, see --demand-hours"
        _log.warning(message, unlimited, _MAX_LANES, _UNLIMITED_LANES)
    return np.where(lanes > _MAX_LANES, _UNLIMITED_LANES, np.maximum(lanes, 1)).astype(np.int64)


def _taz(zone: int) -> str:
    source = tag("tazSource", {"id": pick_up_edge_id(zone), "weight": 1})
    return tag(
        "taz", {"id": zone}, source, tag("tazSink", {"id": drop_off_edge_id(zone), "weight": 1})
    )
