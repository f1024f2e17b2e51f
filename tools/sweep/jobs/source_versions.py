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

from .input_bundle import InputBundle, pack_at_places

_DISTRIBUTIONS = ("sumopool", "eclipse-sumo", "libsumo")

# These packages of `tools` start runs or show them, and decide no run's figures.
_WITHOUT_EFFECT = ("cli", "replay", "report", "sweep", "validation", "workers")


def versions() -> dict[str, str]:
    """Return the versions of sumopool and SUMO, and a digest of sumopool's source, by name."""
    found = {name: metadata.version(name) for name in _DISTRIBUTIONS}
    found["sumopool's source"] = _own_digest()
    return found


@cache
def _own_digest() -> str:
    """The version of a checkout stays the same while its results change."""
    sources = {}
    for package in (controllers, plugin, sumo_scenarios, tools):
        folder = Path(package.__path__[0])
        for file in folder.rglob("*.py"):
            relative = file.relative_to(folder)
            if relative.parts[0] not in _WITHOUT_EFFECT:
                sources[f"{package.__name__}/{relative.as_posix()}"] = file
    return pack_at_places(sources).digest


def pack_class(name: str) -> InputBundle:
    """Bundle the source of a controller named module:Class, and what it imports from beside it.

    A built-in controller gives an empty bundle.
    """
    module, colon, _ = name.partition(":")
    top_name = module.partition(".")[0]
    if not colon or top_name in ("sumo", "sumopool"):
        return InputBundle()

    source = _find_source(top_name)
    if source is None:
        remedy = "Put its module in this folder, or on the Python path"
        raise InputError(f"{name!r} cannot be loaded. {remedy}.")
    files = set(source.rglob("*.py")) if source.is_dir() else {source}

    # Beside an installed package lie all the other libraries, which the workers must install.
    folder = source.parent
    is_installed = str(folder) in (*site.getsitepackages(), site.getusersitepackages())
    if not is_installed:
        files |= _imported(files, folder)
    return pack_at_places({file.relative_to(folder).as_posix(): file for file in files})


def _find_source(top_name: str) -> Path | None:
    """Find a top-level module's file, or a package's folder, without importing it."""
    if not top_name:
        return None
    spec = PathFinder.find_spec(top_name, [*sys.path, str(Path.cwd())]) or find_spec(top_name)
    if spec is None:
        return None
    if spec.submodule_search_locations:
        return Path(next(iter(spec.submodule_search_locations))).absolute()
    return Path(spec.origin).absolute() if spec.origin else None


def _imported(files: set[Path], folder: Path) -> set[Path]:
    """Find the modules in `folder` that `files` import, directly or not."""
    found: set[Path] = set()
    for file in files:
        finder = ModuleFinder([str(folder)])
        try:
            finder.run_script(str(file))
        except SyntaxError as error:
            broken = error.filename or file
            raise InputError.at(broken, error.lineno, error.msg, "Repair the code") from None
        except (ImportError, AttributeError):
            pass  # a relative import or a namespace package: keep what was found so far
        names = [vars(module)["__file__"] for module in finder.modules.values()]
        found.update(Path(name) for name in names if name)
    return found
