"""When each turn has a red light.

A light that adapts to the traffic keeps its shortest phases, as it does on empty roads.
"""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sumopool.controllers.arrays import Ints, Table
from sumopool.controllers.compiled import kernel
from sumopool.plugin.files.xml_reading import required, top_elements
from sumopool.plugin.network.junctions import NOT_RED, Crossing
from sumopool.plugin.network.lanes import Connection, Program, read_program

_RED = np.dtype([("start_s", "f8"), ("duration_s", "f8"), ("cycle_s", "f8")])  # yellow included


class RedTimes(NamedTuple):
    """Turn t is red in `reds[start[t]:start[t + 1]]`, each of which comes again every cycle."""

    start: Ints
    reds: Table


class Signals:
    """The lights of a net, by their ids. `crossings` has an entry for each turn."""

    def __init__(self, programs: Mapping[str, Program], crossings: list[Crossing]) -> None:
        self._programs = programs
        self.crossings = crossings

    def controls(self, connection: Connection) -> bool:
        """Whether a light with a program rules the connection. A rail crossing has none."""
        return connection.signal in self._programs

    def must_yield(self, connection: Connection) -> bool:
        """Whether the connection has no priority for most of its green."""
        greens = [each for each in self._phases(connection) if each[1] in NOT_RED]
        yielding_s = sum(seconds for seconds, letter in greens if letter.islower())
        return yielding_s > sum(seconds for seconds, _ in greens) / 2

    def red_times(self) -> RedTimes:
        """The table for `red_wait_s`."""
        per_turn = [list(self._reds(crossing.connection)) for crossing in self.crossings]
        reds = np.array([red for reds in per_turn for red in reds], dtype=_RED)
        return RedTimes(np.cumsum([0, *map(len, per_turn)]), reds)

    def _phases(self, connection: Connection) -> list[tuple[float, str]]:
        """Each as its duration and the connection's letter. One without a letter is not red."""
        index = connection.signal_index
        phases = self._programs[connection.signal or ""].phases
        return [(phase.shortest_s, phase.state[index : index + 1]) for phase in phases]

    def _reds(self, connection: Connection) -> Iterator[tuple[float, float, float]]:
        """Rows of `_RED`. A connection that is never green is left to the others of its turn."""
        if not self.controls(connection):
            return
        phases = self._phases(connection)
        cycle_s = sum(seconds for seconds, _ in phases)
        greens = [index for index, (_, letter) in enumerate(phases) if letter in NOT_RED]
        if not greens or cycle_s <= 0:
            return

        # Once round from a green phase to itself, so that no red is cut in two.
        first = greens[0]
        time_s = self._programs[connection.signal or ""].offset_s
        time_s += sum(seconds for seconds, _ in phases[:first])
        red_s = 0.0
        for seconds, letter in phases[first:] + phases[: first + 1]:
            if letter not in NOT_RED:
                red_s += seconds
            elif red_s:
                yield time_s - red_s, red_s, cycle_s
                red_s = 0.0
            time_s += seconds


def added_programs(additional_files: Iterable[Path]) -> dict[str, Program]:
    """The programs that take the place of the net's. As in SUMO, the last one loaded runs."""
    return {
        required(path, element, "id"): read_program(path, element)
        for path in additional_files
        for element in top_elements(path)
        if element.tag == "tlLogic" and element.find("phase") is not None
    }


@kernel
def red_wait_s(times: RedTimes, turn: int, arrival_s: float, too_late_s: float) -> float:
    """How long until green. A car that comes within `too_late_s` of the yellow drives on."""
    for index in range(times.start[turn], times.start[turn + 1]):
        red = times.reds[index]
        red_for_s = (arrival_s - red.start_s) % red.cycle_s
        if too_late_s <= red_for_s < red.duration_s:
            return float(red.duration_s - red_for_s)
    return 0.0
