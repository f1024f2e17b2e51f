"""Ask SUMO about its options: their names, which name files, and what a user has set them to."""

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
_REMEMBERED_ANSWERS = 256  # a sweep asks again and again about a few configurations
_ERROR_LINES = 4  # the first say what is wrong, and a file of another kind gives thousands


@dataclass(frozen=True)
class Option:
    """One of SUMO's options, as `sumo --save-template` describes it."""

    name: str
    synonyms: tuple[str, ...]
    section: str
    is_file: bool

    @property
    def is_output(self) -> bool:
        """Whether it names a file that SUMO writes."""
        if not self.is_file or self.name.endswith("input-file"):
            return False
        is_named_like_output = self.name.endswith(("output", *_FILES_TYPED_AS_TEXT))
        return self.section in _WRITING_SECTIONS or is_named_like_output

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
    """What a command line sets, by the options' main names. An error names the file `config`."""
    try:
        return dict(_options_in_arguments(find_binary("sumo"), arguments)) if arguments else {}
    except ValueError as error:
        remedy = "Correct the options for SUMO; write them like --end 3600"
        raise InputError.at(config, None, f"SUMO cannot run it: {error}", remedy) from None


@cache
def _template(_binary: str) -> dict[str, Option]:
    """The argument only keeps the answers of different installations apart."""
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
    """A .sumocfg as a key of the cache: equal to any with the same content, wherever it lies."""

    path: Path = field(compare=False)
    digest: bytes


@lru_cache(_REMEMBERED_ANSWERS)
def _options_in_content(binary: str, config: _Config) -> dict[str, str]:
    # SUMO runs in the file's own folder. From another, it would put the file's folder in front of
    # each path, even of a ${NAME} that stands for an absolute one.
    try:
        return _saved(binary, (f"--configuration-file={config.path.name}",), config.path.parent)
    except ValueError as error:
        remedy = "Correct that, or give a SUMO configuration (.sumocfg)"
        raise InputError.at(config.path, None, f"SUMO cannot run it: {error}", remedy) from None


@lru_cache(_REMEMBERED_ANSWERS)
def _options_in_arguments(binary: str, arguments: tuple[str, ...]) -> dict[str, str]:
    return _saved(binary, arguments, None)


def _saved(binary: str, arguments: tuple[str, ...], folder: Path | None) -> dict[str, str]:
    """The options that SUMO saves for these arguments, or a ValueError with its refusal."""
    command = [binary, "--save-configuration", "stdout", *arguments]
    done = subprocess.run(
        command, cwd=folder, env=sumo_environment(), capture_output=True, stdin=subprocess.DEVNULL
    )
    if done.returncode:
        raise ValueError(_refusal(done.stderr.decode(errors="replace")))
    try:
        root = etree.fromstring(done.stdout)
    except etree.XMLSyntaxError:
        raise ValueError("an option makes SUMO print something and quit") from None
    return {option.tag: option.get("value", "") for option in root.iterfind("*/*")}


def _refusal(printed: str) -> str:
    """SUMO's errors as one sentence, without its full stop."""
    lines = [line.strip() for line in printed.splitlines()]
    errors = [line for line in lines if not line.startswith(("Warning", "Quitting"))]
    return " ".join(line.removeprefix("Error: ") for line in errors[:_ERROR_LINES]).strip(". ")
