"""The edges of a zone's bay on an imported TNTP net."""


def drop_off_edge_id(zone: int | str) -> str:
    return f"zone{zone}_in"


def pick_up_edge_id(zone: int | str) -> str:
    return f"zone{zone}_out"
