"""Workbooks wherever a table is read, packed files, and files of an absurd size."""

import datetime
import gzip
import zipfile

import openpyxl
import pytest

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.geography.zone_shapes import read_zone_shapes
from sumopool.tools.formats.link_times import read_link_times
from sumopool.tools.formats.matrices.od_table import read_od_table
from sumopool.tools.formats.tntp.nodes import read_nodes
from sumopool.tools.formats.trips.trip_file import TripFile
from sumopool.tools.formats.trips.trip_times import TripTimes

ZONES = ("1", "2")
LONG = [["origin", "destination", "trips"], [1, 2, 1.125], [2, 1, 7]]
TRIPS = [[0, 1.125], [7, 0]]


def workbook(folder, change=lambda book: None, **sheets):
    """Save an .xlsx file with the rows of each sheet, after `change` has edited it."""
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def archive(path, **members):
    """Save a zip archive with the content of each member."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return path


def test_the_sheet_with_the_table_is_found_below_its_title(tmp_path):
    """Its totals are formulas that were never computed, and are left out."""
    square = [
        [],
        [None, "Morning peak"],
        [None, None, 1, 2, "Sum"],
        [None, 1, 0, 1.125, "=C4+D4"],
        [None, 2, 7, 0, "=C5"],
    ]
    path = workbook(tmp_path, notes=[["Counted in May"]], peak=square)
    assert read_od_table(path, ZONES).trips.tolist() == TRIPS


def test_several_tables_need_a_name_and_hidden_ones_do_not_count(tmp_path):
    """The first sheet is never taken just for being first."""
    sheets = {"am": [LONG[0], [1, 2, 99]], "pm": LONG}
    with pytest.raises(InputError, match=r"'am', 'pm'\. Name one with --sheet"):
        read_od_table(workbook(tmp_path, **sheets), ZONES)
    assert read_od_table(tmp_path / "book.xlsx", ZONES, sheet="PM").trips.tolist() == TRIPS
    hidden = workbook(tmp_path, lambda book: setattr(book["am"], "sheet_state", "hidden"), **sheets)
    assert read_od_table(hidden, ZONES).trips.tolist() == TRIPS


@pytest.mark.parametrize(
    ("cell", "message"), [("=3+4", "compute its formulas"), ("#DIV/0!", "'#DIV/0!'")]
)
def test_a_cell_without_a_value_is_not_zero(tmp_path, cell, message):
    """The library gives such cells as empty, which in a square table means no trips."""
    with pytest.raises(InputError, match=f"sheet 'od', row 3: .*{message}"):
        read_od_table(workbook(tmp_path, od=[[None, 1, 2], [1, 0, 5], [2, cell, 0]]), ZONES)


@pytest.mark.parametrize(
    ("text", "other", "value"),
    [
        ("1.200", "10,5", 1200),
        ("1,200", "10,5", 1.2),
        ("1.200", "10.5", 1.2),
        ("1,200", "0.5", 1200),
    ],
)
def test_numbers_stored_as_text_show_their_decimal_mark(tmp_path, text, other, value):
    """Another text cell settles it. The number cell beside them has no say."""
    path = workbook(tmp_path, od=[LONG[0], [1, 2, text], [2, 1, other], [2, 2, 3.5]])
    assert read_od_table(path, ZONES).trips[0, 1] == value


def test_a_lone_text_cell_with_a_point_is_not_guessed_at(tmp_path):
    """It may be 1200, pasted from a German report."""
    path = workbook(tmp_path, od=[LONG[0], [1, 2, "1.200"], [2, 1, 3.5]])
    with pytest.raises(InputError, match=r"row 2: '1\.200' in column 'trips' may mean 1200"):
        read_od_table(path, ZONES)


def test_an_origin_merged_over_its_rows(tmp_path):
    """The file stores the value only in the first of them."""
    rows = [LONG[0], [1, 1, 3], [None, 2, 4]]
    path = workbook(tmp_path, lambda book: book["od"].merge_cells("A2:A3"), od=rows)
    assert read_od_table(path, ZONES).trips.tolist() == [[3, 4], [0, 0]]


def test_date_cells_and_time_cells(tmp_path):
    """A time past 24:00 is stored as a duration, and falls on the next day."""
    day = datetime.date(2023, 5, 16)
    rows = [[day, datetime.time(7, 10), 1, 2], [day, datetime.timedelta(hours=25, seconds=5), 2, 1]]
    file = TripFile(
        workbook(tmp_path, trips=[["date", "time", "from", "to"], *rows]), {}, by_zone=True
    )
    times = TripTimes(file)
    departures = list(map(times.describe, times.seconds(next(file.batches()))))
    assert departures == ["2023-05-16 07:10:00", "2023-05-17 01:00:05"]


def test_nodes_and_link_times_from_one_workbook(tmp_path):
    """Each reader finds its own sheet, and a number like 8.125 is not doubted."""
    path = workbook(
        tmp_path,
        nodes=[["node", "x", "y"], [1, 8.125, 50]],
        times=[["link", "seconds"], ["a", 12.125]],
    )
    assert read_nodes(path, 1).tolist() == [[8.125, 50]]
    assert read_link_times(path, ["a"]).tolist() == [12.125]


def test_open_document_with_a_computed_formula(tmp_path):
    """LibreOffice's format gives the value that was saved with the formula."""

    def row(*cells):
        return f"<table:table-row>{''.join(cells)}</table:table-row>"

    def number(value, more=""):
        attributes = f'office:value-type="float" office:value="{value}" {more}'
        return f"<table:table-cell {attributes}></table:table-cell>"

    rows = row("<table:table-cell/>", number(1), number(2))
    rows += row(number(1), number(0), number(1.125))
    rows += row(number(2), number(7, 'table:formula="of:=3+4"'), number(0))
    table = f'<table:table table:name="od">{rows}</table:table>'
    content = f"<office:spreadsheet>{table}</office:spreadsheet>"
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
    }
    path = archive(tmp_path / "od.ods", **members, **{"content.xml": content})
    assert read_od_table(path, ZONES).trips.tolist() == TRIPS


def test_a_zipped_table(tmp_path):
    """Notes and macOS's hidden files beside it are passed over."""
    members = {
        "od.csv": "from,to,trips\n1,2,1.125\n2,1,7\n",
        "README.txt": "Counted in May",
        "__MACOSX/._od.csv": "x",
    }
    assert read_od_table(archive(tmp_path / "od.zip", **members), ZONES).trips.tolist() == TRIPS


def test_a_stray_cell_in_the_last_corner_does_not_fill_the_memory(tmp_path):
    """The library would make room for all 17 billion cells."""
    path = workbook(tmp_path, lambda book: book["od"].cell(1_048_576, 16_384, "x"), od=LONG)
    with pytest.raises(InputError, match="too large to read"):
        read_od_table(path, ZONES)


@pytest.mark.parametrize("member", ["xl/workbook.xml", "od.csv", "zones.shp"])
def test_archives_that_unpack_to_an_absurd_size(tmp_path, member):
    """Workbooks, zipped tables and zipped shapefiles are all checked before they are unpacked."""
    path = archive(tmp_path / "packed.zip", **{member: b" " * (40 << 20)})
    with pytest.raises(InputError, match="unpack to 40 MB"):
        read_zone_shapes(path) if member == "zones.shp" else read_od_table(path, ZONES)


@pytest.mark.parametrize(
    ("rows", "message"),
    [(b"1,2,3\n" * 6_000_000, "unpack to 32 MB"), (b"1" * 3_000_000, "too long")],
    ids=["rows", "line"],
)
def test_gzip_that_unpacks_to_an_absurd_size(tmp_path, rows, message):
    """Such a file states no size, so it is checked while it is read."""
    (tmp_path / "od.gz").write_bytes(gzip.compress(b"from,to,trips\n" + rows))
    with pytest.raises(InputError, match=message):
        read_od_table(tmp_path / "od.gz", ZONES)
