"""The look that all plots share."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, VERMILLION, SKY, PURPLE = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#56b4e9",
    "#cc79a7",
)
INK, GREY, FAINT = "#1d2733", "#9a9a9a", "#dde1e5"

CHART_INCHES, MAP_INCHES = (4.8, 3.2), (4.8, 4.8)
DENSE_POINTS = 3000  # more than these are drawn as pixels, which keeps a report small

_SERIES_COLOURS = (BLUE, ORANGE, GREEN, VERMILLION, SKY, PURPLE, INK)
_SERIES_DASHES = ("-", "--", "-.", ":")


def series_style(index: int) -> dict[str, Any]:
    """Colour and dashes of one of several lines, so that they also differ in black and white."""
    return {
        "color": _SERIES_COLOURS[index % len(_SERIES_COLOURS)],
        "linestyle": _SERIES_DASHES[index % len(_SERIES_DASHES)],
    }


def literal(text: str) -> str:
    """Text that Matplotlib will not read as a formula."""
    return "".join(sign if sign.isprintable() else " " for sign in text).replace("$", r"\$")


def given_or_new(ax: Axes | None, inches: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot  # reports do without it and its backend

    return pyplot.subplots(figsize=inches, layout="constrained")[1]


def chart_axes(ax: Axes | None, xlabel: str, ylabel: str, counts: bool = False) -> Axes:
    """`ax`, or new axes, in the common style. With `counts`, the vertical ticks are whole numbers."""
    ax = given_or_new(ax, CHART_INCHES)
    ax.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(GREY)
    ax.tick_params(length=0, pad=4)
    ax.grid(axis="y", color=FAINT)
    for axis, whole in ((ax.xaxis, False), (ax.yaxis, counts)):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole))
        axis.set_major_formatter(FuncFormatter(partial(_tick, axis)))
    return ax


def legend_above(
    ax: Axes, handles: Sequence[Artist], labels: Sequence[str], columns: int = 4
) -> None:
    spacing = {
        "handlelength": 1.3,
        "handletextpad": 0.4,
        "columnspacing": 1.0,
        "labelspacing": 0.2,
        "borderpad": 0,
    }
    place = {"loc": "lower left", "bbox_to_anchor": (0, 1.02), "borderaxespad": 0}
    style: dict[str, Any] = {"ncols": columns, "frameon": False, "fontsize": 9, **spacing, **place}
    ax.legend(handles, [literal(label) for label in labels], **style)


def draw_bars(
    ax: Axes, labels: Sequence[str], values: Sequence[float], texts: Sequence[str]
) -> list[Artist]:
    """Horizontal bars, the first on top. Each has its label and text above it, where long ones fit."""
    bars = ax.barh(range(len(values)), values, height=0.36, color=BLUE)
    for row, (label, text) in enumerate(zip(labels, texts, strict=True)):
        ax.text(
            0.005,
            row - 0.22,
            literal(f"{label}: {text}"),
            va="bottom",
            transform=ax.get_yaxis_transform(),
        )
    ax.set(yticks=[], ylim=(max(len(values), 4) - 0.6, -0.7))
    return list(bars)


def say(ax: Axes, text: str) -> Axes:
    """In place of a plot that has nothing to show."""
    ax.set_axis_off()
    ax.text(0.5, 0.5, text, ha="center", va="center", color=INK, transform=ax.transAxes)
    return ax


def _tick(axis: Axis, value: float, _: int | None) -> str:
    largest = max(map(abs, axis.get_view_interval()))
    factor, suffix = (1e6, "M") if largest >= 2e6 else (1e3, "k") if largest >= 1e4 else (1, "")
    return f"{round(value / factor, 9):zg}{suffix if value else ''}"
