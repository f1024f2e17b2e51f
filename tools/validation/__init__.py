"""Set a plan beside simulations of it; see docs/validation.md."""

from typing import TYPE_CHECKING

from sumopool.controllers.lazy import lazy_exports

if TYPE_CHECKING:
    from sumopool.tools.validation_settings import ValidationSettings

    from .validating import validate

__all__ = ["ValidationSettings", "validate"]

__getattr__ = lazy_exports(__name__, {"ValidationSettings": "_settings", "validate": ".validating"})
