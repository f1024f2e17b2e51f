from .geojson import write_geojson
from .page import write_replay

__all__ = ["write_geojson", "write_replay"]
