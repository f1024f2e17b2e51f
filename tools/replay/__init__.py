"""Show a finished run again.

`export` writes the run as a scenario for plain SUMO, made of its `traffic` and its `fixtures`.
`player` opens that scenario in sumo-gui, where the `camera` steps through it.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
