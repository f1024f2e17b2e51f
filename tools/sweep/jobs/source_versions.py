"""The code that a run's figures depend on: sumopool's, SUMO's and the user's own."""

import site
import sys
from functools import cache
from importlib import metadata
from importlib.machinery import PathFinder
from importlib.util import find_spec
from modulefinder import ModuleFinder
from pathlib import Path

from sumopool import controllers, plugin, sumo_scenarios, tools
from sumopool.plugin.errors import InputError

from .input_bundle import Parcel, as_named

_PACKAGES = ("sumopool", "eclipse-sumo", "libsumo")
_ONLY_PRESENT = ("cli", "replay", "report", "sweep", "validation", "workers")


def versions() -> dict[str, str]:
    return {name: metadata.version(name) for name in _PACKAGES} | {
        "sumopool's source": _own_digest()
    }


@cache
def _own_digest() -> str:
    """The version of a checkout stays the same while its results change."""
    folders = {
        package.__name__: Path(package.__path__[0])
        for package in (controllers, plugin, sumo_scenarios, tools)
    }
    sources = {
        f"{name}/{file.relative_to(folder).as_posix()}": file
        for name, folder in folders.items()
        for file in folder.rglob("*.py")
        if file.relative_to(folder).parts[0] not in _ONLY_PRESENT
    }
    return as_named(sources).digest


def pack_class(name: str) -> Parcel:
    """For a controller named module:Class, its source and that of the modules beside it that it imports."""
    module, is_own, _ = name.partition(":")
    top = module.partition(".")[0]
    if not is_own or top in ("sumo", "sumopool"):
        return Parcel()
    spec = (
        (PathFinder.find_spec(top, [*sys.path, str(Path.cwd())]) or find_spec(top)) if top else None
    )
    if spec is None or not (
        places := list(spec.submodule_search_locations or filter(None, [spec.origin]))
    ):
        raise InputError(
            f"{name!r} cannot be loaded. Put its module in this folder, or on the Python path."
        )
    place = Path(places[0]).absolute()
    files = set(place.rglob("*.py")) if place.is_dir() else {place}
    if str(place.parent) not in (*site.getsitepackages(), site.getusersitepackages()):
        files |= _imported(files, place.parent)
    return as_named({file.relative_to(place.parent).as_posix(): file for file in files})


def _imported(files: set[Path], folder: Path) -> set[Path]:
    """The modules in `folder` that `files` import, directly or not."""
    found: set[Path] = set()
    for file in files:
        finder = ModuleFinder([str(folder)])
        try:
            finder.run_script(str(file))
        except SyntaxError as error:
            raise InputError.at(
                error.filename or file, error.lineno, error.msg, "Repair the code"
            ) from None
        except (
            ImportError,
            AttributeError,
        ):  # relative imports and namespace packages: keep what was found so far
            pass
        found.update(
            Path(name) for module in finder.modules.values() if (name := vars(module)["__file__"])
        )
    return found
