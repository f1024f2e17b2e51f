"""Read a demand file of any format as rates between the zones of a study area."""

import logging
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from sumopool.controllers.plan import OdFlows
from sumopool.plugin.errors import InputError
from sumopool.plugin.scenario.demand import Demand, Ride
from sumopool.plugin.scenario.demand_checks import ReservationRule
from sumopool.plugin.scenario.demand_file import read_demand
from sumopool.tools.formats.file_kind import file_kind
from sumopool.tools.formats.matrices.od_matrix import MOST_TRIPS, OdMatrix
from sumopool.tools.formats.matrices.od_omx import read_omx
from sumopool.tools.formats.matrices.od_sumo import read_taz_relations, read_visum_matrix
from sumopool.tools.formats.matrices.od_table import read_od_table
from sumopool.tools.formats.messages import some_of
from sumopool.tools.formats.tntp.demand import read_tntp_matrix
from sumopool.tools.planning.settings import PlanSettings

from .study_area import StudyArea

_log = logging.getLogger(__name__)

# The settings that choose a part of a file, with the kinds of file that have such parts.
_KINDS_WITH_CHOICE = {"sheet": ["table"], "matrix": ["table", "omx"], "lookup": ["omx"]}

# Riders who depart over about an hour count as one hour's without a warning.
_SHORTEST_HOUR_H = 0.9  # simply chosen
_LONGEST_HOUR_H = 1.1  # likewise


class Rates(NamedTuple):
    """All trips per hour, whether by taxi or by private car."""

    between_zones: OdFlows
    within_zones: OdFlows
    details: dict[str, float]  # for the plan's: the demand's period, and what `totals` leave out


def read_rates(settings: PlanSettings, area: StudyArea) -> Rates:
    """Read the demand file of the settings."""
    path = settings.demand
    matrix, unzoned_trips = _read_trips(settings, area)
    hours = _hours(settings, matrix)

    total_per_h = float(matrix.trips.sum()) * settings.demand_scale / hours
    if not total_per_h <= MOST_TRIPS:  # also if it is NaN
        problem = f"the demand is too large, at {total_per_h:.3g} requests/h"
        remedy = "Check its cells, --demand-scale and --demand-hours"
        raise InputError.at(path, None, problem, remedy)

    per_h = matrix.trips * settings.demand_scale / hours
    demand = OdFlows.from_matrix(per_h)
    if not len(demand.per_h):
        problem = "there is no trip between two zones"
        raise InputError.at(path, None, problem, "Check --demand and --zones")

    intrazonal_per_h = float(np.trace(per_h))
    if intrazonal_per_h:
        _log.warning(
            "%s: %.6g requests/h (%.1f%%) stay within one zone. They ride alone, "
            "and count in the expected figures but not in the papers' totals.",
            path,
            intrazonal_per_h,
            100 * intrazonal_per_h / per_h.sum(),
        )
    zones = np.flatnonzero(per_h.diagonal())
    details = {
        "demand_hours": hours,
        "intrazonal_requests_per_h": intrazonal_per_h,
        "unzoned_requests_per_h": unzoned_trips * settings.demand_scale / hours,
    }
    return Rates(demand, OdFlows(zones, zones, per_h[zones, zones]), details)


def departure_span_s(rides: list[Ride]) -> float:
    """The time from the first departure of these rides to the last."""
    return max(ride.end_s for ride in rides) - min(ride.depart_s for ride in rides)


def _read_trips(settings: PlanSettings, area: StudyArea) -> tuple[OdMatrix, float]:
    """The file's trips between zones, and how many start or end in none."""
    kind = file_kind(settings.demand)

    # A choice that the file does not offer would be ignored.
    for choice, kinds in _KINDS_WITH_CHOICE.items():
        if getattr(settings, choice) is not None and kind not in kinds:
            problem = f"this format has no {choice} to choose"
            raise InputError.at(settings.demand, None, problem, f"Leave out --{choice}")

    # An XML file without riders may still be a matrix.
    if kind == "xml":
        riders = read_demand([settings.demand])
        if riders.rides:
            return _count_riders(settings, area, riders)
    return _read_matrix(settings, area, kind), 0


def _hours(settings: PlanSettings, matrix: OdMatrix) -> float:
    """The period that the trips are spread over. The flag wins over the file."""
    if matrix.lacks_period and settings.demand_hours is None:
        problem = "the matrix states no period"
        raise InputError.at(settings.demand, None, problem, "Give its hours with --demand-hours")
    hours = settings.demand_hours or matrix.hours or 1.0
    if matrix.hours and not np.isclose(hours, matrix.hours):
        message = "%s covers %g h, but --demand-hours says %g."
        _log.warning(message, settings.demand, matrix.hours, hours)
    return hours


def _count_riders(
    settings: PlanSettings, area: StudyArea, riders: Demand
) -> tuple[OdMatrix, float]:
    """The requests of a route file between zones, and how many start or end in none."""
    path = settings.demand
    if area.net_file is None or area.network is None:
        problem = "riders need the SUMO net that they ride on"
        raise InputError.at(path, None, problem, "Pass it as --net")

    # As in a run, a ride at a station on a track or a footpath is served at its road access.
    riders.move_to_accesses(ReservationRule(area.net_file, riders).allows)
    riders.check_edges(area.network)

    zones = zip(area.zones.ids, area.zones.edges, strict=True)
    zone_of = {edge: zone for zone, edges in zones for edge in edges}
    matrix = OdMatrix(path, area.zones.ids)
    unzoned = []
    for ride in _one_per_party(riders.rides):
        if ride.origin in zone_of and ride.destination in zone_of:
            origin = zone_of[ride.origin]
            destination = zone_of[ride.destination]
            matrix.add(ride.file_line, origin, destination, ride.count, repeats=True)
        else:
            unzoned.append(ride)
    if unzoned:
        _log.warning(
            "%s: %s start or end on no edge of a zone that taxis can serve, "
            "and are left out of the plan.",
            path,
            some_of([ride.person for ride in unzoned]),
        )

    span_h = departure_span_s(riders.rides) / 3600
    if settings.demand_hours is None and not _SHORTEST_HOUR_H <= span_h <= _LONGEST_HOUR_H:
        message = "%s: the riders depart over %.3g h, but count as one hour's. See --demand-hours."
        _log.warning(message, path, span_h)
    return matrix, sum(ride.count for ride in unzoned)


def _one_per_party(rides: list[Ride]) -> Iterable[Ride]:
    """The persons of a group who make the same trip at the same time are one request."""

    def party(ride: Ride) -> Hashable:
        if ride.group is None or ride.is_flow:
            return ride.person, ride.stage
        return ride.group, ride.origin, ride.destination, ride.depart_s

    return {party(ride): ride for ride in rides}.values()


def _read_matrix(settings: PlanSettings, area: StudyArea, kind: str) -> OdMatrix:
    path = settings.demand
    zone_ids = area.zones.ids
    if isinstance(settings.zones, int):
        problem = "there are no taxi riders, whose edges clustered zones would need"
        remedy = "For a matrix, pass the TAZ file of its zones as --zones"
        raise InputError.at(path, None, problem, remedy)
    if kind == "table":
        return read_od_table(path, zone_ids, settings.sheet, settings.matrix)
    if kind == "omx":
        return read_omx(path, zone_ids, settings.matrix, settings.lookup)
    if kind == "tntp":
        return read_tntp_matrix(path, zone_ids)
    if kind == "xml":
        return read_taz_relations(path, zone_ids)
    return read_visum_matrix(path, zone_ids)
