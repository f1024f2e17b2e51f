"""Two tiny nets for the imports: a SUMO net on the map, and a TNTP net."""

import pytest

from sumopool.plugin.binaries import run_binary

# Two-way streets round a block in Midtown, a one-way dead end to the east, and a footpath to the
# west.
NODES = {"sw": (-73.99, 40.75), "se": (-73.98, 40.75), "ne": (-73.98, 40.76), "nw": (-73.99, 40.76)}
NODES |= {"trap": (-73.97, 40.75), "park": (-74.0, 40.75)}
RING = [("sw", "se"), ("se", "ne"), ("ne", "nw"), ("nw", "sw")]

# Centroid 2 lies on a shortcut from 1 to 3. The roads 4-5 and 5-6 take 2 and 3 minutes, and 4-5 has
# a slow twin.
TNTP_LINKS = [(1, 4, 0), (4, 5, 2), (5, 6, 3), (6, 3, 0), (4, 2, 0.5), (2, 6, 1)]


@pytest.fixture(scope="session")
def block_net(tmp_path_factory):
    """The SUMO net of `NODES`."""
    folder = tmp_path_factory.mktemp("block")
    nodes = "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in NODES.items())
    edges = "".join(
        f'<edge id="{a}_{b}" from="{a}" to="{b}"/>' for ends in RING for a, b in (ends, ends[::-1])
    )
    edges += '<edge id="trap" from="se" to="trap"/>'
    edges += '<edge id="path" from="sw" to="park" allow="pedestrian"/>'
    (folder / "nod.xml").write_text(f"<nodes>{nodes}</nodes>")
    (folder / "edg.xml").write_text(f"<edges>{edges}</edges>")
    net = folder / "block.net.xml"
    run_binary(
        "netconvert", "-n", folder / "nod.xml", "-e", folder / "edg.xml", "--proj.utm", "-o", net
    )
    return net


@pytest.fixture
def town(tmp_path):
    """A TNTP net with its trips beside it."""
    links = [(*ends, minutes) for a, b, minutes in TNTP_LINKS for ends in ((a, b), (b, a))]
    links.append((4, 5, 9))
    head = "<NUMBER OF ZONES> 3\n<NUMBER OF NODES> 6\n<FIRST THRU NODE> 4\n"
    head += f"<NUMBER OF LINKS> {len(links)}\n"
    rows = "".join(
        f"{a} {b} 3600 {minutes * 0.8} {minutes} 0.15 4 0 0 1 ;\n" for a, b, minutes in links
    )
    (tmp_path / "Town_net.tntp").write_text(f"{head}<END OF METADATA>\n{rows}")
    trips = "<NUMBER OF ZONES> 3\n<END OF METADATA>\nOrigin 1\n3 : 90;\nOrigin 3\n1 : 20; 2 : 10;\n"
    (tmp_path / "Town_trips.tntp").write_text(trips)
    return tmp_path / "Town_net.tntp"
