"""Read a demand file of any format as rates between a site's zones."""

import logging
from pathlib import Path

import numpy as np

from ...controllers.plan import OdFlows
from ...plugin.errors import InputError
from ..formats.od_matrix import OdMatrix, file_kind
from ..formats.od_sumo import read_taz_relations, read_visum_matrix
from ..formats.od_table import read_od_table
from ..formats.tntp import read_tntp_trips
from .settings import PlanSettings
from .site import Site

_log = logging.getLogger(__name__)


def read_rates(settings: PlanSettings, site: Site) -> tuple[OdFlows, dict[str, float]]:
    """The requests between different zones, and notes for the plan on the period and on what was left out."""
    matrix = _read_matrix(settings, site)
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
    return demand, {"demand_hours": hours, "intrazonal_requests_per_h": intrazonal}


def _read_matrix(settings: PlanSettings, site: Site) -> OdMatrix:
    path, kind = settings.demand, file_kind(settings.demand)
    if isinstance(settings.zones, int):
        problem = "a matrix does not say where its zones are"
        raise InputError.at(path, None, problem, "Pass their TAZ file as --zones, not a number")
    readers = {"tntp": _read_tntp, "xml": read_taz_relations, "visum": read_visum_matrix, "table": read_od_table}
    return readers[kind](path, site.zones.ids)


def _read_tntp(path: Path, zone_ids: tuple[str, ...]) -> OdMatrix:
    matrix, trips = OdMatrix(path, zone_ids), read_tntp_trips(path)
    for origin, destination in np.argwhere(trips).tolist():
        matrix.add(None, str(origin + 1), str(destination + 1), trips[origin, destination])
    return matrix
