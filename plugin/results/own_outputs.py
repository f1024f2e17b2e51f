"""The outputs that the user asks of SUMO: which files they become, and in which format."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.file_names import Affixes, at_moment
from sumopool.plugin.files.named_files import named_files
from sumopool.plugin.scenario.config import SumoConfig
from sumopool.plugin.scenario.options import known_options

_TABLES = (".csv", ".csv.gz", ".parquet")


class OwnOutputs:
    """The user's outputs of one run. Make it before SUMO starts.

    Names that depend on the time get it here, so that the files can be found afterwards. SUMO must
    then be given `options`, which have those names. `files` has the files by option; those of
    detectors and the like stand under `additional-files`.
    """

    def __init__(self, config: SumoConfig) -> None:
        self._config = config
        self.options: dict[str, str] = {}
        self.files: dict[str, list[Path]] = {}
        self._dropped: set[str] = set()
        now = datetime.now()

        given = Affixes(config.get("output-prefix") or "", config.get("output-suffix") or "")
        self.affixes = given.at_moment(now)
        if self.affixes != given:
            self.options["output-prefix"] = self.affixes.prefix
            self.options["output-suffix"] = self.affixes.suffix

        known = known_options()
        for option in config.options:
            if known[option].is_output:
                self._add_output(option, now)
        named = named_files(config.files("additional-files"))
        self.files["additional-files"] = [
            self.affixes.applied_to(str(file.path)) for file in named if not file.is_read
        ]

        # A file that is still as it is here has not been written by this run.
        self._before = {file: _stamp(file) for files in self.files.values() for file in files}

    def _add_output(self, option: str, now: datetime) -> None:
        given = self._config.file_names(option)
        names = [at_moment(name, now) for name in given]
        if names != given:
            self.options[option] = ",".join(names)
        self.files[option] = [self.affixes.applied_to(name).absolute() for name in names]

    def asks_for(self, option: str) -> bool:
        """Whether the output is wanted at all, be it as a file, on the console or on a socket."""
        return bool(self._config.get(option)) and option not in self._dropped

    def drop(self, option: str) -> None:
        """Leave an output to sumopool, as it names a file that the run folder has anyway."""
        self._dropped.add(option)
        del self.files[option]

    def is_xml_file(self, option: str) -> bool:
        """Whether the output becomes an XML file, zipped or not."""
        is_table = (self._config.get(option) or "").endswith(_TABLES)
        return bool(self.files.get(option)) and self.default_format == "xml" and not is_table

    @property
    def default_format(self) -> str:
        """The option output.format. SUMO applies it even to a file whose name ends in .xml."""
        return self._config.get("output.format") or "xml"

    def written(self, option: str) -> Path | None:
        """The output's file, if this run has written it. SUMO makes some only if needed."""
        for file in self.files.get(option, ()):
            if file.is_file() and _stamp(file) != self._before[file]:
                return file
        return None

    def refuse_among(self, taken: Iterable[Path], what: str) -> None:
        """Refuse an output that would be written over one of these files, which are `what`."""
        places = {path.resolve() for path in taken}
        for option, files in self.files.items():
            for file in files:
                if file.resolve() in places:
                    problem = f"{option} would have SUMO write over {file}, which is {what}"
                    remedy = "Give the output another name"
                    raise InputError.at(self._config.path, None, problem, remedy)

    def refuse_inputs(self, inputs: Iterable[Path]) -> None:
        """Refuse an output that would be written over an input."""
        if all(stamp is None for stamp in self._before.values()):
            return  # no output exists yet, so the inputs need not be searched for includes
        inputs = list(inputs)
        included = (file.path for file in named_files(inputs) if file.is_read)
        self.refuse_among([*inputs, *included], "an input")


def _stamp(file: Path) -> tuple[int, int] | None:
    """Changes when the file is written."""
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size
