"""Write the report that suits some folders."""

from collections.abc import Sequence
from pathlib import Path

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.file_listing import writing_into
from sumopool.plugin.results.run_folder import EVENTS_FILE
from sumopool.tools.report.run.comparison import comparison_page
from sumopool.tools.report.run.page import run_page
from sumopool.tools.run_data import RunData

from .page import Page, write_page

REPORT_FILE = "report.html"


def write_report(
    folders: Sequence[Path | str], out: Path | str, *, overwrite: bool = False
) -> Path:
    """Write the report of one run, plan or validation folder, or of several runs side by side, to the file `out`."""
    out = Path(out)
    if out.suffix.lower() not in (".html", ".htm") or out.is_dir():
        raise InputError.at(
            out, None, "a report is an HTML file", f"Name one, such as {REPORT_FILE}"
        )
    if out.exists() and not overwrite:
        raise InputError.at(
            out, None, "the file exists", "Choose another --out, or pass --overwrite"
        )
    page = _page([Path(folder) for folder in folders])
    if [Path(folder).resolve() / REPORT_FILE for folder in folders] != [
        out.parent.resolve() / out.name
    ]:
        return write_page(page, out)
    with writing_into(
        out.parent, REPORT_FILE
    ):  # a folder's own report is one of its results, and goes with them
        return write_page(page, out)


def _page(folders: Sequence[Path]) -> Page:
    if not folders:
        raise InputError("report: no folder is named. Name a run, plan or validation folder.")
    if len(folders) == 1:
        return _single_page(folders[0])
    for index, folder in enumerate(folders):
        if folder.resolve() in [earlier.resolve() for earlier in folders[:index]]:
            raise InputError.at(folder, None, "the folder is named twice", "Name each run once")
        if not (folder / EVENTS_FILE).is_file():
            raise InputError.at(
                folder, None, "this is not a run folder", "Only runs can be set side by side"
            )
    return comparison_page([RunData(folder) for folder in folders])


def _single_page(folder: Path) -> Page:
    if (folder / EVENTS_FILE).is_file():
        return run_page(RunData(folder))
    # These two load libraries that a run's report has no time for.
    if (folder / "validation.json").is_file():
        from sumopool.tools.report.validation.page import validation_page

        return validation_page(folder)
    if (folder / "plan.json").is_file():
        from sumopool.tools.report.plan.page import plan_page

        return plan_page(folder)
    remedy = "Name a folder that `sumopool run`, `plan` or `validate` wrote"
    raise InputError.at(folder, None, "there is no run, plan or validation here", remedy)
