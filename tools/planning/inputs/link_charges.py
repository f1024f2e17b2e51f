"""The tolls and distance costs of a TNTP net, which private drivers weigh against time."""

import logging

import numpy as np

from sumopool.controllers.arrays import Floats
from sumopool.plugin.errors import InputError
from sumopool.tools.formats.file_kind import file_kind
from sumopool.tools.formats.tntp.net import TntpNet, read_cost_factors
from sumopool.tools.planning.settings import PlanSettings

_log = logging.getLogger(__name__)


def link_charges(settings: PlanSettings, net: TntpNet) -> Floats:
    """Per link, in the net's unit of time: toll factor x toll + distance factor x length."""
    toll_factor, distance_factor = _factors(settings, net)
    toll = np.zeros(len(net.tail)) if net.toll is None else net.toll
    tolled_links = np.count_nonzero(toll)

    has_private_cars = settings.penetration < 1
    if not has_private_cars:
        if tolled_links or distance_factor:
            _log.warning(
                "%s: tolls and distance costs are left out. The fleet's routes follow time alone.",
                settings.net,
            )
        return np.zeros(len(toll))
    if tolled_links and toll_factor is None:
        _log.warning(
            "%s: the tolls of %d links are left out, as there is no <TOLL FACTOR>. "
            "See --toll-factor.",
            settings.net,
            tolled_links,
        )

    charges = distance_factor * net.length
    if toll_factor:
        broken = np.flatnonzero(~np.isfinite(toll) | (toll < 0))
        if len(broken):
            problem = f"the toll of link {net.link_ids[broken[0]]} is not a number of 0 or more"
            raise InputError.at(settings.net, None, problem, "Write it like 12.5")
        charges += toll_factor * toll
    if charges.any():
        _log.info(
            "Private cars choose routes by time + %g x toll + %g x length, "
            "and the fleet by time alone.",
            toll_factor or 0,
            distance_factor,
        )
    return charges


def _factors(settings: PlanSettings, net: TntpNet) -> tuple[float | None, float]:
    """The toll factor, if there is one, and the distance factor.

    A flag wins over a tag of the trip file, and that over a tag of the net.
    """
    factors = dict(net.cost_factors)
    if file_kind(settings.demand) == "tntp":
        factors |= read_cost_factors(settings.demand)
    if settings.toll_factor is not None:
        factors["toll"] = settings.toll_factor
    if settings.distance_factor is not None:
        factors["distance"] = settings.distance_factor
    return factors.get("toll"), factors.get("distance", 0.0)
