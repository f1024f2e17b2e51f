"""Write a run as a scenario that plain SUMO plays back, with no dispatcher."""

import shutil
from pathlib import Path

import numpy as np
from lxml import etree

from sumopool.plugin.events import Requested
from sumopool.plugin.files.output_folder import staged_folder
from sumopool.plugin.files.xml_reading import Element, open_binary
from sumopool.plugin.gui.view_settings import colour_scheme, service_bounds
from sumopool.plugin.scenario.config import REPLAY_LAYOUT, write_config
from sumopool.plugin.scenario.options import known_options, options_in_file
from sumopool.tools.run_data import AnyRun, RunData

from .fixtures import write_fixtures
from .traffic import replayed_traffic

CONFIG_FILE = "replay.sumocfg"
SELECTION_FILE = "replay.selection.txt"  # sumo-gui draws these large

# These shape how vehicles move. The others of their sections would change the recorded traffic a second time.
_SECTIONS = ("time", "processing")
_APPLIED_ALREADY = (
    "scale",
    "random-depart-offset",
    "max-depart-delay",
    "max-num-",
    "time-to-teleport.ride",
    "use-stop",
)


def export_replay(run: AnyRun, out: Path | str, *, overwrite: bool = False) -> Path:
    """Write the scenario into the folder `out`, which needs nothing outside it, and return its .sumocfg."""
    run = RunData.of(run)
    traffic = replayed_traffic(run)
    net = run.inputs("net-file")[0]
    sources = run.inputs("additional-files") + run.inputs("route-files")
    with staged_folder(
        Path(out), overwrite, (run.folder, run.input(run.sumo["config"]), net, *sources)
    ) as folder:
        _write_scenario(run, traffic, net, sources, folder)
    return Path(out) / CONFIG_FILE


def _write_scenario(
    run: RunData, traffic: Element, net: Path, sources: list[Path], folder: Path
) -> None:
    files = {
        "net-file": "replay.net.xml",
        "additional-files": "replay.add.xml",
        "route-files": "replay.rou.xml",
        "gui-settings-file": "replay.view.xml",
        "selection-file": SELECTION_FILE,
    }
    with open_binary(net) as source, (folder / files["net-file"]).open("wb") as copy:
        shutil.copyfileobj(source, copy)
    write_fixtures(sources, folder / files["additional-files"])
    _write_xml(traffic, folder / files["route-files"])
    _write_xml(_view(run), folder / files["gui-settings-file"])
    (folder / files["selection-file"]).write_text(_selection(run), encoding="utf-8")
    at_once = {"route-steps": "0"}  # sumo-gui calls it an error to select what is not loaded yet
    write_config(folder / CONFIG_FILE, files | _movement_options(run) | at_once, REPLAY_LAYOUT)


def _movement_options(run: RunData) -> dict[str, str]:
    given = options_in_file(run.input(run.sumo["config"])) | run.sumo["options"]
    known = {
        name
        for name, option in known_options().items()
        if option.section in _SECTIONS and not option.is_file
    }
    options = {
        name: value
        for name, value in given.items()
        if name in known and not name.startswith(_APPLIED_ALREADY)
    }
    seed = {} if run.sumo["seed"] is None else {"seed": str(run.sumo["seed"])}
    return options | seed | {"end": f"{run.records.end_s:.3f}"}


def _view(run: RunData) -> Element:
    view, (low, high) = colour_scheme(len(run.records.vehicles)), service_bounds(run.network)
    zoom = (
        100 * (np.ptp(run.network.shape_xy, axis=0) / (high - low)).min()
    )  # 100 shows the whole net
    x, y = (low + high) / 2
    etree.SubElement(view, "viewport", x=f"{x:.1f}", y=f"{y:.1f}", zoom=f"{max(zoom, 90):.1f}")
    return view


def _selection(run: RunData) -> str:
    riders = dict.fromkeys(
        person for event in run.events if isinstance(event, Requested) for person in event.persons
    )
    return "".join(
        [
            *(f"vehicle:{taxi}\n" for taxi in run.records.vehicles),
            *(f"person:{name}\n" for name in riders),
        ]
    )


def _write_xml(root: Element, path: Path) -> None:
    etree.indent(root, "    ")
    path.write_bytes(etree.tostring(root, encoding="UTF-8", xml_declaration=True) + b"\n")
