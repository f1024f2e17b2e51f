"""Set a plan beside simulations of it; see docs/validation.md."""

from typing import TYPE_CHECKING

from ...controllers.lazy import lazy_exports

if TYPE_CHECKING:
    from .settings import ValidationSettings
    from .validating import validate

__all__ = ["ValidationSettings", "validate"]

__getattr__ = lazy_exports(__name__, {"ValidationSettings": ".settings", "validate": ".validating"})
