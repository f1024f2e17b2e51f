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
    return _VARIABLE.sub(
        lambda name: name[0] if name[1] in _OF_THE_MOMENT else os.environ.get(name[1], ""), value
    )


def at_moment(value: str, now: datetime) -> str:
    """Fill in the variables that differ from run to run."""
    exact = f"{_TIME_FORMAT}.%f"
    value = value.replace("${LOCALTIME}", now.strftime(exact))
    value = value.replace("${UTC}", now.astimezone(UTC).strftime(exact))
    return value.replace("${PID}", str(os.getpid()))


@dataclass(frozen=True)
class Affixes:
    """The options output-prefix and output-suffix, which SUMO applies to every file that it writes."""

    prefix: str = ""
    suffix: str = ""

    def at_moment(self, now: datetime) -> "Affixes":
        """With the time filled in, also for the word TIME."""
        stamp = now.strftime(_TIME_FORMAT)
        return Affixes(
            *(
                at_moment(affix, now).replace("TIME", stamp, 1)
                for affix in (self.prefix, self.suffix)
            )
        )

    def applied_to(self, name: str) -> Path:
        """The file that SUMO writes when it is given `name`. A prefix may lead into another folder."""
        folder, file = _split(name)
        folder, file = _split(folder + self.prefix + file)
        parts = file.split(".")
        stem = max(
            index
            for index, part in enumerate(parts)
            if index == 0 or len(part) > _LONGEST_EXTENSION
        )
        parts[stem] += self.suffix
        return Path(folder + ".".join(parts))


def _split(name: str) -> tuple[str, str]:
    """The folder with its closing slash, and the rest."""
    start = max(name.rfind("/"), name.rfind("\\")) + 1
    return name[:start], name[start:]
