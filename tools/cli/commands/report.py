"""`sumopool report`."""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command(epilog="Example: sumopool report runs/iterative runs/greedy --out compared.html")(
        report
    )


def report(
    folders: Annotated[
        list[Path], typer.Argument(help="A run, plan or validation folder, or several run folders.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The report to write.")],
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the file if it exists.")
    ] = False,
) -> None:
    """Write a self-contained HTML report. Several runs are set side by side."""
    from sumopool.tools.report import write_report

    typer.echo(f"Written to {write_report(folders, out, overwrite=overwrite)}", err=True)
