"""Find a recipe's public files in the folder that the user names."""

from pathlib import Path

from sumopool.plugin.errors import InputError

_DEPTHS = ("*", "*/*", "*/*/*")


def find_file(data: Path | None, patterns: tuple[str, ...], what: str, source: str) -> Path:
    """The one file nearest the top that fits the first pattern that any file fits, in any letter case."""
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
                problem = f"both {found[0].relative_to(data)} and {found[1].relative_to(data)} could be the {what}"
                raise InputError.at(data, None, problem, "Keep only one of them in the folder")
            if found:
                return found[0]
    raise InputError.at(
        data, None, f"there is no {what} ({', '.join(patterns)})", f"Get it from {source}"
    )
