"""A run that starts from a state of SUMO's, in which taxis have riders."""

import pytest

from sumopool.plugin import InputError
from sumopool.plugin.binaries import run_binary
from sumopool.tools import run
from tests.cities import by_id, rider, sumo_rides, taxi, taxi_type, write_scenario
from tests.plugin.operations.parts import ELECTRIC_TYPE, electric_taxi, parcel, station

TIMES = [20, 30, 40, 55, 75, 90, 100, 115, 130]
ROUTES = [
    taxi_type(extra='containerCapacity="1" loadingDuration="5"'),
    taxi("t", "A0B0"),
    rider("anna", "B0C0", "D2D3", extra='group="pair"'),
    rider("bob", "B0C0", "D2D3", extra='group="pair"'),
    rider("cleo", "D0D1", "C3B3", 60),
    rider("dan", "D1D2", "C3B3", 110),
]


def saving(folder, times):
    prefix = ["--save-state.prefix", str(folder / "state")]
    return ["--save-state.transportables", "--save-state.times", ",".join(map(str, times)), *prefix]


def resume(config, time):
    state = config.with_name(f"state_{time}.00.xml.gz")
    return run(
        config,
        config.with_name(str(time)),
        sumo_options=["--load-state", str(state)],
        report=False,
        overwrite=True,
    )


@pytest.fixture(scope="module", params=["sumo", "sumopool"])
def saved(request, tmp_path_factory):
    """The scenario, with states from a run of either, and that run's rides."""
    folder = tmp_path_factory.mktemp(request.param)
    config = write_scenario(folder, ROUTES)
    if request.param == "sumo":
        write_scenario(folder, [each.replace('group="pair"', "") for each in ROUTES])
        output = ["--tripinfo-output", folder / "tripinfo.xml", "--end", "900"]
        run_binary(
            "sumo",
            "-c",
            config,
            *saving(folder, TIMES),
            *output,
            "--device.taxi.dispatch-period",
            "5",
        )
        return config, sumo_rides(folder / "tripinfo.xml")
    first = run(config, folder / "first", sumo_options=saving(folder, TIMES), report=False)
    return config, sumo_rides(first.folder / "tripinfo.xml")


@pytest.mark.parametrize("time", TIMES)
def test_everybody_who_had_not_arrived_is_in_the_figures_as_sumo_has_them(saved, time):
    config, before = saved
    result = resume(config, time)
    in_sumo = sumo_rides(result.folder / "tripinfo.xml")
    remaining = [name for name, rides in before.items() if float(rides[0]["arrival"]) >= time]
    assert result.summary["served"] == result.summary["requests"]
    assert result.summary["riders_served"] == len(remaining)
    assert result.summary["taxis_lost"] == 0
    for request in result.requests:
        (ride,) = in_sumo[request.request]
        assert request.pickup_s == pytest.approx(float(ride["depart"]), abs=1)
        assert request.dropoff_s == pytest.approx(float(ride["arrival"]), abs=1)


def test_a_taxi_with_adopted_riders_takes_more_on_the_way(saved):
    config, _ = saved
    requests = by_id(resume(config, 75))
    anna = requests["anna"]
    assert anna.adopted and anna.shared and not requests["dan"].adopted
    assert (anna.earliest_s, anna.origin, anna.origin_m) == (0, "B0C0", 50)


def test_a_state_in_which_sumo_has_a_group_is_refused(tmp_path):
    config = write_scenario(tmp_path, ROUTES)
    run_binary("sumo", "-c", config, *saving(tmp_path, [75]), "--end", "80")
    with pytest.raises(InputError, match="'anna' and 'bob' are a group"):
        resume(config, 75)


def test_a_parcel_on_board_is_adopted(tmp_path):
    config = write_scenario(tmp_path, [*ROUTES[:2], parcel("box", "B0C0", "D2D3")])
    run(config, tmp_path / "first", sumo_options=saving(tmp_path, [70]), report=False)
    result = resume(config, 70)
    assert (result.summary["adopted"], result.summary["parcels_delivered"]) == (1, 1)


def test_a_taxi_that_has_driven_loops_goes_on_from_where_it_was(tmp_path):
    """Each rider is set down behind the next one's pick-up, so the route has one edge often."""
    riders = [rider(f"p{n}", "B0C0", "B0C0", 130 * n, start=100, end=40) for n in range(4)]
    config = write_scenario(tmp_path, [*ROUTES[:2], *riders])
    times = range(436, 480, 2)
    whole = run(config, tmp_path / "first", sumo_options=saving(tmp_path, times), report=False)
    for time in times:
        result = resume(config, time)
        last = by_id(result)["p3"]
        assert last.dropoff_s == pytest.approx(by_id(whole)["p3"].dropoff_s, abs=30), time
        assert "adaptation" not in (result.folder / "sumo.log").read_text()


def test_a_taxi_that_was_saved_away_from_a_plug_can_still_charge(tmp_path):
    errands = [rider(f"p{n}", "A0B0", "D2D3", 400 * n) for n in range(8)]
    routes = [ELECTRIC_TYPE, electric_taxi("t", "A0B0", 1400, 1500), *errands]
    config = write_scenario(tmp_path, routes, additional=[station("plug", "B1C1")])
    run(config, tmp_path / "first", sumo_options=saving(tmp_path, [70]), report=False)
    summary = resume(config, 70).summary
    assert summary["served"] == 8
    assert summary["charging_hours"] > 0
    assert summary["lowest_charge_share"] > 0
