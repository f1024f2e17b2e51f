"""Write a replay as one HTML file, with its data, its scripts and the library that draws it."""

import base64
import gzip
import json
import os
from importlib import metadata
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.file_listing import writing_into
from sumopool.plugin.files.writing import explaining_write_errors, replacing
from sumopool.tools.report.html_target import check_html_target
from sumopool.tools.report.run.comparison import comparison_page
from sumopool.tools.report.run.page import run_warnings
from sumopool.tools.run_data import REPLAY_FILE, AnyRun, RunData

from .page_data import page_data

_ASSETS = Path(__file__).with_name("assets")

# BokehJS, in the Python package of its makers. The second file lets scripts make its plots.
_BOKEH_FOLDER = "bokeh/server/static/js"
_BOKEH_SCRIPTS = ("bokeh.min.js", "bokeh-api.min.js")

_ZIP_LEVEL = 4  # the highest level takes ten times as long, to save a tenth
_ROAD_WIDTH_M = 30.0  # at most: a fleet of another class may stop on another lane of an edge
_ANOTHER_FILE = "Choose another --html"


def write_replay(
    run: AnyRun, out: Path | str, *, beside: AnyRun | None = None, overwrite: bool = False
) -> Path:
    """Write a run as one HTML file that plays it in a web browser, and needs nothing else.

    Parameters
    ----------
    run
        A run folder, or the result of a run, on any engine.
    out
        The file to write. Its name ends in .html or .htm.
    beside
        Another run on the same net, to play side by side with the first.
    overwrite
        Whether to replace `out` if it exists.

    Returns
    -------
    Path
        The file that was written.

    Raises
    ------
    InputError
        If a run or its net cannot be read, the runs are on different nets, or `out` exists or
        cannot be written.
    """
    out = Path(out)
    check_html_target(out, overwrite, "replay", f"Name one like {REPLAY_FILE}", "--html")
    first = RunData.of(run)
    if beside is None:
        runs = {first.folder.resolve().name: first}
        warnings = run_warnings(first)
    else:
        runs = _named_pair(first, RunData.of(beside))
        warnings = list(comparison_page(list(runs.values())).warnings)
    html = _render(" and ".join(runs), warnings, page_data(runs))

    # A run's own replay is listed among its results, so that it is replaced with them.
    if out.parent.resolve() / out.name == first.folder.resolve() / REPLAY_FILE:
        with writing_into(out.parent, REPLAY_FILE):
            return _save(html, out)
    return _save(html, out)


def _named_pair(first: RunData, second: RunData) -> dict[str, RunData]:
    """The runs by their folders' names, or by as much of their paths as tells them apart."""
    folders = [first.folder.resolve(), second.folder.resolve()]
    if folders[0] == folders[1]:
        raise InputError.at(second.folder, None, "the run is named twice", "Name another run")
    if not _share_a_map(first.network, second.network):
        problem = f"the run is on another net than {first.folder}"
        raise InputError.at(second.folder, None, problem, "Write a replay for each of them")

    names = [folder.name for folder in folders]
    if names[0] == names[1]:
        shared = os.path.commonpath([folder.parent for folder in folders])
        names = [folder.relative_to(shared).as_posix() for folder in folders]
    return dict(zip(names, (first, second), strict=True))


def _share_a_map(first: RoadNetwork, second: RoadNetwork) -> bool:
    """Whether both have the same edges in the same places."""
    if first.edge_ids != second.edge_ids:
        return False
    return np.allclose(first.middle_xy, second.middle_xy, rtol=0, atol=_ROAD_WIDTH_M)


def _render(title: str, warnings: list[str], data: dict[str, Any]) -> str:
    """The data is zipped into Base64, so nothing in a user's id can end its element."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    zipped = gzip.compress(text.encode(), _ZIP_LEVEL, mtime=0)
    # An import map lets the scripts import each other by name, with no file beside the page.
    modules = {
        script.stem: f"data:text/javascript;base64,{_base64(script.read_bytes())}"
        for script in _ASSETS.glob("*.js")
    }
    templates = jinja2.Environment(loader=jinja2.FileSystemLoader(_ASSETS), autoescape=True)
    return templates.get_template("page.html.j2").render(
        title=title,
        warnings=warnings,
        data=_base64(zipped),
        libraries=_bokeh_scripts(),
        modules=modules,
        version=metadata.version("sumopool"),
    )


def _bokeh_scripts() -> list[str]:
    """They are found without importing Bokeh, which is slow."""
    folder = Path(str(metadata.distribution("bokeh").locate_file(_BOKEH_FOLDER)))
    return [(folder / name).read_text(encoding="utf-8") for name in _BOKEH_SCRIPTS]


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _save(html: str, out: Path) -> Path:
    with explaining_write_errors(out, _ANOTHER_FILE):
        out.parent.mkdir(parents=True, exist_ok=True)
        with replacing(out) as unfinished:
            unfinished.write_text(html, encoding="utf-8", errors="replace")
    return out
