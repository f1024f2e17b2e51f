"""Read a demand file of any format as rates between a site's zones."""

import logging
from collections.abc import Hashable, Iterable
from pathlib import Path

import numpy as np

from ...controllers.plan import OdFlows
from ...plugin.demand_file import Demand, Ride, read_demand
from ...plugin.errors import InputError
from ..formats.od_matrix import OdMatrix, file_kind, some_of
from ..formats.od_sumo import read_taz_relations, read_visum_matrix
from ..formats.od_table import read_od_table
from ..formats.tntp import read_tntp_trips
from .settings import PlanSettings
from .site import Site

_log = logging.getLogger(__name__)


def read_rates(settings: PlanSettings, site: Site) -> tuple[OdFlows, dict[str, float]]:
    """The requests between different zones, and notes for the plan on the period and on what was left out."""
    kind = file_kind(settings.demand)
    riders = read_demand([settings.demand]) if kind == "xml" else Demand()
    matrix, unzoned = _rider_matrix(settings, site, riders) if riders.rides else (_read_matrix(settings, site, kind), 0)
    hours = settings.demand_hours or matrix.hours or 1.0
    if matrix.hours and not np.isclose(hours, matrix.hours):
        _log.warning("%s covers %g h, but --demand-hours says %g.", settings.demand, matrix.hours, hours)
    per_h = matrix.trips * settings.demand_scale / hours
    demand, intrazonal = OdFlows.from_matrix(per_h), float(np.trace(per_h))
    if not len(demand.per_h):
        raise InputError.at(settings.demand, None, "there is no trip between two zones", "Check --demand and --zones")
    if intrazonal:
        message = "%s: %.6g requests/h (%.1f%%) stay within one zone, and are left out of the plan."
        _log.warning(message, settings.demand, intrazonal, 100 * intrazonal / per_h.sum())
    unzoned_per_h = unzoned * settings.demand_scale / hours
    return demand, {
        "demand_hours": hours,
        "intrazonal_requests_per_h": intrazonal,
        "unzoned_requests_per_h": unzoned_per_h,
    }


def _rider_matrix(settings: PlanSettings, site: Site, riders: Demand) -> tuple[OdMatrix, float]:
    """The requests between zones, and how many start or end in none."""
    path = settings.demand
    if site.network is None:
        raise InputError.at(path, None, "riders need the SUMO net that they ride on", "Pass it as --net")
    riders.check_edges(site.network)
    zone_of = {edge: zone for zone, edges in zip(site.zones.ids, site.zones.edges, strict=True) for edge in edges}
    matrix, unzoned = OdMatrix(path, site.zones.ids), []
    for ride in _one_per_party(riders.rides):
        if ride.origin in zone_of and ride.destination in zone_of:
            matrix.add(ride.file_line, zone_of[ride.origin], zone_of[ride.destination], ride.count, repeats=True)
        else:
            unzoned.append(ride)
    if unzoned:
        message = "%s: %s start or end on no edge of a zone that taxis can serve, and are left out of the plan."
        _log.warning(message, path, some_of([ride.person for ride in unzoned]))
    span_h = (max(ride.end_s for ride in riders.rides) - min(ride.depart_s for ride in riders.rides)) / 3600
    if settings.demand_hours is None and not 0.9 <= span_h <= 1.1:
        _log.warning("%s: the riders depart over %.3g h, but count as one hour's. See --demand-hours.", path, span_h)
    return matrix, sum(ride.count for ride in unzoned)


def _one_per_party(rides: list[Ride]) -> Iterable[Ride]:
    def party(ride: Ride) -> Hashable:
        if ride.group is None or ride.is_flow:
            return ride.person, ride.stage
        return ride.group, ride.origin, ride.destination, ride.depart_s

    return {party(ride): ride for ride in rides}.values()


def _read_matrix(settings: PlanSettings, site: Site, kind: str) -> OdMatrix:
    path = settings.demand
    if isinstance(settings.zones, int):
        problem = "there are no taxi riders, whose edges clustered zones would need"
        raise InputError.at(path, None, problem, "For a matrix, pass the TAZ file of its zones as --zones")
    readers = {"tntp": _read_tntp, "xml": read_taz_relations, "visum": read_visum_matrix, "table": read_od_table}
    return readers[kind](path, site.zones.ids)


def _read_tntp(path: Path, zone_ids: tuple[str, ...]) -> OdMatrix:
    matrix, trips = OdMatrix(path, zone_ids), read_tntp_trips(path)
    for origin, destination in np.argwhere(trips).tolist():
        matrix.add(None, str(origin + 1), str(destination + 1), trips[origin, destination])
    return matrix
