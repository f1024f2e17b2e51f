from .export import export_replay
from .player import replay

__all__ = ["export_replay", "replay"]
