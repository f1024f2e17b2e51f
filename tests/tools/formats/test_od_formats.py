"""OD matrices in each text format, TNTP files and link times."""

import numpy as np
import pytest

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.file_kind import file_kind
from sumopool.tools.formats.link_times import read_link_times
from sumopool.tools.formats.matrices.od_sumo import read_taz_relations, read_visum_matrix
from sumopool.tools.formats.matrices.od_table import read_od_table
from sumopool.tools.formats.tntp.demand import read_tntp_trips
from sumopool.tools.formats.tntp.net import read_tntp_net

ZONES = ("1", "2", "3")
TRIPS = [[0, 10.5, 0], [0, 0, 1200], [4, 0, 0]]
READERS = {"table": read_od_table, "visum": read_visum_matrix, "xml": read_taz_relations}
TNTP = (
    "<NUMBER OF ZONES> 3\n<END OF METADATA>\n"
    "Origin 1\n2 : 10.5;\nOrigin\t2\n1:0; 3:1200;\nOrigin 3\n 1 : 4;\n"
)
NET = (
    "<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 2\n<FIRST THRU NODE> 1\n<NUMBER OF LINKS> 1\n"
    "1 2 900 5 6 0.15 4 ;\n"
)
RELATIONS = """<data><interval begin="0" end="0:30:00">
<tazRelation from="1" to="2" count="10"/><tazRelation from="2" to="3" count="1200"/></interval>
<interval begin="1800" end="7200">
<tazRelation from="1" to="2" count="0.5"/><tazRelation from="3" to="1" count="4"/>
</interval></data>"""


def saved(folder, text, encoding="utf-8"):
    """A file with this text, whose name says nothing about its format."""
    (folder / "file").write_bytes(text.encode(encoding))
    return folder / "file"


def read(path, zones=ZONES):
    """The matrix, by the reader that the file's content calls for."""
    return READERS[file_kind(path)](path, zones)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("origin,destination,trips\n1,2,10.5\n2,3,1200\n3,1,4\n", None),
        (
            "Fahrten für 2024\r\n\r\nTO;Note;From;COUNT\r\n"
            "2;;1;10,5\r\n;;;\r\n3;x;2;1.200\r\n1.0;;03;4\r\n",
            None,
        ),
        (",1,2,3\n1,0,10.5,0\n2,0,0,1200\n3,4,0,0\n", None),
        ("3,2,1,origin\n0,10.5,0,1\n1200,0,0,2\n0,0,4,3\n", None),
        ("Matrix\n;from/to;3;2;1\n;1;;10,5;\n;2;1200\n;3;;;4\n", None),
        ('"1","2","3"\n"1",0,10.5,0\n"2",0,0,1200\n"3",4,0,0\n', None),
        ("$OR;D2\n* From To\n7.00 8.30\n* Factor\n2.0\n1 2 5.25\n2 3 600\n3 1 2\n", 1.5),
        (
            "$VMR\n* type\n4\n0.00 24.00\n1.00\n3\n* names\n1 2\n3\n"
            '0 10.5 0\n0 0\n1200\n4 0 0\n$NAMES\n1 "a"\n',
            24,
        ),
        ("from,to,trips\n1e+00,2,10.5\n2,3E+00,1200\n3,1,4\n", None),
        ("$ON\n1 2 10.5\n2 3 1200\n3 1 4\n", None),
    ],
)
def test_every_spelling_gives_the_same_matrix(tmp_path, text, hours, encoding):
    """Long and square tables, and VISUM's formats with their factor and period."""
    matrix = read(saved(tmp_path, text, encoding))
    assert (matrix.trips.tolist(), matrix.hours) == (TRIPS, hours)


def test_taz_relations_add_up_their_intervals(tmp_path):
    """The period runs from the first begin to the last end."""
    matrix = read(saved(tmp_path, RELATIONS))
    assert (matrix.trips.tolist(), matrix.hours) == (TRIPS, 2)


def test_zone_names_in_another_case(tmp_path):
    """It also makes no difference whether an accent is a character of its own."""
    path = saved(tmp_path, "from,to,trips\nSÜD,nord,3\n", "cp1252")
    assert read(path, ("Nord", "Süd")).trips.tolist() == [[0, 0], [3, 0]]
    assert read(path, ("Nord", "Su\u0308d")).trips.tolist() == [[0, 0], [3, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("origin,destination,trips\n1,9,5\n", "line 2: zone '9' is unknown"),
        ("origin,destination,trips\n1,2,-5\n", "line 2: the trips from 1 to 2 are negative"),
        (
            "origin,destination,trips\n1,2,5\n2,1,many\n",
            "line 3: 'many' in column 'trips' is not a number",
        ),
        ("origin,destination,trips\n1,2,5\n2,1,\n", "line 3: '' in column 'trips' is not a number"),
        ("origin,destination,trips\n1,2,5\n2,1,5\n1,3,10,5\n", "line 4: there are 4 cells"),
        ("origin;destination;trips\n1;2;1,200\n", "may mean 1200 or 1.200"),
        ("origin,destination,am,pm\n1,2,5,6\n", "any of"),
        ("1,2,3\n2,3,1\n3,1,2\n", "names neither the columns nor the zones"),
        ("a,b,c\n1,2,3\n2,3,1\n", "names neither the columns nor the zones"),
        ("1,2,destination\n0,5,1\n6,0,2\n", "rows are destinations"),
        ("1,2,Total\n0,1,1\n2,0,2\n", "names neither the columns nor the zones"),
        ("to/from,1,2\n1,0,5\n2,6,0\n", "rows are destinations"),
        (",1,2,Total\n1,0,5,5\n2,6,0,9\n", "line 3: the total is 9, but its cells add up to 6"),
        (",1,2\n1,0,5\n1,0,6\n", "two rows"),
        ("$V\n0.00 1.00\n1\n2\n1 2\n0 5\n6\n", "2 zones need 6 names and cells, and there are 5"),
        ("$O\n7.5 8.00\n1\n1 2 3\n", "is no period"),
        ("$O\n7.00 8.00\n1\n1 2\n", "line 4: there are 2 values"),
    ],
)
def test_bad_cells_are_named(tmp_path, text, message):
    """What could give wrong trips stops the reader, with the place and the cause."""
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, text))


def test_tntp(tmp_path):
    """A trip table with uneven spaces, and a net without the optional columns."""
    assert read_tntp_trips(saved(tmp_path, TNTP, "utf-16")).tolist() == TRIPS
    net = read_tntp_net(saved(tmp_path, NET))
    assert (net.link_ids, *net.capacity, *net.length, *net.free_flow_time) == (("1_2",), 900, 5, 6)


@pytest.mark.parametrize(
    ("reader", "text", "message"),
    [
        (
            read_tntp_trips,
            TNTP.replace("3:1200", "4:1200"),
            "line 6: destination 4 is out of range",
        ),
        (read_tntp_trips, TNTP.replace("10.5", "-1"), "line 4: trips '-1'"),
        (read_tntp_trips, TNTP + "1 : 5;", "from 3 to 1 appear twice"),
        (read_tntp_net, NET.replace("LINKS> 1", "LINKS> 2"), "but 1 links follow"),
        (read_tntp_net, TNTP, "there is no <NUMBER OF LINKS>"),
    ],
)
def test_bad_tntp_is_named(tmp_path, reader, text, message):
    """Cells and links are checked against the counts at the top."""
    with pytest.raises(InputError, match=message):
        reader(saved(tmp_path, text))


@pytest.mark.parametrize(
    "text", ["link,seconds\n-b,7.5\n", "-b,7.5\n", "Measured\nTime_s;Edge\n7,5;-b\n"]
)
def test_link_times(tmp_path, text):
    """With or without a header. A link that is not listed has no time, rather than 0."""
    np.testing.assert_equal(read_link_times(saved(tmp_path, text), ("a", "-b")), [np.nan, 7.5])


@pytest.mark.parametrize(
    ("rows", "message"), [("c,1", "not in the net"), ("a,1\na,2", "twice"), ("a,-1", "0 or more")]
)
def test_bad_link_times_are_named(tmp_path, rows, message):
    """No row is skipped in silence."""
    with pytest.raises(InputError, match=message):
        read_link_times(saved(tmp_path, f"link,seconds\n{rows}\n"), ("a", "b"))


@pytest.mark.parametrize(
    "text",
    [
        ";Gesamt;1;2;3\nGesamt;1214,5;4;10,5;1200\n1;10,5;0;10,5;0\n2;1200;0;0;1200\n3;4;4;0;0\n",
        ",1,2,3,合計\n1,-,10.5,-,10.5\n2,-,1,1200,1201\n3,4,-,-,4\n"
        "合計,4,11.5,1200,1215.5\nSource: survey\n",
        "3 x 3,,,1,2,3\n,Name,,A,B,C\n,,Sum,6,10.5,1200\n"
        "1,A,12.5,2,10.5,0\n2,B,1200,0,0,1200\n3,C,4,4,0,0\n",
        "destination,1,2,3,All\norigin,,,,\n1,0,10.5,0,11\n2,0,0,1200,1200\n3,4,0,0,4\n",
        "o_taz,d_taz,Sum of trips\n1,2,10.5\n1 Total,,10.5\n"
        "2,3,1200\n2,Total,1200\n3,1,4\nGrand Total,,1214.5\n",
        "Quelle;Ziel;Fahrten;km\n1;2;10,5;3\n2;3;1200;4\n3;1;4;2\nZusammen;;1214,5;\n",
        "origin_name,origin_id,dest_name,dest_id,n\nA,1,B,2,10.5\nB,2,C,3,1200\nC,3,A,1,4\n",
    ],
    ids=[
        "totals-first",
        "japanese",
        "visum-sheet",
        "pandas",
        "subtotals",
        "german",
        "names-and-ids",
    ],
)
def test_totals_names_and_notes_are_no_trips(tmp_path, text):
    """Totals are told by their label, or in any language by their values."""
    trips = read(saved(tmp_path, text)).trips
    np.fill_diagonal(trips, 0)
    assert trips.tolist() == TRIPS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,trips\n1,2,2\n1,3,3\n1,Airport,5\n", "zone 'Airport' is unknown"),
        (",1,2,Airport\n1,0,5,5\n2,6,0,6\n", "zone 'Airport' is unknown"),
        (
            "from,to,trips\n1,2,20\n2,1,30\nTotal,,65\n",
            "the total is 65, but its cells add up to 50",
        ),
        ("from,to,time\n1,2,300\n", "no column has trips"),
        ("from,to,trips\n1,2,1e300\n", "too large"),
        ("$V\n0.00 1.00\n1\n4000000000\n1 2\n", "claims 4,000,000,000 zones"),
        ("$E\n0.00 1.00\n1\n", r"format \$E is not supported"),
        ("<routes/>", "no <odPair> and no taxi rider"),
    ],
)
def test_what_only_resembles_a_total_or_a_matrix_is_refused(tmp_path, text, message):
    """An unknown zone whose trips match a sum by chance is not left out as a total."""
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, text))


def test_one_of_several_counts_and_a_column_of_times(tmp_path, caplog):
    """The rows of all hours add up, and a warning says so."""
    path = saved(tmp_path, "from,to,hour,car,bus\n1,2,7,10,1\n1,2,8,20,2\n")
    assert read_od_table(path, ZONES, column="bus").trips[0, 1] == 3
    assert "every hour add up" in caplog.text


def test_amitran_adds_up_vehicle_types_and_slices(tmp_path):
    """Its times are milliseconds, and a slice that two types share counts once in the period."""
    cell = '<timeSlice startTime="{}" duration="900000">'
    cell += '<odPair origin="2" destination="3" amount="{}"/></timeSlice>'
    actors = [cell.format(3_600_000, 5) + cell.format(4_500_000, 6), cell.format(3_600_000, 7)]
    configs = "".join(f"<actorConfig>{actor}</actorConfig>" for actor in actors)
    matrix = read(saved(tmp_path, f"<demand>{configs}</demand>"))
    assert (matrix.trips[1, 2], matrix.hours) == (18, 0.5)


@pytest.mark.parametrize("period", ["0 0", "-  -"])
def test_visum_without_a_period_keeps_its_factor(tmp_path, period):
    """VISUM has two ways to say that a matrix has no time interval."""
    matrix = read(saved(tmp_path, f"* Export\n$O;D3\n{period}\n0,5\n1 2 21\n"))
    assert (matrix.trips[0, 1], matrix.hours, matrix.lacks_period) == (10.5, None, True)
