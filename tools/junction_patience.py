"""The option with which a written scenario keeps its junctions from locking."""

# SUMO's drivers never squeeze past one who stands in a junction, unless they are told to after so
# long. Where junctions lie closer than a car's length, they would block one another for good.
_PATIENCE_S = 20  # simply chosen: longer than a turning car usually waits for a gap

JUNCTION_PATIENCE = {"ignore-junction-blocker": _PATIENCE_S}
