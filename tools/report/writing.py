"""Write the report that suits some folders."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sumopool.plugin.errors import InputError
from sumopool.plugin.files.file_listing import Listing, writing_into
from sumopool.plugin.results.run_folder import EVENTS_FILE
from sumopool.tools.run_data import REPLAY_FILE, RunData

from .html_target import check_html_target
from .page import REPORT_FILE, Page, write_page
from .run.comparison import comparison_page
from .run.page import run_page


def write_report(
    folders: Sequence[Path | str], out: Path | str, *, overwrite: bool = False
) -> Path:
    """Write a report as one HTML file that needs nothing beside it.

    Parameters
    ----------
    folders
        One run, plan or validation folder, or several run folders to set side by side.
    out
        The file to write. Its name ends in .html or .htm.
    overwrite
        Whether to replace `out` if it exists.

    Returns
    -------
    Path
        The file that was written.

    Raises
    ------
    InputError
        If a folder cannot be read, or `out` exists or cannot be written.
    """
    out = Path(out)
    check_html_target(out, overwrite, "report", f"Name one, such as {REPORT_FILE}", "--out")
    paths = [Path(folder) for folder in folders]
    page = _page(paths)

    # The link is relative. Only a replay that is listed is sure to be of this very run.
    is_in_its_folder = len(paths) == 1 and out.parent.resolve() == paths[0].resolve()
    if is_in_its_folder and Listing(paths[0]).owns(paths[0] / REPLAY_FILE):
        page = replace(page, replay=REPLAY_FILE)

    # A folder's own report is listed among its results, so that it is replaced with them.
    own_report = paths[0].resolve() / REPORT_FILE
    if len(paths) == 1 and out.parent.resolve() / out.name == own_report:
        with writing_into(out.parent, REPORT_FILE):
            return write_page(page, out)
    return write_page(page, out)


def _page(folders: Sequence[Path]) -> Page:
    if not folders:
        raise InputError("report: no folder is named. Name a run, plan or validation folder.")
    if len(folders) == 1:
        return _single_page(folders[0])

    seen = set()
    for folder in folders:
        if folder.resolve() in seen:
            raise InputError.at(folder, None, "the folder is named twice", "Name each run once")
        seen.add(folder.resolve())
        if not (folder / EVENTS_FILE).is_file():
            remedy = "Only runs can be set side by side"
            raise InputError.at(folder, None, "this is not a run folder", remedy)
    return comparison_page([RunData(folder) for folder in folders])


def _single_page(folder: Path) -> Page:
    if (folder / EVENTS_FILE).is_file():
        return run_page(RunData(folder))

    # These two are imported late, as they load libraries that a run's report does not need.
    if (folder / "validation.json").is_file():
        from .validation.page import validation_page

        return validation_page(folder)
    if (folder / "plan.json").is_file():
        from .plan.page import plan_page

        return plan_page(folder)

    remedy = "Name a folder that `sumopool run`, `plan` or `validate` wrote"
    raise InputError.at(folder, None, "there is no run, plan or validation here", remedy)
