"""A report as data, and its one self-contained HTML file."""

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import jinja2
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sumopool.plugin.files.writing import explaining_write_errors, replacing

from .style import CHART_INCHES, INK, MAP_INCHES

NO_VALUE = "\N{EN DASH}"

# Text stays text, which is quicker and smaller than outlines. The salt makes a report the same each time.
_DRAWING = {
    "svg.fonttype": "none",
    "svg.hashsalt": "sumopool",
    "text.color": INK,
    "axes.labelcolor": INK,
}
_RASTER_DPI = 220


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str  # with its unit
    definition: str


@dataclass(frozen=True)
class Frame:
    """A picture's size, and where its axes lie. Fixed, because an automatic layout draws everything twice."""

    inches: tuple[float, float]
    box: tuple[float, float, float, float]  # left, bottom, width, height


CHART = Frame(CHART_INCHES, (0.135, 0.145, 0.835, 0.73))
BARS = Frame(CHART_INCHES, (0.03, 0.145, 0.93, 0.84))
ROWS = Frame(CHART_INCHES, (0.39, 0.145, 0.58, 0.77))  # with a name left of each
MAP = Frame(MAP_INCHES, (0.01, 0.01, 0.98, 0.88))


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    draw: Callable[[Axes], object]
    frame: Frame = CHART


@dataclass(frozen=True)
class Table:
    """The first cell of a row names it. Cells are text, and HTML in them stays text."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    definitions: Sequence[str] = ()  # per row, shown under its name


@dataclass(frozen=True)
class Section:
    title: str
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    key_figures: Sequence[KeyFigure]
    sections: Sequence[Section]
    warnings: Sequence[str] = ()


def quantity(value: float | None, unit: str = "", decimals: int = 0) -> str:
    """A number as the reader sees it. The unit % takes a share, and never rounds it to none or all."""
    if value is None:
        return NO_VALUE
    if unit != "%":
        return f"{value:z,.{decimals}f}\N{NO-BREAK SPACE}{unit}".strip()
    text, least = f"{value:z,.{decimals}%}", 10.0 ** -(decimals + 2)
    if 1e-9 < value < least / 2:
        return f"<{least:.{decimals}%}"
    return f">{1 - least:.{decimals}%}" if 1 - least / 2 <= value < 1 - 1e-9 else text


def write_page(page: Page, out: Path) -> Path:
    """Write the page to `out`, replacing it. The file appears whole or not at all."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    templates = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    html = templates.get_template("page.html.j2").render(
        page=page, draw=_picture, version=metadata.version("sumopool")
    )
    with explaining_write_errors(out):
        out.parent.mkdir(parents=True, exist_ok=True)
        with replacing(out) as unfinished:
            unfinished.write_text(html, encoding="utf-8", errors="replace")
    return out


def _picture(chart: Chart) -> str:
    """The chart as a data URL. Inside an <img>, nothing in it can act on the page."""
    svg = io.BytesIO()
    with matplotlib.style.context(["default", _DRAWING]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser has its own fonts
        figure = Figure(chart.frame.inches)
        chart.draw(figure.add_axes(chart.frame.box))
        figure.savefig(svg, format="svg", dpi=_RASTER_DPI, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
