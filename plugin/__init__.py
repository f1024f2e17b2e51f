"""Run a fleet: read the scenario, follow and command SUMO, and log what happens."""

import lazy_loader

# The names are listed in __init__.pyi, and imported when first used, so that `--help` stays quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
