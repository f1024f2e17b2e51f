"""Correct the paths in sumopool's files that are written in one folder and belong in another."""

import json
import mmap
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from xml.sax.saxutils import escape

from .file_listing import note_rewritten
from .writing import replacing, write_json


def correct_paths(files: Iterable[Path], old: Path, new: Path) -> None:
    """Edit files below the folder `old`, which are about to move to the same places below `new`.

    Nets and SUMO's outputs name paths only in a comment. They stay as they are, since a plan checks
    its net's content.
    """
    changed = []
    for file in files:
        if file.name == "plan.json" and _correct_way_to_net(file, old, new):
            changed.append(file)
        is_json = file.suffix == ".json"
        is_copy_of_demand = file.parent.name == "inputs"
        spelling = _in_json if is_json else _in_xml
        if (is_json or is_copy_of_demand) and _replace_folder(file, old, new, spelling):
            changed.append(file)
    note_rewritten(dict.fromkeys(changed))


def _correct_way_to_net(file: Path, old: Path, new: Path) -> bool:
    """A plan holds the relative path of its net, which changes unless the net moves along.

    Returns whether the file was edited.
    """
    with suppress(ValueError, KeyError, TypeError):  # another kind of file with this name
        head = json.loads(file.read_bytes())
        network = head["network"]
        net = (file.parent / network["relative_path"]).resolve()
        if net == Path(network["path"]) and not net.is_relative_to(old.resolve()):
            new_plan_folder = new.resolve() / file.parent.relative_to(old)
            network["relative_path"] = Path(os.path.relpath(net, new_plan_folder)).as_posix()
            write_json(file, head)
            return True
    return False


def _replace_folder(file: Path, old: Path, new: Path, spelling: Callable[[Path], bytes]) -> bool:
    """Return whether the file named `old`. Streamed, since a copy of a route file can be large."""
    replacements = {spelling(old): spelling(new), spelling(old.resolve()): spelling(new.resolve())}
    if not _holds_any(file, replacements):
        return False
    with replacing(file) as corrected, file.open("rb") as source, corrected.open("wb") as target:
        for line in source:
            for before, after in replacements.items():
                line = line.replace(before, after)
            target.write(line)
    return True


def _holds_any(file: Path, texts: Iterable[bytes]) -> bool:
    if not file.stat().st_size:
        return False  # an empty file cannot be mapped
    with (
        file.open("rb") as stream,
        mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content,
    ):
        return any(content.find(text) >= 0 for text in texts)


def _in_json(path: Path) -> bytes:
    """The path as it stands between the quotation marks of a JSON string."""
    return json.dumps(str(path))[1:-1].encode()


def _in_xml(path: Path) -> bytes:
    """The path as it stands between the quotation marks of an XML attribute."""
    return os.fsencode(escape(str(path), {'"': "&quot;"}))
