"""Plots and the HTML report.

`write_report` is the entry point. The sub-packages `run`, `plan` and `validation` each turn one
kind of folder into a `Page`, which `page` writes as HTML. `measures` names the figures.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
