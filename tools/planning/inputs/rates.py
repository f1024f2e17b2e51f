"""Read a demand file of any format as rates between a site's zones."""

import logging
from collections.abc import Hashable, Iterable

import numpy as np

from sumopool.controllers.plan import OdFlows
from sumopool.plugin.errors import InputError
from sumopool.plugin.scenario.demand_file import Demand, Ride, read_demand
from sumopool.tools.formats.file_kind import file_kind
from sumopool.tools.formats.matrices.od_matrix import MOST_TRIPS, OdMatrix
from sumopool.tools.formats.matrices.od_omx import read_omx
from sumopool.tools.formats.matrices.od_sumo import read_taz_relations, read_visum_matrix
from sumopool.tools.formats.matrices.od_table import read_od_table
from sumopool.tools.formats.messages import some_of
from sumopool.tools.formats.tntp.demand import read_tntp_matrix
from sumopool.tools.planning.settings import PlanSettings

from .study_area import Site

_log = logging.getLogger(__name__)


def read_rates(settings: PlanSettings, site: Site) -> tuple[OdFlows, dict[str, float]]:
    """The requests between different zones, and notes for the plan on the period and on what was left out."""
    kind = file_kind(settings.demand)
    _check_choices(settings, kind)
    riders = read_demand([settings.demand]) if kind == "xml" else Demand()
    matrix, unzoned = (
        _rider_matrix(settings, site, riders)
        if riders.rides
        else (_read_matrix(settings, site, kind), 0)
    )
    if matrix.lacks_period and settings.demand_hours is None:
        raise InputError.at(
            settings.demand,
            None,
            "the matrix states no period",
            "Give its hours with --demand-hours",
        )
    hours = settings.demand_hours or matrix.hours or 1.0
    if matrix.hours and not np.isclose(hours, matrix.hours):
        _log.warning(
            "%s covers %g h, but --demand-hours says %g.", settings.demand, matrix.hours, hours
        )
    if not (total_per_h := float(matrix.trips.sum()) * settings.demand_scale / hours) <= MOST_TRIPS:
        problem = f"the demand is too large, at {total_per_h:.3g} requests/h"
        raise InputError.at(
            settings.demand, None, problem, "Check its cells, --demand-scale and --demand-hours"
        )
    per_h = matrix.trips * settings.demand_scale / hours
    demand, intrazonal = OdFlows.from_matrix(per_h), float(np.trace(per_h))
    if not len(demand.per_h):
        raise InputError.at(
            settings.demand,
            None,
            "there is no trip between two zones",
            "Check --demand and --zones",
        )
    if intrazonal:
        message = "%s: %.6g requests/h (%.1f%%) stay within one zone, and are left out of the plan."
        _log.warning(message, settings.demand, intrazonal, 100 * intrazonal / per_h.sum())
    unzoned_per_h = unzoned * settings.demand_scale / hours
    return demand, {
        "demand_hours": hours,
        "intrazonal_requests_per_h": intrazonal,
        "unzoned_requests_per_h": unzoned_per_h,
    }


def _check_choices(settings: PlanSettings, kind: str) -> None:
    """A choice that the file does not offer would be ignored."""
    for choice, kinds in {
        "sheet": ["table"],
        "matrix": ["table", "omx"],
        "lookup": ["omx"],
    }.items():
        if getattr(settings, choice) is not None and kind not in kinds:
            raise InputError.at(
                settings.demand,
                None,
                f"this format has no {choice} to choose",
                f"Leave out --{choice}",
            )


def _rider_matrix(settings: PlanSettings, site: Site, riders: Demand) -> tuple[OdMatrix, float]:
    """The requests between zones, and how many start or end in none."""
    path = settings.demand
    if site.network is None:
        raise InputError.at(
            path, None, "riders need the SUMO net that they ride on", "Pass it as --net"
        )
    riders.check_edges(site.network)
    zone_of = {
        edge: zone
        for zone, edges in zip(site.zones.ids, site.zones.edges, strict=True)
        for edge in edges
    }
    matrix, unzoned = OdMatrix(path, site.zones.ids), []
    for ride in _one_per_party(riders.rides):
        if ride.origin in zone_of and ride.destination in zone_of:
            matrix.add(
                ride.file_line,
                zone_of[ride.origin],
                zone_of[ride.destination],
                ride.count,
                repeats=True,
            )
        else:
            unzoned.append(ride)
    if unzoned:
        message = "%s: %s start or end on no edge of a zone that taxis can serve, and are left out of the plan."
        _log.warning(message, path, some_of([ride.person for ride in unzoned]))
    span_h = (
        max(ride.end_s for ride in riders.rides) - min(ride.depart_s for ride in riders.rides)
    ) / 3600
    if settings.demand_hours is None and not 0.9 <= span_h <= 1.1:
        _log.warning(
            "%s: the riders depart over %.3g h, but count as one hour's. See --demand-hours.",
            path,
            span_h,
        )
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
        raise InputError.at(
            path, None, problem, "For a matrix, pass the TAZ file of its zones as --zones"
        )
    if kind == "table":
        return read_od_table(path, site.zones.ids, settings.sheet, settings.matrix)
    if kind == "omx":
        return read_omx(path, site.zones.ids, settings.matrix, settings.lookup)
    if kind == "tntp":
        return read_tntp_matrix(path, site.zones.ids)
    return (read_taz_relations if kind == "xml" else read_visum_matrix)(path, site.zones.ids)
