"""`sumopool report`: write the HTML report of finished work."""

from pathlib import Path
from typing import Annotated

import typer

from sumopool.tools.cli.flags import option, switch

_EXAMPLE = "Example: sumopool report runs/iterative runs/greedy --out compared.html"


def register(app: typer.Typer) -> None:
    """Add `sumopool report` to the app."""
    app.command(epilog=_EXAMPLE)(report)


def report(
    folders: Annotated[
        list[Path], typer.Argument(help="A run, plan or validation folder, or several run folders.")
    ],
    out: Annotated[Path, option("FILE.html", "The report to write.")],
    overwrite: Annotated[bool, switch("--overwrite", "Replace the file if it exists.")] = False,
) -> None:
    """Write a self-contained HTML report. Several runs are set side by side."""
    from sumopool.tools.report import write_report

    written = write_report(folders, out, overwrite=overwrite)
    typer.echo(f"Written to {written}", err=True)
