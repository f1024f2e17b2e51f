"""passages.json: how often the taxis drove along each edge, for a run without SUMO."""

import json
from collections.abc import Mapping
from pathlib import Path

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.writing import write_json

PASSAGES_FILE = "passages.json"
_FORMAT = 1  # raise it when a key goes or changes its meaning


def write_passages(path: Path, passages: Mapping[str, int]) -> None:
    """`passages` says, by an edge's id, how often a taxi drove to its end."""
    write_json(path, {"format": _FORMAT, "taxi_passages": passages})


def read_passages(path: Path) -> dict[str, int]:
    """What `write_passages` was given. Raises InputError if the file cannot be used."""
    try:
        content = json.loads(path.read_bytes())
        if content["format"] > _FORMAT:
            raise InputError.at(path, None, "its format is too new", "Upgrade sumopool")
        return {edge: int(count) for edge, count in content["taxi_passages"].items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError, OverflowError):
        problem = "the file is missing or broken"
        raise InputError.at(path, None, problem, "Restore it or run again") from None
