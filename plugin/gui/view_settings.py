"""The files and options that give sumo-gui its look."""

import copy
import math
import os
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from lxml import etree

from sumopool.controllers.arrays import Floats
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.named_files import file_attributes, named_path
from sumopool.plugin.files.xml_reading import Element, top_elements
from sumopool.plugin.scenario.config import SumoConfig

from .legend import draw_legend

WINDOW_OPTIONS = {"start": "true", "quit-on-end": "true", "window-size": "1200,850"}

_SCHEME_FILE = Path(__file__).with_name("view_settings.xml")
_SETTINGS_OPTION = "gui-settings-file"
_LEGEND_FILE = "legend.png"

# These were chosen by eye.
_DELAY_MS_PER_S = 30  # the pause for each simulated second
_LEGEND_MARGIN_PX = 8  # between the legend and the window's corner
_MARGIN_SHARE = 0.05  # around the streets, of their longer side
_UNCROWDED_TAXIS = 100  # a fleet of up to so many is drawn at full size
_SMALLEST_SIZE_SHARE = 0.35  # of full size, however large the fleet


def has_screen() -> bool:
    """Whether sumo-gui can open a window."""
    return sys.platform == "win32" or bool(os.environ.get("DISPLAY"))


def require_screen(remedy: str) -> None:
    """Raise an InputError with this remedy if sumo-gui cannot open a window."""
    if not has_screen():
        raise InputError(f"sumo-gui needs a screen, and DISPLAY is not set. {remedy}.")


def gui_options(config: SumoConfig, folder: Path, taxis: int, has_duties: bool) -> dict[str, str]:
    """Write the view settings into the run folder, and return SUMO's options for watching the run.

    The user's own options and settings win, except for a colour scheme that the .sumocfg names.
    """
    delay_ms = _DELAY_MS_PER_S * config.time("step-length", 1)
    defaults = WINDOW_OPTIONS | {"delay": f"{delay_ms:g}"}
    options = {name: value for name, value in defaults.items() if config.get(name) is None}

    own = [element for file in config.files(_SETTINGS_OPTION) for element in _read_view(file)]
    if _SETTINGS_OPTION not in config.on_command_line:
        own = [element for element in own if element.tag != "scheme"]
    options[_SETTINGS_OPTION] = str(write_view(folder / "view", taxis, own, has_duties))
    return options


def write_view(
    folder: Path, taxis: int, own: Sequence[Element] = (), has_duties: bool = False
) -> Path:
    """Write the view settings, with a legend in the window's corner, and return their file.

    The user's `own` settings go into the same file, because sumo-gui opens a window for each file.
    """
    folder.mkdir(exist_ok=True)
    legend = draw_legend(has_duties)
    legend.save(folder / _LEGEND_FILE)

    root = colour_scheme(taxis)
    if any(element.tag == "scheme" for element in own):
        root.clear()
    root.extend(own)
    root.append(_legend_decal(*legend.size))
    etree.ElementTree(root).write(folder / "view.xml")
    return folder / "view.xml"


def colour_scheme(taxis: int) -> Element:
    """View settings in which a large fleet is drawn smaller, so that it does not hide the city."""
    # By the square root, all taxis together cover the same area.
    size_share = math.sqrt(_UNCROWDED_TAXIS / max(taxis, _UNCROWDED_TAXIS))
    size_share = max(size_share, _SMALLEST_SIZE_SHARE)

    root = etree.parse(_SCHEME_FILE).getroot()
    attributes = ("vehicle_exaggeration", "person_exaggeration")
    for element, attribute in zip(root.iter("vehicles", "persons"), attributes, strict=True):
        full_size = float(element.get(attribute, 1))
        element.set(attribute, f"{size_share * full_size:.2f}")
    return root


def service_bounds(network: RoadNetwork) -> tuple[Floats, Floats]:
    """The lower left and upper right (x, y) of the streets that taxis can serve, with a margin."""
    points_per_edge = np.diff(network.shape_start)
    is_served = np.repeat(network.service_area >= 0, points_per_edge)
    points = network.shape_xy[is_served] if is_served.any() else network.shape_xy
    low = points.min(axis=0)
    high = points.max(axis=0)
    margin_m = _MARGIN_SHARE * (high - low).max()
    return low - margin_m, high + margin_m


def _read_view(path: Path) -> list[Element]:
    """The settings in a user's file, with paths that hold in any other folder."""
    elements = [copy.deepcopy(element) for element in top_elements(path)]
    for element in elements:
        for name, _ in file_attributes(element, pictures=True):
            element.set(name, str(named_path(path, element, name)))
    return elements


def _legend_decal(width_px: int, height_px: int) -> Element:
    return etree.Element(
        "decal",
        file=_LEGEND_FILE,
        screenRelative="true",
        centerX=str(width_px // 2 + _LEGEND_MARGIN_PX),
        centerY=str(height_px // 2 + _LEGEND_MARGIN_PX),
        width=str(width_px),
        height=str(height_px),
        layer="1000",  # above all else
    )
