"""A few drawn scenarios against plain SUMO. `python -m tests.differential` runs many more."""

import pytest

from tests.differential.compare import check_scenario

# Each of these shows a way to lose a taxi, a rider or the run.
SEEDS = {
    5: "a party, and the seats of a type that never comes",
    18: "a rider who is let out on the spot",
    29: "a stop lane that only a bus lane leads to",
    37: "an include within a rerouter",
    69: "a closing that opens a sidewalk",
    89: "a driver model that rests short of its stop",
    106: "a closing on the part of a route already driven",
    122: "a fleet of several classes",
    131: "a rebalancing target behind a closing",
    278: "a route whose last edges draw the taxi off its stop lane",
    338: "a stop lane on a circuit of its own",
    360: "a taxi that enters after its shift",
    375: "a taxi that leaves with its riders under SUMO's dispatcher",
    569: "SUMO's own rerouting of a taxi that is cut off",
    573: "a trip of no length before a second ride, under SUMO's dispatcher",
    1058: "a later ride to a closed edge",
    1101: "two trips of no length at one stop",
    1142: "an idle taxi in a bus stop",
    1170: "a booked ride to an edge with one closed lane",
    1187: "a stop lane that only one class can get to",
    1484: "a booked ride from an edge that is closed for a time",
    1567: "a taxi on its way into a lane that leads nowhere",
    1581: "a stop lane that is reached only by passing its edge first",
    1650: "a stop lane out of reach while another lane is closed",
}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_drawn_scenario_agrees_with_plain_sumo(seed, tmp_path):
    counts = check_scenario(seed, tmp_path)
    assert counts["compared"] + counts["ran, where SUMO aborts"] == 1, SEEDS[seed]


MESO_SEEDS = {
    69: "a closing that opens a sidewalk to taxis, and lane changes that take time",
    76: "an action step length",
    153: "a rider who comes after another taxi's shift has ended",
    278: "a taxi in a junction, bound for an edge that closes",
    569: "a closing between a pick-up's start and its end",
}


@pytest.mark.parametrize("seed", MESO_SEEDS)
def test_the_mesoscopic_model_delivers_the_same_riders(seed, tmp_path):
    counts = check_scenario(seed, tmp_path, engine="meso")
    assert counts["compared"] + counts["ran, where SUMO aborts"] == 1, MESO_SEEDS[seed]
