"""Run many settings and seeds; see docs/sweeps.md.

`runner.sweep` is the entry point. `design` lays out experiments, which are grids of points, each
with its checked settings from `cases`. A `Trial` asks for the runs of one point, `jobs` gets them
done and stores them in the `folder`, and `results` makes the tables and the report. `sizing` asks
all this for the smallest fleet with each number of seats.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
