"""The best track that there is for each taxi of a run."""

import logging
from collections.abc import Mapping

from sumopool.plugin.errors import InputError
from sumopool.plugin.results.route_recording import RECORDING_FILE
from sumopool.tools.browser.taxi_logs import TaxiLog
from sumopool.tools.run_data import RunData

from .recorded import recorded_tracks
from .track import Track

_logger = logging.getLogger(__name__)


def fleet_tracks(run: RunData, logs: Mapping[str, TaxiLog]) -> dict[str, Track]:
    """By taxi: its recorded track, or else an estimate. Raises InputError if the net is gone."""
    _ = run.network  # so that its errors are not taken for those of the recording
    tracks: dict[str, Track] = {}
    if (run.folder / RECORDING_FILE).is_file():
        try:
            tracks = recorded_tracks(run)
        except InputError as error:
            _logger.warning("The taxis' routes are estimated from the event log. %s", error)

    if unrecorded := {taxi: log for taxi, log in logs.items() if taxi not in tracks}:
        from .estimated import estimated_tracks  # it loads Numba, which is slow

        tracks |= estimated_tracks(run, unrecorded)
    return tracks
