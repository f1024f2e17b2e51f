"""Open Matrix files."""

import h5py
import numpy as np
import pytest

from sumopool.plugin.errors import InputError
from sumopool.tools.formats.matrices.od_omx import read_omx

CELLS = np.array([[0, 3], [8.5, 0]])


def omx(folder, matrices, **lookups):
    """Write an OMX file with these matrices and lookups, each by its name."""
    with h5py.File(folder / "od.omx", "w") as file:
        for name, cells in matrices.items():
            file.create_dataset(f"data/{name}", data=cells, compression="gzip")
        for name, values in lookups.items():
            file[f"lookup/{name}"] = values
    return folder / "od.omx"


def test_the_lookup_with_the_nets_zones_orders_the_rows(tmp_path):
    """Districts and row numbers are lookups too, and must not be taken for the zones."""
    path = omx(
        tmp_path,
        {"car": CELLS},
        district=[1, 1],
        index=[0, 1],
        names=[b"West", b"East"],
        zone=[20, 10],
    )
    assert read_omx(path, ("10", "20")).trips.tolist() == CELLS.T.tolist()
    assert read_omx(path, ("West", "East")).trips.tolist() == CELLS.tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_zone_names_with_accents(tmp_path, encoding):
    """A lookup of fixed width holds bytes, in whatever encoding its writer used."""
    path = omx(tmp_path, {"car": CELLS}, zone=np.array(["Süd".encode(encoding), b"Nord"]))
    assert read_omx(path, ("Süd", "Nord")).trips.tolist() == CELLS.tolist()


def test_without_a_lookup_the_zones_count_from_one(tmp_path):
    """That is safe only if the net's zones do the same."""
    path = omx(tmp_path, {"car": CELLS})
    assert read_omx(path, ("2", "1")).trips.tolist() == CELLS.T.tolist()
    with pytest.raises(InputError, match="zones are not 1 to 2"):
        read_omx(path, ("0", "1"))


def test_several_matrices_or_lookups_need_a_name(tmp_path):
    """Both lookups hold the net's zones, in different orders."""
    path = omx(tmp_path, {"am": CELLS, "pm": 2 * CELLS}, old=[1, 2], new=[2, 1])
    with pytest.raises(InputError, match="am, pm with --matrix"):
        read_omx(path, ("1", "2"))
    with pytest.raises(InputError, match="--lookup"):
        read_omx(path, ("1", "2"), "pm")
    assert read_omx(path, ("1", "2"), "pm", "new").trips.tolist() == [[0, 17], [6, 0]]


@pytest.mark.parametrize(
    ("cell", "message"), [(np.nan, "no number"), (-1, "negative"), (1e30, "too large")]
)
def test_bad_cells_are_named(tmp_path, cell, message):
    """The file has no lines, so the message gives the two zones."""
    with pytest.raises(InputError, match=f"from 1 to 2 .*{message}"):
        read_omx(omx(tmp_path, {"car": [[0, cell], [1, 0]]}), ("1", "2"))


@pytest.mark.parametrize("size", [15_000, 3_000_000])
def test_a_small_file_that_claims_a_huge_matrix(tmp_path, size):
    """It is refused before any cell is read."""
    with h5py.File(tmp_path / "od.omx", "w") as file:
        file.create_dataset("data/car", (size, size), "f8", chunks=(10, 10), fillvalue=1)
    with pytest.raises(InputError, match=f"{size:,} zones"):
        read_omx(tmp_path / "od.omx", ("1", "2"))
