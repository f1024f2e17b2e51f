"""The plain HTML with which results show themselves in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape


def summary_html(
    title: str, header: Sequence[str], rows: Iterable[Sequence[object]], notes: Sequence[str] = ()
) -> str:
    """A title, any warnings and a table. All that is passed in stays text."""
    parts = [f"<p><strong>{escape(title)}</strong></p>"]
    parts += [f"<p><em>{escape(note)}</em></p>" for note in notes]
    parts += ["<table>", _row("th", header), *(_row("td", row) for row in rows), "</table>"]
    return "\n".join(parts)


def _row(tag: str, values: Sequence[object]) -> str:
    cells = (f"<{tag}>{escape(_text(value))}</{tag}>" for value in values)
    return f"<tr>{''.join(cells)}</tr>"


def _text(value: object) -> str:
    """Three decimals are those of a run's tables."""
    if isinstance(value, float):
        return f"{value:,.3f}".rstrip("0").removesuffix(".")
    return "" if value is None else str(value)
