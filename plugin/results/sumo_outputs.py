"""Have SUMO write the run folder's trips, routes and log, without changing the user's own outputs.

SUMO has one output of each kind. Where the user has taken it, SUMO writes the user's file and the
run folder gets a copy. Taxis never arrive, so the run folder needs unfinished trips too: those are
taken out of the user's XML files afterwards. Where that cannot be done, the user's output wins.
"""

import logging
import shutil
from functools import partial
from pathlib import Path

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.output_folder import OutputFolder
from sumopool.plugin.files.writing import replacing
from sumopool.plugin.scenario.config import SumoConfig

from . import trip_files
from .own_outputs import OwnOutputs
from .route_recording import NEEDED_OPTIONS, NO_RECORDING, RECORDING_FILE, RECORDING_OPTIONS
from .run_folder import TRIPINFO_FILE

_logger = logging.getLogger(__name__)

LOG_FILE = "sumo.log"
# This holds the run folder's files while they have the user's prefix or suffix.
AFFIXED_FOLDER = "sumo-outputs"

_TRIPS = ("tripinfo-output", "personinfo-output")
_ROUTES = ("vehroute-output", "personroute-output")
_STATISTICS = "statistic-output"
_CONSOLE_STATISTICS = "duration-log.statistics"
_UNFINISHED_TRIPS = "tripinfo-output.write-unfinished"
_UNDEPARTED_TRIPS = "tripinfo-output.write-undeparted"  # implies the unfinished ones
_UNFINISHED_ROUTES = "vehroute-output.write-unfinished"
_FILE_OF_OPTION = {
    "tripinfo-output": TRIPINFO_FILE,
    "vehroute-output": RECORDING_FILE,
    "error-log": LOG_FILE,
    "log": LOG_FILE,
}
_HARMLESS_WARNINGS = (
    "ignores triggered stop",  # a taxi that fills up at a pick-up
    "All customers left",  # riders on board when the run ends
    "could not stop within",  # a taxi that sumopool parks instead
)


def check_output_path(out: Path) -> None:
    """Refuse a folder that SUMO would take for a list of files, or for a host and port."""
    after_drive = str(out.absolute())[len("C:") :]
    if "," in after_drive or ":" in after_drive:
        problem = "SUMO cannot write to a path with a comma or colon"
        raise InputError.at(out, None, problem, "Choose another --out")


class SumoOutputs:
    """The outputs of one run: call `options` before it, and `collect` and `report` after it.

    Make it before the run folder is claimed, so that an output in a wrong place costs nothing.
    """

    def __init__(self, config: SumoConfig, out: OutputFolder) -> None:
        self._config = config
        self._own = OwnOutputs(config)
        self._log_option = "error-log"
        self._take_over_run_folder_files(out.path)

        # The user's outputs may go anywhere else, even into the run folder.
        run_folder_files = (out.path / name for name in out.entries)
        self._own.refuse_among(run_folder_files, "a file of the run folder")
        self._own.refuse_inputs(out.inputs)
        out.spared |= {file.resolve() for files in self._own.files.values() for file in files}

        # Unfinished trips are written if the user wants them, or if they can be taken out again.
        self._wants_unfinished = config.is_on(_UNFINISHED_TRIPS) or config.is_on(_UNDEPARTED_TRIPS)
        self._obstacle = None if self._wants_unfinished else self._obstacle_to_unfinished_trips()
        self._adds_unfinished = not self._wants_unfinished and not self._obstacle

        self._records_routes = self._may_record_routes()
        self._requested: dict[str, Path] = {}  # the file that SUMO writes, by its final name

    def options(self, folder: Path) -> dict[str, str]:
        """The options that make SUMO write into `folder`."""
        own = self._own
        options = own.options | self._quiet_options()
        is_wanted = {
            # With Parquet, SUMO would crash on its first warning.
            self._log_option: own.default_format != "parquet",
            "tripinfo-output": own.default_format == "xml",
            "vehroute-output": self._records_routes,
        }
        for option in is_wanted:
            # An option that is set and yet not the user's has been taken over.
            if (is_wanted[option] or self._config.get(option)) and not own.asks_for(option):
                options[option] = self._request(folder, _FILE_OF_OPTION[option])
        if self._records_routes:
            options |= RECORDING_OPTIONS
        if self._adds_unfinished:
            options[_UNFINISHED_TRIPS] = "true"
        return options

    def collect(self, folder: Path) -> None:
        """Once SUMO has closed its files: put the run folder's in place, and trim the user's."""
        for name, file in self._requested.items():
            if file.is_file():
                file.replace(folder / name)
        shutil.rmtree(folder / AFFIXED_FOLDER, ignore_errors=True)

        if log := self._own.written("error-log"):
            shutil.copyfile(log, folder / LOG_FILE)
        self._copy_trips(folder / TRIPINFO_FILE)
        self._copy_routes(folder / RECORDING_FILE)

        try:
            self._trim_own_statistics(folder / TRIPINFO_FILE)
            self._trim_own_trips()
        except OSError as error:
            message = "%s cannot be written, so your outputs count unfinished trips too."
            _logger.warning(message, error.filename)

    def report(self, folder: Path) -> None:
        """Say what the finished run folder lacks, and where SUMO's warnings are."""
        if not (folder / TRIPINFO_FILE).is_file():
            message = "The run has no %s, because SUMO writes your trips to no XML file."
            _logger.warning(message, TRIPINFO_FILE)
        elif self._obstacle:
            message = (
                "%s lacks the taxis and other unfinished trips, which would change %s. "
                "Set %s to have them."
            )
            _logger.warning(message, TRIPINFO_FILE, self._obstacle, _UNFINISHED_TRIPS)
        if not (folder / RECORDING_FILE).is_file():
            _logger.warning("This run cannot be replayed. %s.", NO_RECORDING)
        if count := _count_warnings(folder / LOG_FILE):
            _logger.warning("SUMO's warnings (%d) are in %s.", count, folder / LOG_FILE)

    def _take_over_run_folder_files(self, run_folder: Path) -> None:
        """An output that names the very file that the run folder has for it is not kept apart."""
        for option, name in _FILE_OF_OPTION.items():
            files = [file.resolve() for file in self._own.files.get(option, ())]
            if files == [(run_folder / name).resolve()]:
                self._own.drop(option)
                if option == "log":
                    self._log_option = "log"

    def _obstacle_to_unfinished_trips(self) -> str | None:
        """An output of the user's from which they could not be taken out again."""
        own = self._own
        if self._config.is_on(_CONSOLE_STATISTICS):
            return f"the means of {_CONSOLE_STATISTICS}"
        if own.asks_for(_STATISTICS) and self._config.get("tripinfo-output"):
            return f"the means of {_STATISTICS}"
        for option in (*_TRIPS, _STATISTICS):
            if own.asks_for(option) and not own.is_xml_file(option):
                return f"your {option}"
        return None

    def _may_record_routes(self) -> bool:
        # Writing unfinished routes makes SUMO write the trips of unfinished persons too. A run
        # without an end leaves none.
        changes_own_outputs = (
            self._obstacle
            and self._config.time("end", -1) >= 0
            and not self._config.is_on(_UNFINISHED_ROUTES)
        )
        is_taken = any(map(self._own.asks_for, _ROUTES))
        return self._own.default_format == "xml" and not is_taken and not changes_own_outputs

    def _quiet_options(self) -> dict[str, str]:
        # SUMO keeps warnings off the console only by keeping them out of `log` as well.
        names = ["no-step-log"] if self._config.get("log") else ["no-step-log", "no-warnings"]
        return {name: "true" for name in names if self._config.get(name) is None}

    def _request(self, folder: Path, name: str) -> str:
        """The option's value for one of the run folder's files."""
        affixes = self._own.affixes
        if affixes.prefix or affixes.suffix:
            # Deep enough that a prefix like ../results/ does not lead out of the run folder.
            levels = ["below"] * affixes.prefix.count("..")
            folder = folder.joinpath(AFFIXED_FOLDER, *levels)
        value = str(folder / name)
        self._requested[name] = affixes.applied_to(value)
        self._requested[name].parent.mkdir(parents=True, exist_ok=True)
        return value

    def _copy_trips(self, target: Path) -> None:
        """Add the trips that SUMO wrote to the user's files, unless the vehicles' are missing."""
        own_files = self._xml_files(_TRIPS)
        already_there = [target] if target.is_file() else []
        has_vehicles = already_there or self._own.is_xml_file("tripinfo-output")
        if own_files and has_vehicles:
            with replacing(target) as joined:
                trip_files.join(already_there + own_files, joined)

    def _copy_routes(self, target: Path) -> None:
        """The user's own routes serve as the recording if they have all that a replay needs."""
        own = self._own
        asked_for = ["vehroute-output", *filter(own.asks_for, _ROUTES)]
        is_all_xml = all(map(own.is_xml_file, asked_for))
        is_detailed = all(map(self._config.is_on, NEEDED_OPTIONS))
        if is_all_xml and is_detailed and own.written("vehroute-output"):
            trip_files.join(self._xml_files(_ROUTES), target)

    def _adds_unfinished_persons(self) -> bool:
        """Whether sumopool's options made SUMO write them, where the user's alone would not."""
        has_own_routes = any(map(self._own.asks_for, _ROUTES))
        wants_routes = has_own_routes and self._config.is_on(_UNFINISHED_ROUTES)
        if self._wants_unfinished or wants_routes:
            return False
        return self._adds_unfinished or self._records_routes

    def _trim_own_statistics(self, tripinfo: Path) -> None:
        if self._config.get("tripinfo-output") or self._config.is_on(_CONSOLE_STATISTICS):
            return  # the user's own options give statistics of trips too
        for file in self._xml_files((_STATISTICS,)):
            running_persons = None
            if self._adds_unfinished_persons() and tripinfo.is_file():
                running_persons = trip_files.persons_under_way(tripinfo)
            trim = partial(trip_files.trimmed_statistics, running_persons=running_persons)
            trip_files.rewrite(file, trim)

    def _trim_own_trips(self) -> None:
        if not (self._adds_unfinished or self._records_routes):
            return
        trim = partial(
            trip_files.trimmed_trip,
            vehicles=self._adds_unfinished,
            persons=self._adds_unfinished_persons(),
            recording=self._records_routes,
        )
        for file in self._xml_files(_TRIPS):
            trip_files.rewrite(file, trim)

    def _xml_files(self, options: tuple[str, ...]) -> list[Path]:
        """The user's XML files that this run has written. Two options may name the same."""
        files = (self._own.written(option) for option in options if self._own.is_xml_file(option))
        return list(dict.fromkeys(file for file in files if file))


def _count_warnings(log: Path) -> int:
    lines = log.read_text(errors="replace").splitlines() if log.exists() else []
    warnings = [line for line in lines if line.startswith("Warning")]
    return sum(not any(text in line for text in _HARMLESS_WARNINGS) for line in warnings)
