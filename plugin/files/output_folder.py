"""Write an output folder without losing an input, a file of the user's, or the earlier results.

Most commands need only `staged_folder`. `OutputFolder` is for those that run long, and whose files
are worth watching or keeping even if they fail.
"""

import logging
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from sumopool.plugin.errors import InputError, SimulationError

from . import staging
from .file_listing import MARKER, WHOLE_FOLDER, Listing, files_in, without_spared
from .named_files import named_files
from .stored_paths import correct_paths

_logger = logging.getLogger(__name__)

_ANOTHER_OUT = "Choose another --out"


@contextmanager
def staged_folder(
    folder: Path, overwrite: bool = False, inputs: Iterable[Path] = ()
) -> Iterator[Path]:
    """Write a folder's files beside it first, and put them in place if the block ends well.

    Parameters
    ----------
    folder
        Where the files belong.
    overwrite
        Whether they may replace what sumopool wrote there before.
    inputs
        Files and folders that must not be replaced, nor those that they name.

    Yields
    ------
    Path
        An empty folder to write into.

    Raises
    ------
    InputError
        If `folder` is taken, holds an input, or cannot be written.
    """
    output = OutputFolder(folder, overwrite, tuple(inputs))
    with output.guarded():
        yield output.claim()
    output.finish()


@dataclass
class OutputFolder:
    """A folder that is claimed as late as possible, and whose earlier results stay until `finish`.

    Call `check` to fail early and `claim` to write, both within `guarded`, and then `finish`.

    Attributes
    ----------
    path
        The folder, as the user named it.
    overwrite
        Whether the new results may replace earlier ones.
    inputs
        Files and folders that must not be replaced. More may be added until `finish`.
    entries
        The names of the files and folders that will be written, where that is known. They are then
        written in place if nothing is in their way, so that they can be watched and survive a
        crash.
    spared
        The resolved paths of the user's own outputs, which are never listed or deleted.
    kept_in
        Where `cut_short` left the files.
    """

    path: Path
    overwrite: bool = False
    inputs: tuple[Path, ...] = ()
    entries: tuple[str, ...] = ()
    spared: set[Path] = field(default_factory=set)
    kept_in: Path | None = field(default=None, init=False)
    _home: Path = field(init=False)  # `path`, made absolute
    _working: Path | None = field(default=None, init=False)  # while claimed: home, or a stage
    _earlier: list[Path] = field(default_factory=list, init=False)  # the earlier results' files

    def __post_init__(self) -> None:
        self._home = self.path.absolute()

    @property
    def is_staged(self) -> bool:
        """Whether the new files are being written beside earlier ones."""
        return self._working not in (None, self._home)

    def check(self) -> None:
        """Refuse a folder that cannot be had, without writing anything."""
        with self._as_input_error():
            if self._working is None:
                self._earlier = self._earlier_files()
            self._refuse_inputs_among(self._earlier)

    def claim(self) -> Path:
        """Check the folder, and return the one to write into: itself, or a stage within it."""
        self.check()
        if self._working is not None:
            return self._working
        with self._as_input_error():
            self._home.mkdir(parents=True, exist_ok=True)
            Listing(self._home).reserve(())  # this marks the folder as sumopool's
            is_taken = any(os.path.lexists(self._home / name) for name in self.entries)
            in_place = self.entries and not is_taken and not self._earlier
            self._working = self._home if in_place else staging.new_stage(self._home)
            Listing(self._working).reserve(self.entries or [WHOLE_FOLDER])
        return self._working

    def expect_only(self, entries: Iterable[str]) -> None:
        """List what has been written so far. What appears later beside `entries` is the user's."""
        listing = Listing(self._working or self.claim())
        listing.seal(self.spared)
        listing.reserve(entries)

    def finish(self) -> Path:
        """Put the complete results in place of the earlier ones, and return their folder."""
        working = self._working or self.claim()
        # A failure from here on must not make `give_up` delete complete results.
        self._working = None
        with self._as_input_error(f"The new results are in {working}"):
            if working == self._home:
                Listing(working).seal(self.spared)
            else:
                self._replace_earlier(working)
        return self._home

    def give_up(self) -> None:
        """Delete what was written, so that a start that failed does not block the next."""
        if self._working is None:
            return
        if self.is_staged:
            staging.discard(self._working)
        else:
            listing = Listing(self._working)
            listing.remove(without_spared(listing.files(), self.spared))
            listing.seal(self.spared)
        self._working = None

    def cut_short(self, error: BaseException | None = None) -> Path:
        """Keep what there is, beside any earlier results, and return where.

        The user is told where: in `error` if its message is meant for them, or else in a warning.
        """
        if self._working and self._earlier:
            place = self._working
            Listing(place).seal()
            self._working = None
            where = (
                f"What there is so far is in {place}. "
                f"The earlier results in {self.path} are unchanged."
            )
        else:
            place = self.finish()
            where = f"What there is so far is in {self.path}."
        if isinstance(error, InputError | SimulationError):
            error.args = (f"{error} {where}",)
        else:
            _logger.warning("%s", where)
        self.kept_in = place
        return place

    @contextmanager
    def guarded(self, worth_keeping: str | None = None) -> Iterator[None]:
        """If the block fails, `give_up`; or `cut_short` if a file matches `worth_keeping`."""
        try:
            yield
        except BaseException as error:
            if self._working and worth_keeping and any(self._working.glob(worth_keeping)):
                self.cut_short(error)
            else:
                self.give_up()
            raise

    def _earlier_files(self) -> list[Path]:
        """What sumopool wrote here before. Refuses a folder that is not its own to use."""
        if self._home.exists() and not self._home.is_dir():
            raise self._refusal("this is a file, not a folder")
        is_marked = (self._home / MARKER).is_file()
        if not is_marked and any(names for _, _, names in os.walk(self._home)):
            raise self._refusal("the folder holds files that sumopool did not write")

        folders = [self._home, *staging.stages_in(self._home)]
        earlier = [file for folder in folders for file in Listing(folder).files()]
        if earlier and not self.overwrite:
            raise self._refusal("the folder is not empty", f"{_ANOTHER_OUT}, or pass --overwrite")
        return earlier

    def _refuse_inputs_among(self, to_replace: Collection[Path]) -> None:
        if not to_replace:
            return
        # Replacing a link does not touch its target, so only the folders are resolved.
        files = {file.parent.resolve() / file.name for file in to_replace}
        # An input can also be a folder, such as a plan.
        home = self._home.resolve()
        folders = {folder for file in files for folder in file.parents}
        places = files | {folder for folder in folders if folder.is_relative_to(home)}

        included = [named.path for named in named_files(self.inputs) if named.is_read]
        for path in (*self.inputs, *included):
            if path.resolve() in places:
                problem = f"the folder holds the input {path}, which would be replaced"
                raise self._refusal(problem, f"{_ANOTHER_OUT}, or copy the input elsewhere")

    def _replace_earlier(self, stage: Path) -> None:
        # An input that is not among the earlier results may still stand where a new file goes.
        new_files = files_in(stage)
        targets = [self._home / new.relative_to(stage) for new in new_files if new.name != MARKER]
        try:
            self._refuse_inputs_among([target for target in targets if target.exists()])
        except InputError as error:
            raise InputError(f"{error} The new results are in {stage}.") from None

        # The new files are made final before any earlier one goes.
        correct_paths(new_files, stage, self._home)
        Listing(stage).seal()
        listing = Listing(self._home)
        listing.remove(without_spared(listing.files(), self.spared))
        staging.move_up(stage, listing)

        # A stage that has appeared since the claim stays, as its command may still be at work.
        for other in staging.stages_in(self._home):
            if any(file.is_relative_to(other) for file in self._earlier):
                staging.discard(other)

    def _refusal(self, problem: str, remedy: str = _ANOTHER_OUT) -> InputError:
        return InputError.at(self.path, None, problem, remedy)

    @contextmanager
    def _as_input_error(self, remedy: str = _ANOTHER_OUT) -> Iterator[None]:
        """The message names the file that failed, which may be any in the folder."""
        try:
            yield
        except OSError as error:
            problem = f"cannot be written ({error.strerror})"
            raise InputError.at(error.filename or self.path, None, problem, remedy) from None
