"""Show a finished run outside SUMO: in a web browser, and in a GIS.

The events become `taxi_logs` and `stories`, and `tracks` tells where each taxi was. `page_data`
gathers these for the scripts in `assets`, and `page` writes both into one file. `geojson` writes
them as layers, together with `zone_figures`.

To show a new kind of event, add it to a table in `taxi_logs` or `stories`. The scripts know no
kinds of events, and take all colours and words from there.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
