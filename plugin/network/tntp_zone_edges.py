"""The ids of the two edges on which a zone's riders get out and in, on an imported TNTP net."""


def drop_off_edge_id(zone: int | str) -> str:
    """The edge that leads into the zone with this number."""
    return f"zone{zone}_in"


def pick_up_edge_id(zone: int | str) -> str:
    """The edge that leads out of the zone with this number."""
    return f"zone{zone}_out"
