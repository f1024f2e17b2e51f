"""Turn maps and other public data into SUMO files."""

from sumopool.plugin.network.tntp_zone_edges import drop_off_edge_id, pick_up_edge_id

from .osm.city import import_osm
from .osm.result import OsmImport
from .osm.settings import OsmSettings
from .tntp import TntpSettings, import_tntp
from .trip_settings import TripSettings
from .trips import TripImport, import_trips

__all__ = [
    "OsmImport",
    "OsmSettings",
    "TntpSettings",
    "TripImport",
    "TripSettings",
    "drop_off_edge_id",
    "import_osm",
    "import_tntp",
    "import_trips",
    "pick_up_edge_id",
]
