"""The look that all plots share.

Line widths, marker sizes and font sizes, here and in the plots, are in points and were chosen
by eye.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
VERMILLION = "#d55e00"
SKY = "#56b4e9"
PURPLE = "#cc79a7"

INK = "#1d2733"  # text and reference lines
GREY = "#9a9a9a"
FAINT = "#dde1e5"  # grid lines and streets

CHART_INCHES = (4.8, 3.2)
MAP_INCHES = (4.8, 4.8)
DENSE_POINTS = 3000  # more than these are drawn as pixels, which keeps a report small

# For a limit, or the diagonal on which two values agree.
REFERENCE_LINE: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 1}

_SERIES_COLOURS = (BLUE, ORANGE, GREEN, VERMILLION, SKY, PURPLE, INK)
_SERIES_DASHES = ("-", "--", "-.", ":")
_MAX_TICK_SPANS = 6  # few enough for their labels to fit a chart's width
_MIN_BAR_ROWS = 4  # fewer bars leave rows empty, so that they do not grow thick
_THOUSANDS_FROM = 1e4  # an axis that reaches this is labelled in k, which keeps labels short
_MILLIONS_FROM = 2e6  # likewise, in M


def series_style(index: int) -> dict[str, Any]:
    """Colour and dashes of one of several lines, so that they also differ in black and white."""
    return {
        "color": _SERIES_COLOURS[index % len(_SERIES_COLOURS)],
        "linestyle": _SERIES_DASHES[index % len(_SERIES_DASHES)],
    }


def literal(text: str) -> str:
    """Escape a user's text, so that Matplotlib does not read it as a formula."""
    printable = "".join(sign if sign.isprintable() else " " for sign in text)
    return printable.replace("$", r"\$")


def round_ticks(whole: bool = False) -> MaxNLocator:
    """Make a locator of a few ticks, spaced by 1, 2 or 5 times a power of ten."""
    return MaxNLocator(_MAX_TICK_SPANS, steps=[1, 2, 5, 10], integer=whole)


def given_or_new(ax: Axes | None, inches: tuple[float, float]) -> Axes:
    """Return `ax`, or else the axes of a new pyplot figure of this size."""
    if ax is not None:
        return ax
    from matplotlib import pyplot  # reports do without it and its backend

    _, new_ax = pyplot.subplots(figsize=inches, layout="constrained")
    return new_ax


def chart_axes(ax: Axes | None, xlabel: str, ylabel: str, counts: bool = False) -> Axes:
    """Give `ax`, or new axes, the common style. With `counts`, the y ticks are whole numbers."""
    ax = given_or_new(ax, CHART_INCHES)
    ax.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(GREY)
    ax.tick_params(length=0, pad=4)
    ax.grid(axis="y", color=FAINT)
    ax.xaxis.set_major_locator(round_ticks())
    ax.yaxis.set_major_locator(round_ticks(whole=counts))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(partial(_tick_label, axis)))
    return ax


def legend_above(
    ax: Axes, handles: Sequence[Artist], labels: Sequence[str], columns: int = 4
) -> None:
    """Put a compact legend above the axes, where it hides no data."""
    ax.legend(
        handles,
        [literal(label) for label in labels],
        ncols=columns,
        frameon=False,
        fontsize=9,
        handlelength=1.3,
        handletextpad=0.4,
        columnspacing=1.0,
        labelspacing=0.2,
        borderpad=0,
        loc="lower left",
        bbox_to_anchor=(0, 1.02),
        borderaxespad=0,
    )


def draw_bars(
    ax: Axes, labels: Sequence[str], values: Sequence[float], texts: Sequence[str]
) -> list[Artist]:
    """Draw horizontal bars, the first on top.

    "label: text" is written above each bar, where long labels have room.
    """
    bars = ax.barh(range(len(values)), values, height=0.36, color=BLUE)
    for row, (label, text) in enumerate(zip(labels, texts, strict=True)):
        caption = literal(f"{label}: {text}")
        ax.text(0.005, row - 0.22, caption, va="bottom", transform=ax.get_yaxis_transform())
    rows = max(len(values), _MIN_BAR_ROWS)
    ax.set(yticks=[], ylim=(rows - 0.6, -0.7))
    return list(bars)


def show_message(ax: Axes, text: str) -> Axes:
    """Write `text` in place of a plot that has nothing to show."""
    ax.set_axis_off()
    ax.text(0.5, 0.5, text, ha="center", va="center", color=INK, transform=ax.transAxes)
    return ax


def _tick_label(axis: Axis, value: float, _position: int | None) -> str:
    """All ticks of an axis share one suffix, chosen by the largest value in view."""
    largest = max(map(abs, axis.get_view_interval()))
    if value and largest >= _MILLIONS_FROM:
        return f"{round(value / 1e6, 9):zg}M"
    if value and largest >= _THOUSANDS_FROM:
        return f"{round(value / 1e3, 9):zg}k"
    return f"{round(value, 9):zg}"
