"""Find SUMO's programs: the user's own under SUMO_HOME, or else those of the eclipse-sumo package."""

import importlib.util
import os
import shutil
import subprocess
from pathlib import Path

from .errors import InputError, SimulationError


def _package_folder(name: str) -> Path | None:
    # Importing the package would set SUMO_HOME for the whole process.
    spec = importlib.util.find_spec(name)
    return Path(spec.origin).parent if spec and spec.origin else None


def packaged_home() -> Path | None:
    return _package_folder("sumo")


def own_home() -> Path | None:
    """The user's own installation, if SUMO_HOME names one. Importing libsumo points it at a package instead."""
    home = os.environ.get("SUMO_HOME")
    if not home or not shutil.which("sumo", path=Path(home, "bin")):
        return None
    packaged = packaged_home()
    return None if packaged and Path(home).resolve() == packaged.resolve() else Path(home)


def sumo_home() -> Path | None:
    return own_home() or packaged_home()


def find_binary(name: str) -> str:
    """The path of `sumo`, `sumo-gui`, `netconvert` or another of SUMO's programs."""
    home = sumo_home()
    found = (home and shutil.which(name, path=home / "bin")) or shutil.which(name)
    if not found:
        raise InputError(
            f"SUMO's program {name} was not found. Run `pip install eclipse-sumo`, or set SUMO_HOME."
        )
    return found


def sumo_environment() -> dict[str, str]:
    """The environment in which SUMO's programs find their schemas and projections."""
    environment = dict(os.environ)
    if home := sumo_home():
        environment["SUMO_HOME"] = str(home)
        if (home / "data" / "proj").is_dir():
            environment["PROJ_DATA"] = environment["PROJ_LIB"] = str(home / "data" / "proj")
    return environment


def run_binary(name: str, *arguments: str | Path) -> str:
    """Run one of SUMO's programs to its end and return what it printed."""
    command = [find_binary(name), *map(str, arguments)]
    done = subprocess.run(
        command, env=sumo_environment(), capture_output=True, text=True, errors="replace"
    )
    if done.returncode:
        raise SimulationError(
            f"{name} failed: {done.stderr.strip() or f'exit status {done.returncode}'}"
        )
    return done.stdout + done.stderr
