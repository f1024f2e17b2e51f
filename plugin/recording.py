"""Have SUMO record every route and stop of a run, for the replay and the traffic map."""

import gzip
import logging
import shutil
from pathlib import Path

from .sumo_config import SumoConfig
from .xml_files import Element, open_binary, parse_time

_logger = logging.getLogger(__name__)

RECORDING_FILE = "vehroutes.xml.gz"

_OUTPUT = "vehroute-output"
_SYNONYMS = (_OUTPUT, "vehroutes", "vehroute")
_NEEDED = (f"{_OUTPUT}.exit-times", f"{_OUTPUT}.write-unfinished")
_WANTED = (f"{_OUTPUT}.last-route", f"{_OUTPUT}.speedfactor")
NO_RECORDING = (
    "Routes are recorded when sumopool starts SUMO. With a vehroute-output of your own, also set "
    + " and ".join(_NEEDED)
)


def recording_options(config: SumoConfig, folder: Path) -> dict[str, str]:
    """SUMO has one such output, so the user's own is left exactly as it is."""
    if any(map(config.get, _SYNONYMS)):
        return {}
    return {_OUTPUT: str(folder / RECORDING_FILE)} | dict.fromkeys(_NEEDED + _WANTED, "true")


def collect_recording(config: SumoConfig, folder: Path) -> None:
    """Put the recording in its place, once SUMO has closed it."""
    own = [file for name in _SYNONYMS for file in config.files(name)]
    if not own:
        for renamed in folder.glob("*vehroutes*.gz"):  # by output-prefix or output-suffix
            renamed.rename(folder / RECORDING_FILE)
    elif all(map(config.is_on, _NEEDED)) and not _is_renamed(config) and own[0].is_file():
        _compress(own[0], folder / RECORDING_FILE)
    else:
        _logger.warning("This run cannot be replayed. %s, and no output-prefix or output-suffix.", NO_RECORDING)


def final_route(vehicle: Element) -> Element:
    """It begins with the edges that were driven before the last change of route."""
    return list(vehicle.iter("route"))[-1]


def edges_left(vehicle: Element) -> list[str]:
    """The edges that a recorded vehicle drove to their end. Its route also has those that it never reached."""
    route = final_route(vehicle)
    edges, exits = route.get("edges", "").split(), route.get("exitTimes", "").split()
    return [edge for edge, time in zip(edges[:-1], exits, strict=False) if parse_time(time) >= 0]


def _is_renamed(config: SumoConfig) -> bool:
    return bool(config.get("output-prefix") or config.get("output-suffix"))


def _compress(source: Path, target: Path) -> None:
    with open_binary(source) as plain, gzip.open(target, "wb", compresslevel=1) as zipped:
        shutil.copyfileobj(plain, zipped)
