"""What is read from route files before a run is what SUMO then loads."""

import math
from contextlib import contextmanager

import libsumo
import pytest

from sumopool.plugin import InputError
from sumopool.plugin.binaries import run_binary
from sumopool.plugin.files.xml_reading import parse_time
from sumopool.plugin.scenario.demand_file import MAX_DEPARTURES, MAX_RIDES, MAX_TAXIS, read_demand
from sumopool.plugin.scenario.demand_options import DemandOptions
from sumopool.plugin.scenario.departures import Departures
from sumopool.plugin.scenario.route_elements import is_taxi_line
from tests.cities import grid_net, params, rider, sumo_taxis, taxi, taxi_type, wrap, write_scenario

ROUTE = '<route edges="A0B0"/>'
RIDE = '<ride from="A0B0" to="C0D0" lines="taxi"/>'
DEVICE = params({"has.taxi.device": "true"})
NO_DEVICE = params({"has.taxi.device": "false"})
CAB = f'<vType id="cab" vClass="taxi" personCapacity="6" maxSpeed="20">{DEVICE}</vType>'
CAR = '<vType id="car"/>'


@pytest.fixture
def read(tmp_path):
    """Read these elements as a route file, under these options of SUMO's."""

    def read_elements(elements, options=None):
        (tmp_path / "demand.rou.xml").write_text(wrap("routes", elements))
        return read_demand([tmp_path / "demand.rou.xml"], DemandOptions((options or {}).get))

    return read_elements


@pytest.fixture
def loaded(tmp_path, read):
    """Yield what `read` gives, while SUMO has the same file loaded."""

    @contextmanager
    def load(elements, options=None):
        demand = read(elements, options)
        (tmp_path / "city.net.xml").write_text(grid_net())
        files = ["-n", str(tmp_path / "city.net.xml"), "-r", str(tmp_path / "demand.rou.xml")]
        arguments = [f"--{name}={value}" for name, value in (options or {}).items()]
        libsumo.start(["sumo", *files, "-W", "--device.taxi.dispatch-algorithm=traci", *arguments])
        try:
            yield demand
        finally:
            libsumo.close()

    return load


def vehicle(name, type_id, inside=""):
    return f'<vehicle id="{name}" type="{type_id}" depart="0">{ROUTE}{inside}</vehicle>'


def has_taxi_device(name):
    return libsumo.vehicle.getParameter(name, "has.taxi.device") == "true"


@pytest.mark.parametrize(
    ("types", "own_params", "options"),
    [
        (f'<vType id="t" vClass="taxi">{DEVICE}</vType>', "", {}),
        ('<vType id="t" vClass="taxi"/>', "", {}),
        ('<vType id="t" vClass="taxi"/>', DEVICE, {}),
        (f'<vType id="t" vClass="taxi">{DEVICE}</vType>', NO_DEVICE, {}),
        (f'<vType id="t">{params({"has.taxi.device": "X"})}</vType>', "", {}),
        (f'<vType id="t" vClass="public_transport" personCapacity="9">{DEVICE}</vType>', "", {}),
        # Inherited by refId.
        (f'{CAB}<vType id="t" refId="cab"/>', "", {}),
        (f'{CAB}<vType id="t" refId="cab" personCapacity="2" maxSpeed="9"/>', "", {}),
        (f'{CAB}<vType id="t" refId="cab">{NO_DEVICE}</vType>', "", {}),
        # Drawn from a distribution.
        (f'{CAB}{CAR}<vTypeDistribution id="t" vTypes="cab car"/>', "", {}),
        (f'{CAB}{CAR}<vTypeDistribution id="t" vTypes="cab car" probabilities="1 0"/>', "", {}),
        (f'{CAB}{CAR}<vTypeDistribution id="t" vTypes="cab car" probabilities="0 1"/>', "", {}),
        (
            f'<vTypeDistribution id="t">{CAB}<vType id="x" probability="0"/></vTypeDistribution>',
            "",
            {},
        ),
        # Given by an option or a probability.
        ('<vType id="t"/>', "", {"device.taxi.probability": "1"}),
        ('<vType id="t"/>', "", {"device.taxi.probability": "0.5"}),
        (f'<vType id="t">{NO_DEVICE}</vType>', "", {"device.taxi.probability": "1"}),
        (f'<vType id="t">{params({"device.taxi.probability": 1})}</vType>', "", {}),
        (
            f'<vType id="t">{params({"device.taxi.probability": 0})}</vType>',
            "",
            {"device.taxi.probability": "1"},
        ),
    ],
)
def test_taxis_and_their_types_are_those_that_sumo_loads(loaded, types, own_params, options):
    names = [f"v{number}" for number in range(30)]
    with loaded([types, *(vehicle(name, "t", own_params) for name in names)], options) as demand:
        libsumo.simulationStep()
        in_sumo = set(filter(has_taxi_device, names))
        entries = {entry.source.id: entry for entry in demand.taxis}

        if all(entry.is_certain for entry in entries.values()):
            assert in_sumo == entries.keys()
        else:
            assert set() < in_sumo < entries.keys()
        assert demand.has_other_vehicles == (len(in_sumo) < len(names))
        for name in in_sumo:
            (read_type,) = entries[name].types
            assert read_type.id == libsumo.vehicle.getTypeID(name)
            assert read_type.vehicle_class == libsumo.vehicle.getVehicleClass(name)
            assert read_type.seats == libsumo.vehicle.getPersonCapacity(name)
            assert read_type.top_speed_mps in (math.inf, libsumo.vehicle.getMaxSpeed(name))


def test_a_vehicle_named_in_the_option_is_a_taxi_whatever_its_type_says(tmp_path, read):
    # In a process of its own, since libsumo keeps the first such list for all later simulations.
    elements = [f'<vType id="t">{NO_DEVICE}</vType>', *(vehicle(name, "t") for name in "abc")]
    options = {"device.taxi.explicit": "a,c", "end": "60"}
    config = write_scenario(tmp_path, elements, options=options)
    trips = tmp_path / "trips.xml"
    run_binary("sumo", "-c", config, "--tripinfo", trips, "--tripinfo-output.write-unfinished")
    read_taxis = {entry.source.id for entry in read(elements, options).taxis}
    assert read_taxis == sumo_taxis(trips).keys() == {"a", "c"}


def departures_in_sumo(tag, until_s):
    """When each person or vehicle of the flow is due, whether or not it finds room on the road."""
    times_s = []
    while (time_s := libsumo.simulation.getTime()) < until_s:
        libsumo.simulationStep()
        if tag == "flow":
            times_s += [time_s] * libsumo.simulation.getLoadedNumber()
            for name in libsumo.simulation.getDepartedIDList():
                libsumo.vehicle.remove(name)
        else:
            times_s += [time_s] * libsumo.simulation.getDepartedPersonNumber()
    return times_s


@pytest.mark.parametrize("tag", ["flow", "personFlow"])
@pytest.mark.parametrize(
    ("attributes", "options"),
    [
        ('begin="20" end="220" number="10"', {}),
        ('begin="20" end="220" period="8"', {}),
        ('begin="0:00:20" end="0:03:40" period="0:00:08"', {}),
        ('begin="20" end="220" perHour="360"', {}),
        ('begin="20" number="12" period="10"', {}),
        ('begin="20" number="12" perHour="720"', {}),
        ('begin="20" period="10"', {"end": "220"}),
        ('begin="20" number="10"', {"end": "220"}),
        ('end="220" period="10"', {"begin": "100"}),
        ('begin="20" end="220" period="10"', {"scale": "2"}),
        ('begin="20" end="220" period="5"', {"scale": "0.5"}),
        ('begin="20" end="290" probability="0.5"', {}),
        ('begin="20" end="290" period="exp(0.5)"', {}),
    ],
)
def test_a_flow_has_the_departures_that_sumo_makes(loaded, tag, attributes, options):
    inside = ROUTE if tag == "flow" else RIDE
    type_attribute = 'type="cab"' if tag == "flow" else ""
    flow = f'<{tag} id="f" {type_attribute} {attributes}>{inside}</{tag}>'
    with loaded([CAB, flow], options) as demand:
        times_s = departures_in_sumo(tag, until_s=min(demand.options.end_s, 300))

    if tag == "flow":
        departures = demand.taxis[0].departures
    else:
        (ride,) = demand.rides
        departures = Departures(ride.depart_s, ride.end_s, ride.count)
        assert ride.is_scaled == ("scale" in options)
    expected = departures.expected_in_run(demand.options) * demand.options.scale
    is_random = "probability" in attributes or "exp" in attributes
    tolerance = 3 * math.sqrt(expected) if is_random else 1e-9
    assert len(times_s) == pytest.approx(expected, abs=tolerance)
    assert departures.first_s <= times_s[0] <= departures.first_s + 10
    assert times_s[-1] <= departures.last_s == demand.last_departure_s


@pytest.mark.parametrize(
    ("attributes", "options"),
    [
        ('begin="20" end="400" period="10"', {"begin": "100", "end": "250"}),
        ('begin="20" number="15" probability="0.5"', {}),
    ],
)
def test_a_flow_of_vehicles_may_outlast_the_run_or_have_no_end(loaded, attributes, options):
    # SUMO drops a personFlow that begins before the run, and refuses a random one without an end.
    with loaded([CAB, f'<flow id="f" type="cab" {attributes}>{ROUTE}</flow>'], options) as demand:
        times_s = departures_in_sumo("flow", until_s=250)
    assert len(times_s) == demand.taxis[0].departures.expected_in_run(demand.options) == 15


def test_a_flow_takes_its_times_from_the_interval_around_it(loaded):
    flow = f'<flow id="f" type="cab" period="10">{ROUTE}</flow>'
    with loaded([CAB, f'<interval begin="50" end="150">{flow}</interval>']) as demand:
        assert departures_in_sumo("flow", until_s=200) == list(range(50, 150, 10))
    assert demand.taxis[0].departures[:3] == (50, 150, 10)


def test_the_scale_of_a_type_multiplies_that_of_the_run(loaded):
    types = f'{CAB}<vType id="t" refId="cab" scale="3"/>'
    with loaded([types, vehicle("v", "t")], {"scale": "2"}) as demand:
        libsumo.simulationStep()
        copies = libsumo.vehicle.getLoadedIDList()
    (entry,) = demand.taxis
    assert len(copies) == demand.options.scale * entry.types[0].scale == 6
    assert all(demand.look_up({entry.source: entry}, name) is entry for name in copies)


@pytest.mark.parametrize(
    "text",
    ["90.5", "1e2", "0:01:30", "00:00:90.5", "25:00:00", "1:01:00:30", "-0:01:00", "1:-01:00"],
)
def test_a_time_means_what_it_means_to_sumo(loaded, text):
    # Each part has its own sign, so SUMO reads -0:01:00 as one minute after midnight.
    with loaded([], {"end": text}) as demand:
        assert parse_time(text) == demand.options.end_s == libsumo.simulation.getEndTime()


@pytest.mark.parametrize("text", ["1:30", "1:2:3:4:5", "1,5", "90s"])
def test_what_is_no_time_to_sumo_is_refused(loaded, read, text):
    with pytest.raises(libsumo.TraCIException), loaded([], {"end": text}):
        pass
    with pytest.raises(InputError, match=f"line 2: depart='{text}' is not a time"):
        read([rider("p", "A0B0", "C0D0", depart=text)])


@pytest.mark.parametrize("lines", ["taxi", "taxi:A", " taxi ", "taxi:A bus", "taxi bus", "taxis"])
def test_a_taxi_line_is_one_for_which_sumo_makes_a_reservation(loaded, lines):
    elements = [taxi_type(), taxi("t", "A0B0"), rider("p", "B0C0", "C0D0", line=lines)]
    with loaded(elements) as demand:
        libsumo.simulationStep(2)
        reservations = libsumo.person.getTaxiReservations(0)
    assert len(reservations) == len(demand.rides) == is_taxi_line(lines)


@pytest.mark.parametrize(
    ("flow", "limit", "what"),
    [
        (f'<personFlow id="{{}}" end="9" number="{{}}">{RIDE}</personFlow>', MAX_RIDES, "rides"),
        (f'<flow id="{{}}" type="cab" end="9" number="{{}}">{ROUTE}</flow>', MAX_TAXIS, "taxis"),
        (f'<flow id="{{}}" end="9" number="{{}}">{ROUTE}</flow>', MAX_DEPARTURES, "vehicles and"),
    ],
)
def test_a_demand_is_refused_at_the_flow_that_makes_it_too_large(read, flow, limit, what):
    at_limit = [CAB, flow.format("a", limit)]
    read(at_limit)
    message = rf"line 4: with \w+ 'b' there are over {limit:,} {what}.*Check its size"
    with pytest.raises(InputError, match=message):
        read([*at_limit, flow.format("b", 1)])
    with pytest.raises(InputError, match=f"over {limit:,} {what}"):
        read(at_limit, {"scale": "2"})


@pytest.mark.parametrize("rate", ['period="0"', 'perHour="1e12"', 'period="exp(inf)"'])
def test_an_absurd_rate_is_refused(read, rate):
    with pytest.raises(InputError, match=f"over {MAX_RIDES:,} rides"):
        read([f'<personFlow id="f" end="3600" {rate}>{RIDE}</personFlow>'])
