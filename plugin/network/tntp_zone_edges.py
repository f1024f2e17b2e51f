"""The ids of the edges on which a zone's riders get out and in, on an imported TNTP net."""


def drop_off_edge_id(zone: int | str, bay: int = 1) -> str:
    """The edge that leads into the zone with this number. A busy zone has several bays."""
    return f"zone{zone}_in{bay_suffix(bay)}"


def pick_up_edge_id(zone: int | str, bay: int = 1) -> str:
    """The edge that leads out of the zone with this number. A busy zone has several bays."""
    return f"zone{zone}_out{bay_suffix(bay)}"


def bay_suffix(bay: int) -> str:
    """What tells the edges of a zone's bays apart, which count from 1."""
    return f".{bay}" if bay > 1 else ""
