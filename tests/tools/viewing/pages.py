"""Read reports back."""

from lxml import html
from matplotlib.figure import Figure

from sumopool.tools.report import write_report


def axes():
    """Make axes that pyplot does not know of, so that they need no closing."""
    return Figure().add_subplot()


def page_of(folders, tmp_path):
    """Write the folders' report, and parse it."""
    return html.parse(write_report(folders, tmp_path / "page.html"))


def key_figures(page):
    """The text of each of the page's key figures, by its label."""
    return {term.text: _plain(term.getnext()) for term in page.xpath("//dt")}


def table_row(page, name):
    """The cells after the first that reads `name`."""
    return [
        _plain(cell) for cell in page.xpath("//tr/th[1][text()=$name]", name=name)[0].itersiblings()
    ]


def _plain(element):
    return element.text_content().replace("\N{NO-BREAK SPACE}", " ")
