"""The errors that a user is meant to read."""

from pathlib import Path


class InputError(Exception):
    """Bad input: a file, a setting or an output folder that cannot be used.

    The message names the file, the place and the remedy. The command line prints it and exits
    with status 2.
    """

    @classmethod
    def at(cls, file: Path | str, line: int | None, problem: str, remedy: str) -> "InputError":
        """Make an error that reads "FILE, line LINE: PROBLEM. REMEDY."

        Parameters
        ----------
        file
            The file or other source of the bad input.
        line
            Its line, counted from 1, or None if the fault lies in no one line.
        problem
            What is wrong, without a full stop.
        remedy
            What the user can do, starting with a capital and without a full stop.

        Returns
        -------
        InputError
            The error, for the caller to raise.
        """
        place = f"{file}, line {line}" if line else str(file)
        return cls(f"{place}: {problem}. {remedy}.")


class SimulationError(Exception):
    """SUMO failed or crashed. The command line prints the message and exits with status 1."""
