"""Correct the paths that sumopool's files hold, when they are written in one folder and belong in another."""

import json
import mmap
import os
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from xml.sax.saxutils import escape

from .file_listing import note_rewritten


def correct_paths(files: Iterable[Path], old: Path, new: Path) -> None:
    """Edit files below the folder `old`, which are about to move to the same places below `new`.

    Nets and SUMO's outputs name paths only in a comment. They stay as they are, since a plan checks its net's content.
    """
    changed = []
    for file in files:
        is_json = file.suffix == ".json"
        if is_json or file.parent.name == "inputs":  # edited copies of the demand
            has_way = file.name == "plan.json" and _correct_way_to_net(file, old, new)
            if _replace_folder(file, old, new, _in_json if is_json else _in_xml) or has_way:
                changed.append(file)
    note_rewritten(changed)


def _correct_way_to_net(file: Path, old: Path, new: Path) -> bool:
    """A plan also holds the relative path of its net, which changes unless the net moves along."""
    with suppress(ValueError, KeyError, TypeError):  # another kind of file with this name
        head = json.loads(file.read_bytes())
        net = (file.parent / head["network"]["relative_path"]).resolve()
        if net == Path(head["network"]["path"]) and not net.is_relative_to(old.resolve()):
            place = new.resolve() / file.parent.relative_to(old)
            head["network"]["relative_path"] = Path(os.path.relpath(net, place)).as_posix()
            file.write_text(json.dumps(head, indent=2) + "\n")
            return True
    return False


def _replace_folder(file: Path, old: Path, new: Path, spelling: Callable[[Path], bytes]) -> bool:
    """Return whether the file named it. Streamed, since a copy of a route file can be large."""
    replacements = {spelling(old): spelling(new), spelling(old.resolve()): spelling(new.resolve())}
    if not file.stat().st_size:
        return False
    with (
        file.open("rb") as stream,
        mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as content,
    ):
        if all(content.find(before) < 0 for before in replacements):
            return False
    corrected = file.with_name(f".{file.name}.part")
    with file.open("rb") as source, corrected.open("wb") as target:
        for line in source:
            for before, after in replacements.items():
                line = line.replace(before, after)
            target.write(line)
    corrected.replace(file)
    return True


def _in_json(path: Path) -> bytes:
    return json.dumps(str(path))[1:-1].encode()


def _in_xml(path: Path) -> bytes:
    return os.fsencode(escape(str(path), {'"': "&quot;"}))
