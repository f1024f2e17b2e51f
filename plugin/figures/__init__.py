"""Derive every figure of a run from its events, in the same way under every controller.

`event_replay` goes through the log and fills the `records`, one for each request and taxi.
`summary` reduces them to the figures of summary.json, and is the place to add one.
"""

from .event_replay import replay_events as replay_events
from .records import RequestRecord as RequestRecord
from .records import VehicleRecord as VehicleRecord
from .summary import RunRecords as RunRecords
