"""The runs on the engine `model` with which a search begins.

They share one process, whose start takes about as long as one of them.
"""

import logging
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sumopool.plugin.errors import InputError, SimulationError
from sumopool.tools.studies.running import run
from sumopool.tools.studies.study_file import Study
from sumopool.tools.sweep.fleet_search import NO_PLAN, FleetSearch
from sumopool.tools.sweep.settings import flattened

from .fleet_estimate import planned_fleet
from .job import ModelOrder

_logger = logging.getLogger(__name__)


def model_runs(study: Study, folder: Path, order: ModelOrder) -> dict[str, Any]:
    """Return `runs`, each with its `fleet` and its figures. A search adds its `planned_fleet`."""
    if order.fleets:
        return {"runs": [_figures(study, fleet) for fleet in order.fleets]}

    try:
        planned = planned_fleet(study, folder)
    except (InputError, SimulationError) as error:
        _logger.warning(NO_PLAN, error)
        planned = None
    search = FleetSearch.from_plan(order.service_level, planned, order.max_fleet)
    runs = []
    while fleet := search.next_fleet():
        runs.append(_figures(study, fleet))
        search.add(fleet, runs[-1:])
    return {"runs": runs, "planned_fleet": planned}


def _figures(study: Study, fleet: int) -> dict[str, Any]:
    with TemporaryDirectory() as folder:
        summary = run(study, Path(folder, "run"), report=False, fleet=fleet).summary
    return {"fleet": fleet} | flattened(summary)
