"""Sioux Falls, the test network of the pooling papers, with an hour of 6% of its daily trips."""

from pathlib import Path

from ..plugin.folders import claim_folder
from ..tools.importing.data_folder import find_file
from ..tools.planning import PlanSettings, make_plan
from ..tools.seeding import SeedSettings, seed_scenario

_SOURCE = "the folder SiouxFalls of https://github.com/bstabler/TransportationNetworks"


def build_sioux_falls(data: Path, out: Path, seed: int) -> Path:
    """Write a plan to out/plan and its scenario to out/scenario, and return the .sumocfg."""
    net, trips, nodes = (
        find_file(data, (f"SiouxFalls_{part}.tntp",), f"TNTP {part} file", _SOURCE) for part in ("net", "trips", "node")
    )
    claim_folder(out)
    settings = PlanSettings(
        net=net, demand=trips, demand_hours=24, demand_scale=0.06, matching="queue", max_wait=300, max_delay=300
    )
    make_plan(settings, out / "plan")
    return seed_scenario(out / "plan", out / "scenario", seed, SeedSettings(dwell=15, nodes=nodes)).config
