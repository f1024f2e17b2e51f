"""A report as data, and its one self-contained HTML file."""

import base64
import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import jinja2
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sumopool.plugin.files.writing import explaining_write_errors, replacing

from .measures import Measure
from .style import CHART_INCHES, INK, MAP_INCHES

REPORT_FILE = "report.html"

_MATPLOTLIB_SETTINGS = {
    "svg.fonttype": "none",  # text stays text, which is quicker and smaller than outlines
    "svg.hashsalt": "sumopool",  # makes a report the same each time
    "text.color": INK,
    "axes.labelcolor": INK,
}
_RASTER_DPI = 220  # of the dense parts that are drawn as pixels; chosen by eye


@dataclass(frozen=True)
class KeyFigure:
    """A number that is shown large at the top of a page. `value` includes its unit."""

    label: str
    value: str
    definition: str

    @classmethod
    def of(cls, measure: Measure, value: float | None) -> "KeyFigure":
        """Show `value` with the measure's label, unit and definition."""
        return cls(measure.label, measure.text(value), measure.definition)


@dataclass(frozen=True)
class Frame:
    """A picture's size, and where its axes lie.

    Both are fixed, because Matplotlib's automatic layout draws everything twice.
    """

    inches: tuple[float, float]
    box: tuple[float, float, float, float]  # left, bottom, width, height; shares of the picture


CHART = Frame(CHART_INCHES, (0.135, 0.145, 0.835, 0.73))
BARS = Frame(CHART_INCHES, (0.03, 0.145, 0.93, 0.84))
ROWS = Frame(CHART_INCHES, (0.39, 0.145, 0.58, 0.77))  # with a name left of each row
MAP = Frame(MAP_INCHES, (0.01, 0.01, 0.98, 0.88))


@dataclass(frozen=True)
class Chart:
    """A picture. `draw` is called with its axes when the page is written."""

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
    """A heading, followed by its notes, then its charts, then its tables."""

    title: str
    charts: Sequence[Chart] = ()
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Page:
    """A whole report. The warnings stand first, above the key figures.

    `replay` names a file beside the report, to which it links.
    """

    title: str
    subtitle: str
    key_figures: Sequence[KeyFigure]
    sections: Sequence[Section]
    warnings: Sequence[str] = ()
    replay: str = ""


def figures_table(
    title: str,
    measures: Mapping[str, Measure],
    columns: Mapping[str, Mapping[str, float | None]],
) -> Table:
    """Make a table with a row per measure. `columns` holds each column's figures by its name."""
    rows = []
    for key, measure in measures.items():
        cells = [measure.text(figures[key]) for figures in columns.values()]
        rows.append([measure.label, *cells])
    definitions = [measure.definition for measure in measures.values()]
    return Table(title, ["Figure", *columns], rows, definitions=definitions)


def write_page(page: Page, out: Path) -> Path:
    """Write the page to `out`, replacing it. The file appears whole or not at all."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    template = templates.get_template("page.html.j2")
    html = template.render(page=page, draw=_data_url, version=metadata.version("sumopool"))

    with explaining_write_errors(out):
        out.parent.mkdir(parents=True, exist_ok=True)
        with replacing(out) as unfinished:
            unfinished.write_text(html, encoding="utf-8", errors="replace")
    return out


def _data_url(chart: Chart) -> str:
    """Draw the chart as an SVG for an <img>, inside which nothing can act on the page."""
    svg = io.BytesIO()
    with matplotlib.style.context(["default", _MATPLOTLIB_SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser has its own fonts
        figure = Figure(chart.frame.inches)
        chart.draw(figure.add_axes(chart.frame.box))
        figure.savefig(svg, format="svg", dpi=_RASTER_DPI, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
