"""Check the file that a report or a replay is to be written to."""

from pathlib import Path

from sumopool.plugin.errors import InputError


def check_html_target(out: Path, overwrite: bool, kind: str, naming_hint: str, flag: str) -> None:
    """Raise InputError unless `out`, which the user names with `flag`, may become an HTML file."""
    if out.suffix.lower() not in (".html", ".htm") or out.is_dir():
        raise InputError.at(out, None, f"a {kind} is an HTML file", naming_hint)
    if out.exists() and not overwrite:
        remedy = f"Choose another {flag}, or pass --overwrite"
        raise InputError.at(out, None, "the file exists", remedy)
