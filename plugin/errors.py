"""The errors that a user is meant to read."""

from pathlib import Path


class InputError(Exception):
    """Bad input. The message names the file, the place and the remedy; the command line exits with status 2."""

    @classmethod
    def at(cls, file: Path | str, line: int | None, problem: str, remedy: str) -> "InputError":
        place = f"{file}, line {line}" if line else str(file)
        return cls(f"{place}: {problem}. {remedy}.")


class SimulationError(Exception):
    """SUMO failed or crashed; the command line exits with status 1."""
