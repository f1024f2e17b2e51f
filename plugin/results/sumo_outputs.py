"""Have SUMO write the run folder's trips, routes and log, without changing an output that the user asked for.

SUMO has one output of each kind. Where the user has taken it, SUMO writes the user's file and the run folder gets a
copy. Taxis never arrive, so the run folder needs unfinished trips too: those are taken out of the user's XML files
afterwards. Where that cannot be done, the user's output wins.
"""

import logging
import shutil
from functools import partial
from pathlib import Path

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.output_folder import OutputFolder
from sumopool.plugin.scenario.config import SumoConfig

from . import trip_files
from .own_outputs import OwnOutputs
from .route_recording import NEEDED_OPTIONS, NO_RECORDING, RECORDING_FILE, RECORDING_OPTIONS
from .run_folder import TRIPINFO_FILE

_logger = logging.getLogger(__name__)

LOG_FILE = "sumo.log"
AFFIXED_FOLDER = (
    "sumo-outputs"  # holds the run folder's files while they have the user's prefix or suffix
)

_TRIPS = ("tripinfo-output", "personinfo-output")
_ROUTES = ("vehroute-output", "personroute-output")
_UNFINISHED_TRIPS = "tripinfo-output.write-unfinished"
_UNFINISHED_ROUTES = "vehroute-output.write-unfinished"
_FILE_OF_OPTION = {
    "tripinfo-output": TRIPINFO_FILE,
    "vehroute-output": RECORDING_FILE,
    "error-log": LOG_FILE,
    "log": LOG_FILE,
}
# A taxi that fills up at a pick-up, riders on board when the run ends, and a taxi that sumopool parks instead.
_HARMLESS = ("ignores triggered stop", "All customers left", "could not stop within")


def check_output_path(out: Path) -> None:
    """Refuse a folder that SUMO would take for a list of files, or for a host and port."""
    if any(sign in str(out.absolute())[2:] for sign in ",:"):
        raise InputError.at(
            out, None, "SUMO cannot write to a path with a comma or colon", "Choose another --out"
        )


class SumoOutputs:
    """Made before the run folder is claimed, so that an output in a wrong place costs nothing."""

    def __init__(self, config: SumoConfig, out: OutputFolder) -> None:
        self._config = config
        self._own = own = OwnOutputs(config)
        self._log_option = "error-log"
        for option, name in _FILE_OF_OPTION.items():
            if [file.resolve() for file in own.files.get(option, ())] == [
                (out.path / name).resolve()
            ]:
                own.drop(option)
                self._log_option = "log" if option == "log" else self._log_option
        own.refuse_among((out.path / name for name in out.entries), "a file of the run folder")
        own.refuse_inputs(out.inputs)
        out.spared |= {file.resolve() for files in own.files.values() for file in files}

        self._wants_unfinished = config.is_on(_UNFINISHED_TRIPS) or config.is_on(
            "tripinfo-output.write-undeparted"
        )
        self._obstacle = None if self._wants_unfinished else self._obstacle_to_unfinished_trips()
        self._adds_unfinished = not (self._wants_unfinished or self._obstacle)
        # Writing unfinished routes makes SUMO write the trips of unfinished persons too. Without an end, none is left.
        may_record = (
            not self._obstacle or config.time("end", -1) < 0 or config.is_on(_UNFINISHED_ROUTES)
        )
        self._records = (
            may_record and own.default_format == "xml" and not any(map(own.asks_for, _ROUTES))
        )
        self._requested: dict[
            str, Path
        ] = {}  # by the name in the run folder: the file that SUMO writes

    def options(self, folder: Path) -> dict[str, str]:
        """The options that make SUMO write into `folder`."""
        own = self._own
        # SUMO keeps warnings off the console only by keeping them out of `log` as well.
        quiet = ["no-step-log"] if self._config.get("log") else ["no-step-log", "no-warnings"]
        options = own.options | {name: "true" for name in quiet if self._config.get(name) is None}
        wanted = {
            self._log_option: own.default_format
            != "parquet",  # SUMO would crash on its first warning
            "tripinfo-output": own.default_format == "xml",
            "vehroute-output": self._records,
        }
        for option, is_wanted in wanted.items():
            if (is_wanted or self._config.get(option)) and not own.asks_for(option):
                options[option] = self._request(folder, _FILE_OF_OPTION[option])
        options |= RECORDING_OPTIONS if self._records else {}
        return options | ({_UNFINISHED_TRIPS: "true"} if self._adds_unfinished else {})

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
            self._trim_own_outputs(folder / TRIPINFO_FILE)
        except OSError as error:
            _logger.warning(
                "%s cannot be written, so your outputs count unfinished trips too.", error.filename
            )

    def report(self, folder: Path) -> None:
        """Say what the finished run folder lacks, and where SUMO's warnings are."""
        if not (folder / TRIPINFO_FILE).is_file():
            _logger.warning(
                "The run has no %s, because SUMO writes your trips to no XML file.", TRIPINFO_FILE
            )
        elif self._obstacle:
            message = "%s lacks the taxis and other unfinished trips, which would change %s. Set %s to have them."
            _logger.warning(message, TRIPINFO_FILE, self._obstacle, _UNFINISHED_TRIPS)
        if not (folder / RECORDING_FILE).is_file():
            _logger.warning("This run cannot be replayed. %s.", NO_RECORDING)
        log = folder / LOG_FILE
        lines = log.read_text(errors="replace").splitlines() if log.exists() else []
        if count := sum(
            line.startswith("Warning") and not any(text in line for text in _HARMLESS)
            for line in lines
        ):
            _logger.warning("SUMO's warnings (%d) are in %s.", count, log)

    def _obstacle_to_unfinished_trips(self) -> str | None:
        """An output of the user's from which they could not be taken out again."""
        own = self._own
        if self._config.is_on("duration-log.statistics"):
            return "the means of duration-log.statistics"
        if own.asks_for("statistic-output") and self._config.get("tripinfo-output"):
            return "the means of statistic-output"
        others = (
            name
            for name in (*_TRIPS, "statistic-output")
            if own.asks_for(name) and not own.is_xml_file(name)
        )
        return next((f"your {name}" for name in others), None)

    def _request(self, folder: Path, name: str) -> str:
        """The option's value for one of the run folder's files."""
        affixes = self._own.affixes
        if affixes.prefix or affixes.suffix:
            # Deep enough that a prefix like ../results/ does not lead out of the run folder.
            folder = folder.joinpath(AFFIXED_FOLDER, *["below"] * affixes.prefix.count(".."))
        self._requested[name] = affixes.applied_to(str(folder / name))
        self._requested[name].parent.mkdir(parents=True, exist_ok=True)
        return str(folder / name)

    def _copy_trips(self, target: Path) -> None:
        sources = [target] if target.is_file() else []
        sources += self._xml_files(_TRIPS)
        if (
            sources
            and sources != [target]
            and (target.is_file() or self._own.is_xml_file("tripinfo-output"))
        ):
            joined = target.with_name(f".{target.name}.part")
            trip_files.join(sources, joined)
            joined.replace(target)

    def _copy_routes(self, target: Path) -> None:
        own = self._own
        is_whole = own.is_xml_file("vehroute-output") and all(
            map(own.is_xml_file, filter(own.asks_for, _ROUTES))
        )
        if (
            is_whole
            and all(map(self._config.is_on, NEEDED_OPTIONS))
            and own.written("vehroute-output")
        ):
            trip_files.join(self._xml_files(_ROUTES), target)

    def _trim_own_outputs(self, tripinfo: Path) -> None:
        wants_persons = self._wants_unfinished or (
            self._config.is_on(_UNFINISHED_ROUTES) and any(map(self._own.asks_for, _ROUTES))
        )
        adds_persons = not wants_persons and (self._adds_unfinished or self._records)
        if not (
            self._config.get("tripinfo-output") or self._config.is_on("duration-log.statistics")
        ):
            for file in self._xml_files(("statistic-output",)):
                running = (
                    trip_files.persons_under_way(tripinfo)
                    if adds_persons and tripinfo.is_file()
                    else None
                )
                trip_files.rewrite(
                    file, partial(trip_files.trimmed_statistics, running_persons=running)
                )
        if self._adds_unfinished or self._records:
            trim = partial(
                trip_files.trimmed_trip,
                vehicles=self._adds_unfinished,
                persons=adds_persons,
                recording=self._records,
            )
            for file in self._xml_files(_TRIPS):
                trip_files.rewrite(file, trim)

    def _xml_files(self, options: tuple[str, ...]) -> list[Path]:
        """The user's XML files that this run has written. Two options may name the same."""
        files = (self._own.written(option) for option in options if self._own.is_xml_file(option))
        return list(dict.fromkeys(file for file in files if file))
