"""A SUMO run that is driven from outside."""

import libsumo
import pytest

from sumopool.plugin import Decision, InputError, events, load_run, open_session
from sumopool.tools import run
from tests.cities import endings, rider, sumo_rides, taxi, taxi_type, write_scenario

ROUTES = [
    taxi_type(),
    taxi("t0", "A0B0"),
    taxi("t1", "D3C3"),
    rider("p", "B0C0", "D2D3"),
    rider("q", "C0D0", "D2D3", depart=20),
    rider("r", "B2A2", "A1A0", depart=70),
]


def events_of(folder):
    """Without the computing times."""
    log = [event._asdict() for event in events.read_events(folder / "events.jsonl")]
    return [event | {"setup_s": None, "timing": None} for event in log]


def test_deciding_at_each_epoch_is_the_same_as_a_run(tmp_path):
    config = write_scenario(tmp_path, ROUTES)
    run(config, tmp_path / "run", seed=1, report=False)
    with open_session(config, tmp_path / "session", seed=1) as session:
        while session.advance() is not None:
            session.decide()
    assert events_of(tmp_path / "session") == events_of(tmp_path / "run")
    assert load_run(tmp_path / "session").summary["served"] == 3


def test_the_loop_rebalances_while_the_controller_assigns(tmp_path):
    config = write_scenario(tmp_path, ROUTES[:4], options={"end": 300})
    with open_session(config, tmp_path / "out", rebalancer="none") as session:
        while session.advance() is not None:
            snapshot = session.decide()
            corner = snapshot.router.network.edge_index["A2A3"]
            session.apply(Decision(targets={snapshot.taxi_ids.index("t1"): corner}))
        assert libsumo.vehicle.getRoadID("t1") == "A2A3"
    summary = load_run(tmp_path / "out").summary
    assert summary["served"] == 1 and summary["rebalancing_km"] > 0.5 and not summary["partial"]


def test_a_rider_who_declines_leaves_sumo_without_a_ride(tmp_path):
    class AllButQ:
        def accepts(self, request_id, offer):
            return request_id != "q"

    with open_session(
        write_scenario(tmp_path, ROUTES), tmp_path / "out", choice=AllButQ()
    ) as session:
        result = session.run_to_end()
    assert endings(result) == {"p": "served", "q": "declined", "r": "served"}
    rides = sumo_rides(tmp_path / "out" / "tripinfo.xml")
    assert {person: len(own) for person, own in rides.items()} == {"p": 1, "q": 0, "r": 1}


def test_an_error_in_the_loop_closes_sumo_and_keeps_the_figures_so_far(tmp_path):
    config = write_scenario(tmp_path, ROUTES)
    with pytest.raises(ZeroDivisionError), open_session(config, tmp_path / "out") as session:
        session.advance()
        raise ZeroDivisionError
    assert not libsumo.simulation.isLoaded()
    assert load_run(tmp_path / "out").summary["partial"]


def test_sumos_own_dispatchers_are_refused(tmp_path):
    opening = open_session(
        write_scenario(tmp_path, ROUTES), tmp_path / "o", controller="sumo:greedy"
    )
    with pytest.raises(InputError, match="leave nothing to decide"), opening:
        pass
