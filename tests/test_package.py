"""The shape of the package as a whole."""

import ast
import shutil
import subprocess
import sys
import zipfile
from importlib.util import resolve_name
from pathlib import Path

import pytest
import typer

from sumopool.plugin.settings import RunSettings
from sumopool.tools.cli.main import build_app

ROOT = Path(__file__).parents[1]
BANNED_IMPORTS = {
    "controllers": (
        "sumopool.plugin",
        "sumopool.tools",
        "sumopool.sumo_scenarios",
        "traci",
        "libsumo",
        "sumo",
        "lxml",
    ),
    "plugin": ("sumopool.tools", "sumopool.sumo_scenarios"),
}
FOLDERS = ("controllers", "plugin", "tools", "sumo_scenarios")


def imported_names(path):
    package = ".".join(("sumopool", *path.relative_to(ROOT).parent.parts))
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", BANNED_IMPORTS)
def test_imports_point_one_way(folder):
    names = {
        (path.name, name) for path in (ROOT / folder).rglob("*.py") for name in imported_names(path)
    }
    banned = tuple(f"{prefix}." for prefix in BANNED_IMPORTS[folder])
    assert len(names) > 100 and [each for each in names if f"{each[1]}.".startswith(banned)] == []


def test_the_wheel_holds_every_file(tmp_path):
    for name in FOLDERS:
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    sources = {
        f"sumopool/{path.relative_to(tmp_path)}" for path in tmp_path.rglob("*") if path.is_file()
    }
    for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", tmp_path],
        check=True,
        capture_output=True,
    )
    (wheel,) = (tmp_path / "dist").iterdir()
    assert {
        name for name in zipfile.ZipFile(wheel).namelist() if name.startswith("sumopool/")
    } == sources


def test_help_loads_no_heavy_library():
    script = (
        "import sys; from sumopool.tools.cli.main import "
        "build_app; build_app(); print(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", script], check=True, capture_output=True, text=True
    ).stdout.split()
    assert "typer" in loaded and not {
        "numpy",
        "numba",
        "scipy",
        "matplotlib",
        "polars",
        "libsumo",
        "dask",
    } & set(loaded)


def test_every_commands_help_has_an_example():
    commands = [typer.main.get_command(build_app())]
    for command in commands:
        commands += getattr(command, "commands", {}).values()
        assert "sumopool " in f"{command.epilog} {command.help}", command.name
    assert len(commands) >= 10


def test_every_setting_is_in_the_manual():
    manual = (ROOT / "docs" / "settings.md").read_text()
    assert [name for name in RunSettings.model_fields if f"`{name}`" not in manual] == []
