"""The operator's side on a simulator that is not SUMO, so that every time is known exactly."""

import subprocess
import sys
from pathlib import Path

import pytest

from sumopool.controllers import Stop
from sumopool.controllers.linear_program import SolverError
from sumopool.plugin import Decision, InputError, UnsafeDecisionError
from tests.cities import by_id, endings
from tests.plugin.dispatch.plain_simulator import asks, plain_session

START = "0,0>1,0"
ANNA = asks("anna", "1,0>2,0", "3,0>3,1")  # 10 s from the start, and a ride of 20 s
BOB = asks("bob", "2,0>3,0", "3,2>3,3")  # on Anna's way, and a ride of 30 s


def ride(row):
    return [Stop(row, True), Stop(row, False)]


def test_a_request_is_served_with_the_routers_times(tmp_path):
    session, _ = plain_session(tmp_path, [START], [ANNA])
    result = session.run_to_end()
    (anna,) = result.requests
    # The first epoch follows the first step.
    assert (anna.status, anna.pickup_s, anna.dropoff_s, anna.delay_s) == ("served", 11, 31, 0)
    assert (result.summary["fleet_km"], result.summary["empty_km"]) == (0.3, 0.1)
    assert not result.summary["partial"]


def test_it_runs_without_loading_sumo(tmp_path):
    script = f"""
import sys, pathlib
from tests.plugin.dispatch.plain_simulator import asks, plain_session
riders = [asks("anna", "1,0>2,0", "3,0>3,1")]
session, _ = plain_session(pathlib.Path({str(tmp_path)!r}), [{START!r}], riders)
print(session.run_to_end().summary["served"], *sys.modules)
"""
    root = Path(__file__).parents[3]
    done = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, text=True)
    served, *modules = done.stdout.split()
    assert served == "1", done.stderr
    assert not {"traci", "libsumo", "sumolib", "sumo"} & set(modules)


def test_an_outside_loop_gets_each_epoch_and_its_decision_counts(tmp_path):
    session, _ = plain_session(tmp_path, [START, "0,3>1,3"], [ANNA])
    times_s = []
    while (snapshot := session.advance()) is not None:
        times_s.append(snapshot.time_s)
        if snapshot.time_s == 30:  # later than the controller would, and by the farther taxi
            after = session.apply(Decision(schedules={1: ride(0)}))
            assert after.schedule(1) == ride(0) and not len(after.open_requests)
    (anna,) = session.close().requests
    assert times_s == [1, *range(30, 601, 30)]
    assert (anna.status, anna.taxi) == ("served", "t1")


def test_a_refused_decision_changes_nothing(tmp_path):
    session, _ = plain_session(tmp_path, [START], [ANNA])
    session.advance()
    with pytest.raises(UnsafeDecisionError, match="only an idle taxi"):
        session.apply(Decision(schedules={0: ride(0)}, targets={0: 5}))
    assert session.schedule("t0") == []
    session.decide()
    assert session.schedule("t0") == [("anna", True), ("anna", False)]
    assert endings(session.run_to_end()) == {"anna": "served"}


def test_a_decision_outside_an_epoch_is_refused_and_an_early_close_is_partial(tmp_path):
    session, _ = plain_session(tmp_path, [START], [ANNA])
    with pytest.raises(InputError, match="No decision is due"):
        session.decide()
    session.advance()
    result = session.close()
    assert result.summary["partial"] and endings(result) == {"anna": "unfinished"}
    assert session.advance() is None and session.close() is result


def test_no_shows_and_cancellations_follow_the_shared_rules(tmp_path):
    absent = asks("absent", "1,0>2,0", "3,0>3,1", no_show=True)
    leaving = asks("leaving", "0,3>1,3", "3,3>3,2", cancel_s=15)
    session, simulator = plain_session(tmp_path, [START], [absent, leaving])
    result = session.run_to_end()
    assert endings(result) == {"absent": "no_show", "leaving": "cancelled"}
    assert simulator.riders.notes["absent"] == "cancelled: no_show"


class PerSecond:
    def fares(self, snapshot, requests):
        return snapshot.requests["direct_s"][requests] / 10


class UpTo:
    def __init__(self, most):
        self.most = most
        self.offers = []

    def accepts(self, request_id, offer):
        times_s = round(offer.pickup_s), round(offer.dropoff_s)
        self.offers.append((request_id, *times_s, offer.fare))
        return offer.fare <= self.most


def test_a_rider_who_declines_is_cancelled_and_the_other_rides_alone(tmp_path):
    choice = UpTo(2.5)
    session, _ = plain_session(tmp_path, [START], [ANNA, BOB], pricer=PerSecond(), choice=choice)
    session.advance()
    after = session.decide()
    assert after.schedule(0) == ride(0) and not len(after.open_requests)
    with pytest.raises(UnsafeDecisionError, match="'bob' is not offered"):
        session.apply(Decision({0: ride(0) + ride(1)}))

    result = session.run_to_end()
    assert choice.offers == [("anna", 11, 31, 2.0), ("bob", 21, 51, 3.0)]
    assert endings(result) == {"anna": "served", "bob": "declined"}
    assert by_id(result)["bob"].status == "cancelled" and by_id(result)["bob"].taxi == ""
    assert result.summary["fleet_km"] == 0.3


def test_a_rider_who_changes_taxis_gets_no_second_offer(tmp_path):
    choice = UpTo(0.0)
    session, _ = plain_session(tmp_path, [START, "0,3>1,3"], [ANNA], choice=choice)
    session.advance()
    session.apply(Decision({1: ride(0)}))
    session.apply(Decision({0: ride(0), 1: []}))
    (anna,) = session.run_to_end().requests
    assert (len(choice.offers), anna.taxi, anna.reassignments) == (1, "t0", 1)


def test_a_pricer_must_give_one_fare_each(tmp_path):
    class Flat:
        def fares(self, snapshot, requests):
            return [1.0]

    session, _ = plain_session(tmp_path, [START], [ANNA, BOB], pricer=Flat(), choice=UpTo(9))
    with pytest.raises(InputError, match="one finite fare for each"):
        session.run_to_end()


class Failing:
    def assign(self, snapshot):
        raise SolverError("no luck")

    rebalance = assign


def test_failing_solvers_are_counted_and_the_riders_are_served(tmp_path):
    session, _ = plain_session(tmp_path, [START], [ANNA, BOB], Failing(), Failing())
    result = session.run_to_end()
    assert set(endings(result).values()) == {"served"}
    assert result.summary["solver_failures"] == 2 * 21  # both, in each of the epochs
