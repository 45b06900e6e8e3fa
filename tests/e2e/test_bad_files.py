"""A bad input or output costs one line, and no file."""

import os
import random
import struct
from functools import partial
from pathlib import Path

import h5py
import hdf5storage
import numpy as np
import pytest
import scipy.io
import tifffile

from cube_files import (CUBE, PEAK_KIB, contents, refusal, run_under, write_envi, write_gdal,
                        write_hdf5, write_netcdf, write_pictures)

pytestmark = pytest.mark.usefixtures("restore")

WRITERS = {
    "in.npy": lambda path: np.save(path, CUBE),
    "in.tif": write_gdal,
    "packed.tif": lambda path: write_gdal(path, CUBE, "COMPRESS=DEFLATE", "INTERLEAVE=BAND"),
    "pages.tif": lambda path: tifffile.imwrite(path, CUBE.transpose(2, 0, 1)),
    "v5.mat": lambda path: scipy.io.savemat(path, {"x": CUBE}),
    "v7.mat": lambda path: scipy.io.savemat(path, {"x": CUBE}, do_compression=True),
    "v73.mat": lambda path: hdf5storage.savemat(path, {"x": CUBE}),
    "in.h5": lambda path: write_hdf5(path, {"x": CUBE, "wavelength": np.arange(12)}),
    "in.nc": lambda path: write_netcdf(path, CUBE, ["y", "x", "band"]),
    "classic.nc": lambda path: write_netcdf(path, CUBE, ["y", "x", "band"], "NETCDF3_CLASSIC"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_that_is_cut_short_is_refused(restore, name):
    WRITERS[name](name)
    size = os.path.getsize(name)
    # The last bytes of a file of pages are padding.
    for kept in size - (300 if name == "pages.tif" else 4), size // 2, 20:
        os.truncate(name, kept)
        assert refusal(restore, name)


@pytest.mark.parametrize("name", ["x.hdr", "x.npy", "x.tif", "x.mat", "x.h5", "x.nc", "x.jpg"])
def test_a_file_that_is_absent_empty_or_junk_is_refused(restore, name):
    assert refusal(restore, name) == "no such file"
    Path(name).touch()
    assert "empty" in refusal(restore, name)
    Path(name).write_bytes(random.Random(0).randbytes(999))
    assert refusal(restore, name).isprintable()


def test_a_pipe_is_refused_and_not_waited_for(restore):
    os.mkfifo("in.npy")
    assert "not a regular file" in refusal(restore, "in.npy")


def test_damage_inside_a_compressed_matlab_file_is_found(restore):
    WRITERS["v7.mat"]("in.mat")
    with open("in.mat", "r+b") as file:
        file.seek(4000)
        file.write(bytes(8))
    assert "is damaged" in refusal(restore, "in.mat")


def claim_in_npy(path):
    with open(path, "wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": "<f4", "fortran_order": False, "shape": (10**5, 10**5, 200)})


def claim_in_mat(path):
    WRITERS["v5.mat"](path)
    Path(path).write_bytes(Path(path).read_bytes().replace(
        struct.pack("<3i", *CUBE.shape), struct.pack("<3i", 2000, 2000, 200)))


def claim_in_hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("x", (10**6, 10**6, 200), "f4", chunks=True).dims[2].label = "band"


def claim_in_tiff(path, options, length=4000):
    write_gdal(path, CUBE[:2], *options)
    with tifffile.TiffFile(path, mode="r+b") as file:
        for tag in file.pages[0].tags:
            if tag.name in ("ImageWidth", "ImageLength", "RowsPerStrip"):
                tag.overwrite(length)


def test_a_tiff_with_fewer_tiles_than_it_needs_gets_a_warning(restore):
    claim_in_tiff("in.tif", ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16"], 40)
    assert "it is sparse or damaged" in restore("in.tif", "out.npy").stderr


@pytest.mark.parametrize("name, write", [
    ("in.npy", claim_in_npy), ("in.mat", claim_in_mat), ("in.h5", claim_in_hdf5),
    *(("in.tif", partial(claim_in_tiff, options=options)) for options in [
        [], ["COMPRESS=DEFLATE"], ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16"]]),
    ("in.hdr", lambda path: write_envi(path, lines=10**9))])
def test_a_huge_claim_is_refused_without_allocating_it(common_server, name, write):
    write(name)
    before = contents()
    done = run_under(PEAK_KIB, "denoise", name, "out.npy", "-q", "--server", common_server.address)
    message, peak_kib = done.stderr.splitlines()
    assert done.returncode == 1 and contents() == before
    assert message.startswith(f"frhd: {name}: ") and int(peak_kib) < 150 << 10


@pytest.mark.parametrize("flags, culprit, cause", [
    (["absent/out.hdr"], "absent/out.hdr", "cannot write in the folder absent"),
    (["out.png"], "out.png", "cannot write .png files"),
    (["out.hdr", "--dtype", "int8"], "out.hdr", "ENVI cannot hold int8"),
    (["out.tif", "--dtype", "float16"], "out.tif", "GeoTIFF cannot hold float16"),
    (["out.npy", "--report", "absent/r.html"], "absent/r.html", "cannot write in the folder"),
    (["out.npy", "--preview", "p.jpg"], "p.jpg", "must end in .png"),
    (["out.npy", "--residual", "r.jp2"], "r.jp2", "cannot write .jp2 files"),
    (["out.nc", "--dtype", "float16"], "out.nc", "NetCDF cannot hold float16"),
    (["out.img", "--residual", "out.dat"], "out.hdr", "two outputs have this name"),
    (["in.hdr"], "in.hdr", "never overwritten"), (["in.img"], "in.hdr", "never overwritten"),
    (["in.dat"], "in.hdr", "never overwritten"), (["./link.npy"], "./link.npy", "never overwr"),
    (["out.npy", "--report", "in.hdr"], "in.hdr", "never overwritten"),
    (["out.npy", "--residual", "in.bsq"], "in.hdr", "never overwritten")])
def test_a_bad_output_is_found_before_the_solve(cli, flags, culprit, cause):
    write_envi("in.hdr")
    os.symlink("in.img", "link.npy")
    with_no_server = partial(cli, "denoise", "--server", "unix:absent.socket")
    assert cause in refusal(with_no_server, "in.hdr", *flags, about=culprit)


def test_an_output_does_not_shadow_the_header_of_its_input(restore):
    write_envi("in.hdr", data="in.dat")
    assert "never overwritten" in refusal(restore, "in.hdr", "in.dat.hdr", about="in.dat")


def test_a_picture_in_an_input_folder_is_not_overwritten(restore):
    write_pictures("cave")
    assert "never overwritten" in refusal(restore, "cave", "out.npy", "--preview", "cave/ms_2.png",
                                          about="cave/ms_2.png")


@pytest.mark.parametrize("output", ["out.hdr", "out.tif", "out.mat", "out.npy", "out.nc",
                                    "out.ome.tif"])
def test_a_write_that_fails_leaves_the_old_output(restore, common_server, output):
    np.save("in.npy", CUBE)
    restore("in.npy", output, "--dtype", "uint16")
    before = contents()
    limited = ["bash", "-c", 'trap "" XFSZ; ulimit -f 20; exec "$@"', "bash"]  # As a full disk.
    done = run_under(limited, "denoise", "in.npy", output, "-q", "--server", common_server.address)
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and output in done.stderr
    assert contents() == before


@pytest.mark.parametrize("limit", [4, 40])
def test_a_copy_that_fails_leaves_nothing(common_server, limit):
    """The first limit stops the copying. At the second, the restored samples pack worse."""
    write_hdf5("in.h5", {"x": (CUBE // 256).repeat(3, axis=0).astype("f8")}, compression="gzip")
    before = contents()
    limited = ["bash", "-c", f'trap "" XFSZ; ulimit -f {limit}; exec "$@"', "bash"]
    done = run_under(limited, "denoise", "in.h5", "out.h5", "-q", "--server", common_server.address)
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and "out.h5" in done.stderr
    assert contents() == before
