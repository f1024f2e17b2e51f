"""Refuse the settings and scenarios that need SUMO, and warn of what the model leaves out."""

import logging
from collections import defaultdict

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.named_files import named_files
from sumopool.plugin.scenario.config import SumoConfig
from sumopool.plugin.scenario.demand import Demand
from sumopool.plugin.scenario.options import known_options
from sumopool.plugin.settings import RunSettings

_logger = logging.getLogger(__name__)

# Options that change what SUMO's taxis or riders do, and that the model has no rule for.
_IGNORED_OPTIONS = (
    "max-depart-delay",
    "max-num-vehicles",
    "max-num-persons",
    "time-to-teleport.ride",
    "time-to-teleport.remove",
    "no-internal-links",
)


def check_settings(settings: RunSettings) -> None:
    """Refuse the settings that need SUMO."""
    if settings.sumo_dispatcher:
        raise InputError(
            f"controller: {settings.controller} is part of SUMO, which the engine model does not "
            "start. Use another controller, or --engine micro."
        )
    if settings.gui:
        raise InputError(
            "gui: the engine model starts no SUMO to watch. Drop --gui, or use --engine micro."
        )


def check_scenario(config: SumoConfig, demand: Demand, network: RoadNetwork) -> None:
    """Refuse what would make the model's figures wrong, and warn of the rest."""
    options = demand.options
    if options.loads_state:
        problem = "the engine model cannot start from a saved state"
        raise InputError.at(config.path, None, problem, "Remove load-state, or use --engine micro")
    if options.step_s <= 0 or options.end_s < options.begin_s or options.scale < 0:
        problem = "the step-length is not above 0, the end before the begin, or the scale below 0"
        raise InputError.at(config.path, None, problem, "Correct the option")
    _refuse_closed_roads(config, demand, network)

    if demand.redirects_vehicles or demand.changes_roads:
        _logger.warning(
            "The engine model ignores rerouters, calibrators, variable speed signs and switches "
            "between signal programs. Only a calibration brings in the delays that they cause."
        )
    if ignored := [name for name in _IGNORED_OPTIONS if config.get(name) not in (None, "false")]:
        _logger.warning("The engine model ignores the options %s.", ", ".join(ignored))

    known = known_options()
    outputs = [name for name in config.options if known[name].is_output]
    if any(not file.is_read for file in named_files(config.files("additional-files"))):
        outputs.append("those of the additional files")
    if outputs:
        _logger.warning("The engine model writes none of SUMO's outputs: %s.", ", ".join(outputs))


def _refuse_closed_roads(config: SumoConfig, demand: Demand, network: RoadNetwork) -> None:
    """A closed lane beside an open one only slows the traffic."""
    options = demand.options
    type_ids = demand.type_names | demand.taxi_types.keys()
    closed_lanes: dict[str, set[int | None]] = defaultdict(set)
    for closing in demand.closings:
        edge = network.edge_index.get(closing.edge)
        is_in_run = closing.begin_s < options.end_s and closing.end_s > options.begin_s
        bars_taxis = not closing.permissions.allows_all(demand.vehicle_classes)
        if edge is None or not network.lane_count[edge] or not is_in_run:
            continue
        if not bars_taxis and not closing.is_diversion_for(type_ids):
            continue
        lanes = closed_lanes[closing.edge]
        lanes.add(closing.lane)
        if None in lanes or len(lanes) >= network.lane_count[edge]:
            problem = f"a rerouter closes edge {closing.edge!r}, which the engine model cannot do"
            remedy = "Close it in the net, or use --engine micro"
            raise InputError.at(config.path, None, problem, remedy)
