"""Turn public data into SUMO files."""

from sumopool.plugin.network.tntp_zone_edges import drop_off_edge_id, pick_up_edge_id

from .tntp import TntpSettings, import_tntp
from .trip_settings import TripSettings
from .trips import TripImport, import_trips

__all__ = [
    "TntpSettings",
    "TripImport",
    "TripSettings",
    "drop_off_edge_id",
    "import_tntp",
    "import_trips",
    "pick_up_edge_id",
]
