"""Find SUMO's programs: the user's own under SUMO_HOME, or else the eclipse-sumo package's."""

import importlib.util
import os
import shutil
import subprocess
from pathlib import Path

from .errors import InputError, SimulationError


def packaged_home() -> Path | None:
    """The folder of the eclipse-sumo package, if that is installed."""
    # Importing the package would set SUMO_HOME for the whole process.
    spec = importlib.util.find_spec("sumo")
    return Path(spec.origin).parent if spec and spec.origin else None


def own_home() -> Path | None:
    """The user's own installation, if SUMO_HOME names one."""
    home = os.environ.get("SUMO_HOME")
    if not home or not shutil.which("sumo", path=Path(home, "bin")):
        return None
    # Importing libsumo points SUMO_HOME at a package, which is not the user's choice.
    packaged = packaged_home()
    is_packaged = packaged is not None and Path(home).resolve() == packaged.resolve()
    return None if is_packaged else Path(home)


def sumo_home() -> Path | None:
    """The installation to use, or None if SUMO's programs can only be on the PATH."""
    return own_home() or packaged_home()


def find_binary(name: str) -> str:
    """The path of `sumo`, `sumo-gui`, `netconvert` or another of SUMO's programs.

    As in SUMO's own tools, a variable such as SUMO_BINARY or NETCONVERT_BINARY comes first. Then
    come `sumo_home` and the PATH.
    """
    from sumolib import checkBinary  # loads NumPy, which `sumopool --help` must not wait for

    # Given no folder, checkBinary would import the package. It returns the bare name on failure.
    home = sumo_home()
    found = shutil.which(checkBinary(name, home and str(home / "bin")))
    if not found:
        remedy = "Run `pip install eclipse-sumo`, or set SUMO_HOME"
        raise InputError(f"SUMO's program {name} was not found. {remedy}.")
    return str(Path(found).absolute())


def sumo_environment() -> dict[str, str]:
    """The environment in which SUMO's programs find their schemas and projections."""
    environment = dict(os.environ)
    if home := sumo_home():
        environment["SUMO_HOME"] = str(home)
        projections = home / "data" / "proj"
        if projections.is_dir():
            environment["PROJ_DATA"] = str(projections)
            environment["PROJ_LIB"] = str(projections)  # its name before PROJ 9.1
    return environment


def run_binary(name: str, *arguments: str | Path) -> str:
    """Run one of SUMO's programs and return what it printed. Raises SimulationError if it fails."""
    command = [find_binary(name), *map(str, arguments)]
    done = subprocess.run(
        command, env=sumo_environment(), capture_output=True, text=True, errors="replace"
    )
    if done.returncode:
        reason = done.stderr.strip() or f"exit status {done.returncode}"
        raise SimulationError(f"{name} failed: {reason}")
    return done.stdout + done.stderr
