"""The files that SUMO writes during a run: those of the run folder, and the user's own."""

import logging
import shutil
from pathlib import Path

from .errors import InputError
from .run_folder import TRIPINFO_FILE
from .sumo_config import SumoConfig

_logger = logging.getLogger(__name__)

LOG_FILE = "sumo.log"
# A taxi that fills up at a pick-up, riders on board when the run ends, and a taxi that sumopool parks instead.
_HARMLESS = ("ignores triggered stop", "All customers left", "could not stop within")


def check_output_path(out: Path) -> None:
    """Refuse a folder that SUMO would take for a list of files, or for a host and port."""
    if any(sign in str(out.absolute())[2:] for sign in ",:"):
        raise InputError.at(out, None, "SUMO cannot write to a path with a comma or colon", "Choose another --out")


def output_options(config: SumoConfig, folder: Path) -> dict[str, str]:
    """The options that make SUMO write the run folder's files."""
    defaults = {"no-step-log": "true", "no-warnings": "true", "error-log": str(folder / LOG_FILE)}
    options = {name: value for name, value in defaults.items() if config.get(name) is None}
    return options | {"tripinfo-output": str(folder / TRIPINFO_FILE), "tripinfo-output.write-unfinished": "true"}


def collect_outputs(config: SumoConfig, folder: Path) -> None:
    tripinfo, log = folder / TRIPINFO_FILE, folder / LOG_FILE
    for renamed in folder.glob("*tripinfo*.xml"):  # by output-prefix or output-suffix
        renamed.rename(tripinfo)
    for own in config.files("tripinfo-output"):
        try:
            if own.resolve() != tripinfo.resolve() and own.suffix == ".xml":
                shutil.copyfile(tripinfo, own)
        except OSError as error:
            _logger.warning("%s cannot be written (%s); %s has the same content.", own, error.strerror, tripinfo)
    lines = log.read_text(errors="replace").splitlines() if log.exists() else []
    if count := sum(line.startswith("Warning") and not any(text in line for text in _HARMLESS) for line in lines):
        _logger.warning("SUMO's warnings (%d) are in %s.", count, log)
