"""How SUMO turns the value of an option into the name of a file."""

import os
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

_NO_FILES = ("", "NUL", "nul", "/dev/null", "stdout", "STDOUT", "stderr", "STDERR", "-")
_HOST_AND_PORT = re.compile(r"[^/\\]{2,}:\d+")
_VARIABLE = re.compile(r"\$\{(.+?)\}")
_OF_THE_MOMENT = ("LOCALTIME", "UTC", "PID")
_TIME_FORMAT = "%Y-%m-%d-%H-%M-%S"
_LONGEST_EXTENSION = 4  # SUMO takes a longer part, even "parquet", for a part of the name


def is_file_name(value: str) -> bool:
    """False for SUMO's names of the console, of a socket, and of no output at all."""
    return value not in _NO_FILES and not _HOST_AND_PORT.fullmatch(value)


def with_environment(value: str) -> str:
    """Fill in each ${NAME}, except those that differ from run to run."""

    def filled_in(variable: re.Match[str]) -> str:
        name = variable[1]
        return variable[0] if name in _OF_THE_MOMENT else os.environ.get(name, "")

    return _VARIABLE.sub(filled_in, value)


def at_moment(value: str, now: datetime) -> str:
    """Fill in the variables that differ from run to run."""
    exact = f"{_TIME_FORMAT}.%f"
    value = value.replace("${LOCALTIME}", now.strftime(exact))
    value = value.replace("${UTC}", now.astimezone(UTC).strftime(exact))
    return value.replace("${PID}", str(os.getpid()))


@dataclass(frozen=True)
class Affixes:
    """The options output-prefix and output-suffix, which SUMO applies to every file it writes."""

    prefix: str = ""
    suffix: str = ""

    def at_moment(self, now: datetime) -> "Affixes":
        """With the time filled in, also for the word TIME."""
        stamp = now.strftime(_TIME_FORMAT)
        return Affixes(
            prefix=at_moment(self.prefix, now).replace("TIME", stamp, 1),
            suffix=at_moment(self.suffix, now).replace("TIME", stamp, 1),
        )

    def applied_to(self, name: str) -> Path:
        """The file that SUMO writes when it is given `name`."""
        folder, file = _split(name)
        folder, file = _split(folder + self.prefix + file)  # a prefix may lead into another folder

        # The suffix goes before all the extensions, as in trips-SUFFIX.xml.gz.
        parts = file.split(".")
        last_of_stem = len(parts) - 1
        while last_of_stem > 0 and len(parts[last_of_stem]) <= _LONGEST_EXTENSION:
            last_of_stem -= 1
        parts[last_of_stem] += self.suffix
        return Path(folder + ".".join(parts))


def _split(name: str) -> tuple[str, str]:
    """The folder with its closing slash, and the rest."""
    start = max(name.rfind("/"), name.rfind("\\")) + 1
    return name[:start], name[start:]
