"""Find a recipe's public files in the folder that the user names."""

from pathlib import Path

from sumopool.plugin.errors import InputError

_DEPTHS = ("*", "*/*", "*/*/*")  # the folder itself, and two levels below it


def find_file(data: Path | None, patterns: tuple[str, ...], what: str, source: str) -> Path:
    """The one file in the folder `data` whose name fits one of `patterns`, in any letter case.

    A file nearer the top wins, and then an earlier pattern. For messages, `what` names the file
    and `source` says where to get it.
    """
    if data is None:
        raise InputError(
            f"This study needs a {what}. Get it from {source}, and pass its folder as --data."
        )
    for depth in _DEPTHS:
        files = sorted(
            path for path in data.glob(depth) if path.is_file() and not path.name.startswith(".")
        )
        for pattern in patterns:
            found = [path for path in files if Path(path.name.lower()).match(pattern.lower())]
            if len(found) > 1:
                first, second = (path.relative_to(data) for path in found[:2])
                problem = f"both {first} and {second} could be the {what}"
                raise InputError.at(data, None, problem, "Keep only one of them in the folder")
            if found:
                return found[0]
    problem = f"there is no {what} ({', '.join(patterns)})"
    raise InputError.at(data, None, problem, f"Get it from {source}")
