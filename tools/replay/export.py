"""Write a run as a scenario that plain SUMO plays back, with no dispatcher."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from lxml import etree

from ...plugin.binaries import run_binary
from ...plugin.folders import claim_folder
from ...plugin.sumo_config import SumoConfig
from ...plugin.view_files import SCHEME_FILE
from ...plugin.xml_files import Element, open_binary
from ..run_data import AnyRun, RunData
from .fixtures import write_fixtures
from .traffic import replayed_traffic

CONFIG_FILE = "replay.sumocfg"
SELECTION_FILE = "taxis.txt"  # sumo-gui draws these large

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
    traffic, options = replayed_traffic(run), _movement_options(run)
    net, sources = run.inputs("net-file")[0], run.inputs("additional-files") + run.inputs("route-files")
    folder = claim_folder(Path(out), overwrite, (run.folder, net, *sources))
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
    shutil.copyfile(SCHEME_FILE, folder / files["gui-settings-file"])
    taxis = "".join(f"vehicle:{taxi}\n" for taxi in run.records.vehicles)
    (folder / files["selection-file"]).write_text(taxis, encoding="utf-8")
    _write_xml(_configuration(files | options), folder / CONFIG_FILE)
    return folder / CONFIG_FILE


def _movement_options(run: RunData) -> dict[str, str]:
    no_inputs = ["--net-file", str(run.inputs("net-file")[0]), "--route-files=", "--additional-files="]
    given = SumoConfig.read(run.input(run.sumo["config"]), no_inputs).in_file | run.sumo["options"]
    template = etree.fromstring(run_binary("sumo", "--save-template", "stdout").encode())
    known = {
        option.tag for name in _SECTIONS for option in template.iterfind(f"{name}/*") if option.get("type") != "FILE"
    }
    options = {name: value for name, value in given.items() if name in known and not name.startswith(_APPLIED_ALREADY)}
    seed = {} if run.sumo["seed"] is None else {"seed": str(run.sumo["seed"])}
    return options | seed | {"end": f"{run.records.end_s:.3f}"}


def _configuration(options: Mapping[str, str]) -> Element:
    root = etree.Element("configuration")
    for name, value in options.items():
        etree.SubElement(root, name, value=value)
    return root


def _write_xml(root: Element, path: Path) -> None:
    etree.indent(root, "    ")
    path.write_bytes(etree.tostring(root, encoding="UTF-8", xml_declaration=True) + b"\n")
