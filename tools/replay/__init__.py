"""Show a finished run again."""

from typing import TYPE_CHECKING

from sumopool.controllers.lazy import lazy_exports

if TYPE_CHECKING:
    from .export import export_replay
    from .player import replay

__all__ = ["export_replay", "replay"]

__getattr__ = lazy_exports(__name__, {"export_replay": ".export", "replay": ".player"})
