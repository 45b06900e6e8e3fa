"""The client streams: its memory does not grow with the cube. With --long, cubes have 3 GiB."""

import shutil

import h5py
import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from osgeo import gdal

from cube_files import PEAK_KIB, envi_header, run_under
from harness import SANITIZED

LIMIT_MIB = 300
COLUMNS, BANDS = 1024, 200
TILE = 256
RAMP = (np.arange(COLUMNS)[:, None] + 2000 * np.arange(BANDS)).astype("f4")


def rows_of(first, count):
    """Each sample tells its place."""
    return RAMP + np.arange(first, first + count, dtype="f4")[:, None, None] / 4


def write_npy(path, rows):
    with open(path, "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f4", "fortran_order": False, "shape": (rows, COLUMNS, BANDS)})
        for row in range(rows):
            rows_of(row, 1).tofile(file)


def write_bil(path, rows):
    path.with_suffix(".hdr").write_text(envi_header(rows_of(0, 1), lines=rows, interleave="bil"))
    with open(path, "wb") as file:
        for row in range(rows):
            file.write(rows_of(row, 1)[0].T.tobytes())


def write_tiled(path, rows):
    tiles = (tile for first in range(0, rows, TILE)
             for tile in np.hsplit(rows_of(first, TILE), COLUMNS // TILE))
    tifffile.imwrite(path, tiles, shape=(rows, COLUMNS, BANDS), dtype="f4", tile=(TILE, TILE),
                     planarconfig="contig", photometric="minisblack", bigtiff=True)


def write_product(path, rows):
    with h5py.File(path, "w") as file:
        cube = file.create_dataset("cube", (rows, COLUMNS, BANDS), "f4", chunks=(16, 256, 50))
        cube.dims[2].label = "band"
        for first in range(0, rows, 16):
            cube[first:first + 16] = rows_of(first, 16)


def row_in(path, row):
    if path.suffix == ".npy":
        return np.load(path, mmap_mode="r")[row]
    if path.suffix == ".h5":
        with h5py.File(path) as file:
            is_copy = file["cube"].shape[2] == BANDS
            return file["cube"][row] if is_copy else file["cube"][:, row].T
    return gdal.Open(str(path)).ReadAsArray(0, row, COLUMNS, 1)[:, 0].T


@pytest.fixture
def folder(tmp_path):
    yield tmp_path
    shutil.rmtree(tmp_path)  # Else pytest keeps it.


@pytest.mark.parametrize("source, write, output", [
    ("in.bil", write_bil, "out.tif"), ("in.tif", write_tiled, "out.npy"),
    ("in.npy", write_npy, "out.bsq"), ("in.h5", write_product, "out.h5")])
def test_a_cube_larger_than_the_clients_memory(start_server, folder, long, source, write, output):
    rows = 4000 if long else 400
    assert rows * RAMP.nbytes > LIMIT_MIB << 20
    write(folder / source, rows)
    # Only two bands are solved, so the server needs far less than it sets aside.
    server = start_server(memory_limit="64GiB")
    done = run_under(PEAK_KIB, "denoise", folder / source, folder / output, "--quiet", "--server",
                     server.address, "--bad-bands", ",".join(map(str, range(2, BANDS))),
                     "--preview", folder / "look.png", "--report", folder / "run.html",
                     "--residual", folder / f"removed_{output}", timeout=1200 if long else 120)
    assert done.returncode == 0, done.stderr
    peak_mib = int(done.stderr.splitlines()[-1]) / 1024
    print(f"{source} to {output}: {rows * RAMP.nbytes / 2**30:.2f} GiB in {peak_mib:.0f} MiB")
    assert SANITIZED or peak_mib < LIMIT_MIB  # A sanitizer keeps freed memory aside.
    for row in 0, 257, rows - 1:
        assert_array_equal(row_in(folder / output, row)[:, 2:], rows_of(row, 1)[0, :, 2:])
        assert not row_in(folder / f"removed_{output}", row)[:, 2:].any()
