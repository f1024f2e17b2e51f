"""The files and options that give sumo-gui its look."""

import copy
import math
import os
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from lxml import etree
from PIL import Image, ImageDraw, ImageFont

from sumopool.controllers.arrays import Floats
from sumopool.controllers.network import RoadNetwork
from sumopool.plugin.errors import InputError
from sumopool.plugin.files.xml_reading import Element, top_elements
from sumopool.plugin.results.colours import TAXI_LOOKS, WAITING
from sumopool.plugin.scenario.config import SumoConfig

_SCHEME_FILE = Path(__file__).with_name("view_settings.xml")
WINDOW_OPTIONS = {"start": "true", "quit-on-end": "true", "window-size": "1200,850"}

_SETTINGS_OPTION = "gui-settings-file"
_LEGEND_PX = 128  # a power of two, or sumo-gui would resample it
_DELAY_MS_PER_S = 30
_MARGIN = 0.05
_UNCROWDED_TAXIS, _SMALLEST_SIZE = 100, 0.35


def has_screen() -> bool:
    return sys.platform == "win32" or bool(os.environ.get("DISPLAY"))


def require_screen(remedy: str) -> None:
    if not has_screen():
        raise InputError(f"sumo-gui needs a screen, and DISPLAY is not set. {remedy}.")


def gui_options(config: SumoConfig, folder: Path, taxis: int) -> dict[str, str]:
    """The options for watching a run. The user's own win, except over the colour scheme of a .sumocfg."""
    defaults = WINDOW_OPTIONS | {"delay": f"{_DELAY_MS_PER_S * config.time('step-length', 1):g}"}
    options = {name: value for name, value in defaults.items() if config.get(name) is None}
    own = [element for file in config.files(_SETTINGS_OPTION) for element in _read_view(file)]
    if _SETTINGS_OPTION not in config.on_command_line:
        own = [element for element in own if element.tag != "scheme"]
    return options | {_SETTINGS_OPTION: str(write_view(folder / "view", taxis, own))}


def write_view(folder: Path, taxis: int, own: Sequence[Element] = ()) -> Path:
    """Write the view settings, with a legend that stays in the window's corner, and return their file.

    The user's own settings go into the same file, because sumo-gui opens a window for each.
    """
    folder.mkdir(exist_ok=True)
    _legend().save(folder / "legend.png")
    root, middle, size = colour_scheme(taxis), str(_LEGEND_PX // 2 + 8), str(_LEGEND_PX)
    if any(element.tag == "scheme" for element in own):
        root.clear()
    root.extend(own)
    place = {"centerX": middle, "centerY": middle, "width": size, "height": size, "layer": "1000"}
    etree.SubElement(root, "decal", {"file": "legend.png", "screenRelative": "true", **place})
    etree.ElementTree(root).write(folder / "view.xml")
    return folder / "view.xml"


def colour_scheme(taxis: int) -> Element:
    """View settings in which a large fleet is drawn smaller, so that it does not hide the city."""
    root = etree.parse(_SCHEME_FILE).getroot()
    size = max(math.sqrt(_UNCROWDED_TAXIS / max(taxis, _UNCROWDED_TAXIS)), _SMALLEST_SIZE)
    for element, name in zip(root.iter("vehicles", "persons"), ("vehicle", "person"), strict=True):
        element.set(
            f"{name}_exaggeration", f"{size * float(element.get(f'{name}_exaggeration', 1)):.2f}"
        )
    return root


def service_bounds(network: RoadNetwork) -> tuple[Floats, Floats]:
    """The lower left and upper right of the streets that the fleet can serve, with a margin."""
    points = network.shape_xy[np.repeat(network.service_area >= 0, np.diff(network.shape_start))]
    points = points if len(points) else network.shape_xy
    low, high = points.min(axis=0), points.max(axis=0)
    margin = _MARGIN * (high - low).max()
    return low - margin, high + margin


def _read_view(path: Path) -> list[Element]:
    elements = [copy.deepcopy(element) for element in top_elements(path)]
    for element in elements:
        for name in ("file", "filename"):
            if value := element.get(name):
                element.set(name, str(path.parent / value))
    return elements


def _legend() -> Image.Image:
    """sumo-gui's own legend can show only numbers."""
    zoom = 4  # drawn large and reduced, for smooth edges
    image = Image.new("RGB", (_LEGEND_PX * zoom,) * 2, "white")
    draw, font = ImageDraw.Draw(image), ImageFont.load_default(14 * zoom)
    for row, look in enumerate((*TAXI_LOOKS, WAITING)):
        y = (14 + 20 * row) * zoom
        if look is WAITING:
            draw.ellipse((11 * zoom, y - 4 * zoom, 19 * zoom, y + 4 * zoom), look.colour)
        else:
            draw.polygon(
                [(5 * zoom, y - 6 * zoom), (27 * zoom, y), (5 * zoom, y + 6 * zoom)], look.colour
            )
        draw.text((34 * zoom, y), look.label, "black", font, anchor="lm")
    return image.reduce(zoom)
