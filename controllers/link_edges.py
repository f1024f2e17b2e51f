"""The SUMO edges that make up one of a plan's links."""

from collections.abc import Container
from typing import NamedTuple

from .plan import Plan


class LinkEdges(NamedTuple):
    """Their ids, in driving order. Only a TNTP link that keeps to its capacity has the last two."""

    road: str
    gate: str  # so slow that no more vehicles pass than the capacity
    exit: str  # from the gate to the junction


def link_edges(link_id: str) -> LinkEdges:
    """The edges that a net may have for this link."""
    return LinkEdges(road=link_id, gate=f"{link_id}.gate", exit=f"{link_id}.exit")


def edges_of_links(plan: Plan, edge_ids: Container[str]) -> list[tuple[str, ...]]:
    """Per link of the plan: its edges in a net that has `edge_ids`, in driving order."""
    if plan.network.kind != "tntp":
        return [(link,) for link in plan.links.ids]
    possible = map(link_edges, plan.links.ids)
    return [edges if edges.gate in edge_ids else (edges.road,) for edges in possible]
