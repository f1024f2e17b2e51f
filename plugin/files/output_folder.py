"""Write an output folder without losing an input, a file of the user's, or the earlier results."""

import logging
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from sumopool.plugin.errors import InputError, SimulationError

from . import staging
from .file_listing import MARKER, WHOLE_FOLDER, Listing, files_in
from .named_files import named_files
from .stored_paths import correct_paths

__all__ = ["MARKER", "OutputFolder", "claim_folder", "staged_folder"]

_logger = logging.getLogger(__name__)


@contextmanager
def staged_folder(
    folder: Path, overwrite: bool = False, inputs: Iterable[Path] = ()
) -> Iterator[Path]:
    """Yield an empty folder to write into. Its files take their place in `folder` once the block has ended well.

    With `overwrite` they replace what sumopool wrote there before, unless that is among `inputs` or named by them.
    """
    output = OutputFolder(folder, overwrite, tuple(inputs))
    with output.guarded():
        yield output.claim()
    output.finish()


def claim_folder(folder: Path, overwrite: bool = False, inputs: tuple[Path, ...] = ()) -> Path:
    """Create `folder`, and with `overwrite` delete its earlier results at once. `staged_folder` keeps them longer."""
    with staged_folder(folder, overwrite, inputs):
        pass
    (folder / MARKER).write_text(
        "sumopool wrote this folder, and knows its files by their names.\n"
    )
    return folder


@dataclass
class OutputFolder:
    """A folder that is claimed as late as possible, and whose earlier results stay until `finish`.

    `inputs` may grow until then. `entries` names the files and folders that will be written, where that is known.
    They are then written in place if that costs nothing, so that they can be watched, and survive a crash.
    """

    path: Path
    overwrite: bool = False
    inputs: tuple[Path, ...] = ()
    entries: tuple[str, ...] = ()
    spared: set[Path] = field(default_factory=set)  # the user's own outputs, resolved
    kept_in: Path | None = field(default=None, init=False)  # where `cut_short` left the files
    _home: Path = field(init=False)
    _working: Path | None = field(default=None, init=False)
    _earlier: list[Path] = field(default_factory=list, init=False)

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
        """The folder to write into."""
        self.check()
        if self._working is None:
            with self._as_input_error():
                self._home.mkdir(parents=True, exist_ok=True)
                Listing(self._home).reserve(())
                is_free = not self._earlier and not any(
                    os.path.lexists(self._home / name) for name in self.entries
                )
                self._working = (
                    self._home if self.entries and is_free else staging.new_stage(self._home)
                )
                Listing(self._working).reserve(self.entries or [WHOLE_FOLDER])
        return self._working

    def expect_only(self, entries: Iterable[str]) -> None:
        """List what has been written so far. From now on, whatever else appears is the user's."""
        listing = Listing(self._working or self.claim())
        listing.seal(self.spared)
        listing.reserve(entries)

    def finish(self) -> Path:
        """Put the complete results in place of the earlier ones, and return their folder."""
        working = self._working or self.claim()
        self._working = (
            None  # so that a failure from here on cannot make `give_up` delete complete results
        )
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
        listing = Listing(self._working)
        if self.is_staged:
            staging.discard(self._working)
        else:
            listing.remove(self._without_spared(listing.files()))
            listing.seal(self.spared)
        self._working = None

    def cut_short(self, error: BaseException | None = None) -> Path:
        """Keep what there is, beside any earlier results. Returns where, and says so: in `error`, or as a warning."""
        if self._working and self._earlier:
            place = self._working
            Listing(place).seal()
            self._working = None
            where = f"What there is so far is in {place}. The earlier results in {self.path} are unchanged."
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
        """If the block fails: `cut_short` where it wrote a file that matches the pattern, and else `give_up`."""
        try:
            yield
        except BaseException as error:
            if self._working and worth_keeping and any(self._working.glob(worth_keeping)):
                self.cut_short(error)
            else:
                self.give_up()
            raise

    def _earlier_files(self) -> list[Path]:
        if self._home.exists() and not self._home.is_dir():
            raise InputError.at(
                self.path, None, "this is a file, not a folder", "Choose another --out"
            )
        if not (self._home / MARKER).is_file() and any(
            names for _, _, names in os.walk(self._home)
        ):
            problem = "the folder holds files that sumopool did not write"
            raise InputError.at(self.path, None, problem, "Choose another --out")
        folders = [self._home, *staging.stages_in(self._home)]
        earlier = [file for folder in folders for file in Listing(folder).files()]
        if earlier and not self.overwrite:
            raise InputError.at(
                self.path,
                None,
                "the folder is not empty",
                "Choose another --out, or pass --overwrite",
            )
        return earlier

    def _refuse_inputs_among(self, doomed: Collection[Path]) -> None:
        if not doomed:
            return
        home = self._home.resolve()
        places = {file.parent.resolve() / file.name for file in doomed}
        places |= {
            folder for file in places for folder in file.parents if folder.is_relative_to(home)
        }
        for path in (
            *self.inputs,
            *(named.path for named in named_files(self.inputs) if named.is_read),
        ):
            if path.resolve() in places:
                problem = f"the folder holds the input {path}, which would be replaced"
                raise InputError.at(
                    self.path, None, problem, "Choose another --out, or copy the input elsewhere"
                )

    def _replace_earlier(self, stage: Path) -> None:
        targets = (
            self._home / file.relative_to(stage) for file in files_in(stage) if file.name != MARKER
        )
        try:
            self._refuse_inputs_among([target for target in targets if target.exists()])
        except InputError as error:
            raise InputError(f"{error} The new results are in {stage}.") from None
        correct_paths(files_in(stage), stage, self._home)
        Listing(stage).seal()
        listing = Listing(self._home)
        listing.remove(self._without_spared(listing.files()))
        staging.move_up(stage, listing)
        # Not those that have appeared since the claim, which belong to a command that may still be at work.
        for other in staging.stages_in(self._home):
            if any(file.is_relative_to(other) for file in self._earlier):
                staging.discard(other)

    def _without_spared(self, files: list[Path]) -> list[Path]:
        return [file for file in files if not self.spared or file.resolve() not in self.spared]

    @contextmanager
    def _as_input_error(self, remedy: str = "Choose another --out") -> Iterator[None]:
        try:
            yield
        except OSError as error:
            problem = f"cannot be written ({error.strerror})"
            raise InputError.at(error.filename or self.path, None, problem, remedy) from None
