"""Ask SUMO about its options: what they are called, which name files, and what a configuration sets them to."""

import hashlib
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path

from lxml import etree

from sumopool.plugin.binaries import find_binary, run_binary, sumo_environment
from sumopool.plugin.errors import InputError

_FILES_TYPED_AS_TEXT = ("device.ssm.file", "device.toc.file")
_WRITING_SECTIONS = ("output", "report")
_REMEMBERED = 256  # answers; a sweep asks again and again about a few configurations
_ERROR_LINES = 4  # the first say what is wrong, and a file of another kind gives thousands


@dataclass(frozen=True)
class Option:
    """An entry of SUMO's template."""

    name: str
    synonyms: tuple[str, ...]
    section: str
    is_file: bool

    @property
    def is_output(self) -> bool:
        """Whether it names a file that SUMO writes."""
        if not self.is_file or self.name.endswith("input-file"):
            return False
        return self.section in _WRITING_SECTIONS or self.name.endswith(
            ("output", *_FILES_TYPED_AS_TEXT)
        )

    @property
    def is_input(self) -> bool:
        """Whether it names files that SUMO reads."""
        return self.is_file and not self.is_output


def known_options() -> Mapping[str, Option]:
    """All of SUMO's options, by their main names."""
    return _template(find_binary("sumo"))


def options_in_file(config: Path) -> dict[str, str]:
    """What a .sumocfg sets, by the options' main names. Paths are as the file has them."""
    digest = hashlib.sha256(config.read_bytes()).digest()
    return dict(_options_in_content(find_binary("sumo"), _Config(config, digest)))


def options_in_arguments(arguments: tuple[str, ...], config: Path) -> dict[str, str]:
    """What a command line sets, by the options' main names. `config` is named if SUMO refuses it."""
    try:
        return dict(_options_in_arguments(find_binary("sumo"), arguments)) if arguments else {}
    except ValueError as error:
        remedy = "Correct the options for SUMO; write them like --end 3600"
        raise InputError.at(config, None, f"SUMO cannot run it: {error}", remedy) from None


@cache
def _template(_binary: str) -> dict[str, Option]:
    root = etree.fromstring(run_binary("sumo", "--save-template", "stdout").encode())
    return {
        option.tag: Option(
            name=option.tag,
            synonyms=tuple(option.get("synonymes", "").split()),
            section=section.tag,
            is_file=option.get("type") == "FILE" or option.tag in _FILES_TYPED_AS_TEXT,
        )
        for section in root.iterfind("*")
        for option in section.iterfind("*")
    }


@dataclass(frozen=True)
class _Config:
    """Equal to any other with the same content, wherever it lies."""

    path: Path = field(compare=False)
    digest: bytes


@lru_cache(_REMEMBERED)
def _options_in_content(binary: str, config: _Config) -> dict[str, str]:
    # From another folder, SUMO would put that folder even before a ${NAME} that stands for an absolute path.
    try:
        return _saved(binary, (f"--configuration-file={config.path.name}",), config.path.parent)
    except ValueError as error:
        remedy = "Correct that, or give a SUMO configuration (.sumocfg)"
        raise InputError.at(config.path, None, f"SUMO cannot run it: {error}", remedy) from None


@lru_cache(_REMEMBERED)
def _options_in_arguments(binary: str, arguments: tuple[str, ...]) -> dict[str, str]:
    return _saved(binary, arguments, None)


def _saved(binary: str, arguments: tuple[str, ...], folder: Path | None) -> dict[str, str]:
    """The configuration that SUMO saves for these arguments. Raises ValueError with its words if it refuses."""
    command = [binary, "--save-configuration", "stdout", *arguments]
    done = subprocess.run(
        command, cwd=folder, env=sumo_environment(), capture_output=True, stdin=subprocess.DEVNULL
    )
    if done.returncode:
        lines = [line.strip() for line in done.stderr.decode(errors="replace").splitlines()]
        said = [
            line.removeprefix("Error: ")
            for line in lines
            if not line.startswith(("Warning", "Quitting"))
        ]
        raise ValueError(" ".join(said[:_ERROR_LINES]).strip(". "))
    try:
        root = etree.fromstring(done.stdout)
    except etree.XMLSyntaxError:
        raise ValueError("an option makes SUMO print something and quit") from None
    return {option.tag: option.get("value", "") for option in root.iterfind("*/*")}
