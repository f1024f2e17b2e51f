"""CSV as people save it, and the numbers in it."""

import pytest

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.tables.numbers import parse_number
from sumopool.tools.formats.tables.table import open_table


def read(tmp_path, content):
    """The header, and each row's name and number, of a file with this text or these bytes."""
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    table = open_table(path)
    return table.header, [(row.cells[0], table.number(row, 1)) for row in table.rows()]


@pytest.mark.parametrize(
    "content",
    [
        "zone,trips\nSüd,1234.5\nNord,2\n",
        "zone,trips\nSüd,1234.5\nNord,2\n".encode("utf-32"),
        "sep=;\r\nzone;trips\r\nSüd;1.234,5\r\n;\r\nNord;2\r\n".encode("cp1252"),
        'Trips, by zone\n\nzone,trips,\nSüd,"1,234.5",\n Nord , 2 ,\n',
        "Survey\nzone   trips\nSüd    1234.5\nNord   2\n",
        "zone|trips\nSüd|1 234,5\nNord|2",
    ],
    ids=["clean", "utf32", "german", "title", "spaces", "bars"],
)
def test_layouts_give_the_same_table(tmp_path, content):
    """Encoding, separator, decimal mark, titles and empty rows are all detected."""
    assert read(tmp_path, content) == (("zone", "trips"), [("Süd", 1234.5), ("Nord", 2)])


@pytest.mark.parametrize(("other", "value"), [("0,5", 1.234), ("0.5", 1234)])
def test_another_number_settles_the_decimal_mark(tmp_path, other, value):
    """1,234 may be either of two numbers, and 0,5 may not."""
    assert read(tmp_path, f"zone;trips\na;1,234\nb;{other}\n")[1][0] == ("a", value)


def test_between_tabs_a_point_beside_whole_numbers_may_group_thousands(tmp_path):
    """A German spreadsheet saves 1200 and 35 so. Three decimals throughout raise no doubt."""
    with pytest.raises(InputError, match=r"may mean 1200 or 1\.200"):
        read(tmp_path, "zone\ttrips\na\t1.200\nb\t35\n")
    assert read(tmp_path, "zone\ttrips\na\t1.200\nb\t35.000\nc\t0\n")[1][0] == ("a", 1.2)
    assert read(tmp_path, "zone,trips\na,1.200\nb,35\n")[1][0] == ("a", 1.2)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("zone;trips\na;1.234\n", "line 2: '1.234' in column 'trips' may mean 1234 or 1.234"),
        ('zone,trips\na,"1,234"\n', "may mean 1234 or 1.234"),
        ("zone,trips\na,1\n\nb,nan\n", "line 4: 'nan' in column 'trips' is not a number"),
        ('zone,trips\na,1\n"b,2\nc,3\n', "line 3: broken CSV"),
        (b"PK\x03\x04", "workbook"),
        ("\n,\n", "empty"),
        ("zone,trips\na\0,1\n", "not text: byte 13 is a NUL"),
    ],
    ids=range(7),
)
def test_trouble_is_named(tmp_path, content, message):
    """The message gives the line, the column and the value, where there are any."""
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize("text", ["1_000", "1,2,3", "12,34.5", "1e999", "inf", "1.2.2024", ""])
def test_near_numbers_are_no_numbers(text):
    """Python's `float` would take some of these."""
    assert parse_number(text) is None
