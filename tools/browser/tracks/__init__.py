"""Where each taxi was at each time.

`fleet` takes a taxi's `track` from what SUMO has `recorded`. Without that, it is `estimated`.
"""
