"""Which columns of a trip table are taken for what, and the departures that follow."""

import datetime

import polars as pl
import pytest

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.datetimes import DAY_S
from sumopool.tools.formats.trips.trip_file import TripFile
from sumopool.tools.formats.trips.trip_times import TripTimes

STAMP = "2023-05-16 07:10:00"


@pytest.fixture
def table(tmp_path):
    """A function that opens a header and rows as a trip file. Its zones are 7 and 8."""

    def table(header, *rows, by_zone=False, **given):
        (tmp_path / "trips.csv").write_text("\n".join([header, *rows]), "utf-8")
        return TripFile(
            tmp_path / "trips.csv", given, by_zone, is_zone=lambda cell: cell in ("7", "8")
        )

    return table


@pytest.fixture
def offsets(table):
    """Each departure after the first, counted from it."""

    def offsets(header, rows, time_format=None, **given):
        file = table(
            f"{header},from_x,from_y,to_x,to_y",
            *(f"{row},0,0,1,1" for row in rows.split("|")),
            **given,
        )
        first, *others = TripTimes(file, time_format).seconds(next(file.batches())).tolist()
        return [seconds - first for seconds in others]

    return offsets


@pytest.mark.parametrize(
    ("header", "row", "taken"),
    [
        (
            "Trip End Timestamp,Trip Start Timestamp,Trip Seconds,"
            "Pickup Census Tract,Pickup Community Area,"
            "Dropoff Census Tract,Dropoff Community Area,Trips Pooled",
            f"{STAMP},{STAMP},420,17031320100,7,17031081500,8,2",
            "Trip Start Timestamp|Pickup Community Area|Dropoff Community Area",
        ),
        (
            "request_datetime,on_scene_datetime,pickup_datetime,PULocationID,DOLocationID,"
            "trip_time,base_passenger_fare",
            f"{STAMP},{STAMP},{STAMP},7,8,600,12",
            "pickup_datetime|PULocationID|DOLocationID",
        ),
        (
            "tripduration,starttime,stoptime,start station id,start station name,"
            "end station id,end station name",
            f"300,{STAMP},{STAMP},501,7,502,8",
            "starttime|start station name|end station name",
        ),
        (
            "person_num,depart_time,arrive_time,o_taz,d_taz,num_travelers,hh_size",
            "2,07:10,07:30,7,8,3,4",
            "depart_time|o_taz|d_taz|num_travelers",
        ),
        (
            "Datum,Abfahrtszeit,Von,Nach,Fahrgäste",
            "16.05.2023,07:10,7,8,2",
            "Abfahrtszeit|Datum|Von|Nach|Fahrgäste",
        ),
        (
            "Booked,Pickup stop,Drop-off stop,# Pax,passenger_id",
            f"{STAMP},7,8,2,3",
            "Booked|Pickup stop|Drop-off stop|# Pax",
        ),
        ("time,otaz,dtaz,adults,children", "0,7,8,2,1", "time|otaz|dtaz|adults|children"),
        (
            "time,from,to,rider,group,vehicle_seats,wheelchair_passengers",
            "0,7,8,4,2,8,0",
            "time|from|to",
        ),
    ],
    ids=[
        "chicago",
        "for-hire",
        "bike-share",
        "survey",
        "german",
        "dial-a-ride",
        "family",
        "no-party",
    ],
)
def test_columns_are_known_by_their_words_and_values(table, header, row, taken):
    """Each header also has a column that could be mistaken for the right one, or is not English."""
    file = table(header, row, by_zone=True)
    assert "|".join(map(file.title, file.columns)) == taken


@pytest.mark.parametrize(
    "names",
    [
        "OriginLon,OriginLat,DestinationLon,DestinationLat",
        "Pickup Centroid Longitude,Pickup Centroid Latitude,"
        "Dropoff Centroid Longitude,Dropoff Centroid Latitude",
        "lng_departure,lat_departure,lng_arrival,lat_arrival",
        "OLON,OLAT,DLON,DLAT",
    ],
)
def test_coordinates(table, names):
    """The end of the trip and the axis may come in either order, and written as one word."""
    columns = table(f"time,{names}", "0,1,2,3,4").columns
    assert columns == {"time": 0, "from-lon": 1, "from-lat": 2, "to-lon": 3, "to-lat": 4}


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Ride Date,Ride Time", "2023-05-16,07:10|2023-05-17,07:15"),
        ("shift,time", "20230516,07:10|20230517,07:15"),
        ("service_day,time", "2023-05-16,07:10|2023-05-17,07:15"),
        ("when it was,time", "16 May 2023,7:10 AM|17 May 2023,7:15 AM"),
        ("date,time", "20230516,25800|20230517,26100"),
        ("date,time", "45062,1899-12-30 07:10:00|45063,1899-12-30 07:15:00"),
        ("date,time", "2023-05-16 00:00:00,0710|2023-05-17 00:00:00,0715"),
        ("date,time", "2023-05-16,07:10+02:00|2023-05-17,06:15+01:00"),
        ("date,time", "2023-05-16,07:10|2023-05-16,31:15"),
        ("date,time,half", "5/16/2023,11:55,AM|5/17/2023,12:00,PM"),
        (
            "date of birth,booking date,trip date,time",
            "1990-01-01,2023-05-01,2023-05-16,7h10|1980-01-01,2023-05-09,2023-05-17,7h15",
        ),
        ("date,hour,minute,trip_minutes", "2023-05-16,7,10,12|2023-05-17,7,15,30"),
        ("year,month,day,dep_hr,dep_min,arr_hr,arr_min", "2023,5,31,7,10,8,0|2023,6,1,7,15,9,0"),
        ("month,day,time", "May,31,07:10|June,1,07:15"),
        ("day,departure_min", "1,430|2,435"),
        ("day,time_h", "3,7.25|4,7.333333333"),
    ],
)
def test_a_day_and_five_minutes_later(offsets, header, rows):
    """However the day and the time are spread over columns, neither is lost."""
    assert offsets(header, rows) == [DAY_S + 300]


@pytest.mark.parametrize(
    ("rows", "time_format", "rival", "seconds"),
    [
        ("745|815", "hhmm", "hhmm", [1800]),
        ("74500|181530", "%H%M%S", "hhmmss", [37830]),
        ("7.5|8.25", "hours", "hours", [2700]),
        ("7.45|8.3", "%H.%M", "hh.mm", [2700]),
        ("7|8|17", "hours", "hours", [3600, 36000]),
        ("465|480|1020", "minutes", "minutes", [900, 33300]),
        ("45062.5|45062.75", "excel", "excel", [21600]),
        ("0.3125|0.5", "excel", "excel", [16200]),
    ],
)
def test_numbers_that_may_not_be_seconds_need_their_unit(
    offsets, rows, time_format, rival, seconds
):
    """The message offers the right unit, and that unit gives the right times."""
    with pytest.raises(InputError, match=f"--time-format {rival}"):
        offsets("time", rows)
    assert offsets("time", rows, time_format) == seconds


@pytest.mark.parametrize("rows", ["0|300|600|900", "10|20", "25200|25500|26100", "3.5|140.25"])
def test_plain_seconds_need_no_flag(offsets, rows):
    """The usual times of a simulation are not doubted."""
    first, *others = map(float, rows.split("|"))
    assert offsets("time", rows) == [seconds - first for seconds in others]


@pytest.mark.parametrize("time_format", ["dmy,hhmm", "%d/%m/%Y %H%M"])
def test_date_order_and_unit_together(offsets, time_format):
    """A spreadsheet has dropped the leading zeros of 0045 and 0130."""
    assert offsets("date,time", "01/02/2023,45|02/02/2023,130", time_format) == [DAY_S + 2700]


def test_a_sorted_night_passes_midnight_and_a_diary_does_not(offsets):
    """A small step back is disorder, and a large one is the next person's day."""
    assert offsets("time", "23:40|00:02|23:58|00:30") == [1320, 1080, 3000]
    assert offsets("time", "07:00|21:00|06:00|12:00") == [50400, -3600, 18000]


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("time", "00:30|22:00|01:00|23:00|21:00", "before and after midnight"),
        ("time", "06:00|14:00|22:00|06:30", "several days"),
        ("weekday,time", "Mon,07:00|Tue,07:00", "'weekday' may tell the days apart"),
        (
            "booking date,time",
            "2023-05-01,07:00|2023-05-02,07:00",
            "'booking date' may tell the days apart",
        ),
        ("day,time", "31,07:00|1,07:00", "month or year"),
    ],
)
def test_unclear_days_stop_the_import_unless_they_are_turned_off(offsets, header, rows, message):
    """Trips of several days never fall on one unless the user asks for that."""
    with pytest.raises(InputError, match=message):
        offsets(header, rows)
    assert max(map(abs, offsets(header, rows, date="none"))) < DAY_S


def test_two_equally_good_columns_are_not_guessed_between(offsets):
    """The message names both."""
    with pytest.raises(InputError, match="both 'planned pickup time' and 'actual pickup time'"):
        offsets("planned pickup time,actual pickup time", "07:00,07:04|08:00,08:09")


def parquet_times(folder, times):
    """The seconds of a Parquet file with these times, and a column of floats beside them."""
    cells = {"time_s": times, "from": [7, 7], "to": [8, 8], "fare": [2.5, 3.5]}
    pl.DataFrame(cells).write_parquet(folder / "trips.parquet")
    file = TripFile(folder / "trips.parquet", {}, by_zone=True)
    return TripTimes(file).seconds(next(file.batches())).tolist()


def test_numbers_that_parquet_stores_as_text_show_their_decimal_mark(tmp_path):
    """As in CSV, another number settles 3.599, and without one it is refused."""
    assert parquet_times(tmp_path, ["12,5", "3.599"]) == [12.5, 3599]
    assert parquet_times(tmp_path, ["12.5", "3.599"]) == [12.5, 3.599]
    with pytest.raises(InputError, match=r"row 2: '3\.599' in column 'time_s' may mean 3599"):
        parquet_times(tmp_path, ["12", "3.599"])


def test_text_that_parquet_stores_as_bytes(tmp_path):
    """The format lets a writer leave text unmarked."""
    assert parquet_times(tmp_path, [b"07:10", b"07:15"]) == [25_800, 26_100]


def test_parquet_with_typed_dates_durations_and_lists(tmp_path):
    """A duration is a time of day, and a column of lists does no harm."""
    cells = {
        "trip_date": [datetime.date(2023, 5, 16), datetime.date(2023, 5, 17)],
        "tags": [[1], [2]],
    }
    cells |= {
        "departure": [datetime.timedelta(hours=7), datetime.timedelta(hours=8)],
        "from": [7, 7],
        "to": [8, 8],
    }
    pl.DataFrame(cells).write_parquet(tmp_path / "trips.parquet")
    file = TripFile(tmp_path / "trips.parquet", {}, by_zone=True)
    first, second = TripTimes(file).seconds(next(file.batches()))
    assert second - first == DAY_S + 3600
