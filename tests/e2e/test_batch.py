"""Many inputs, and a folder for their results."""

import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from cube_files import (CUBE, as_we_read, contents, read, write_envi, write_gdal, write_hdf5,
                        write_pictures)

pytestmark = pytest.mark.usefixtures("restore")


def test_each_result_has_its_inputs_name_and_format(cli):
    np.save("a.npy", CUBE)
    write_gdal("b.tif")
    write_envi("c.hdr")
    write_pictures("d")
    write_hdf5("e.h5", {"x": CUBE})
    said = cli("denoise", "a.npy", "b.tif", "c.hdr", "c.img", "d/", "e.h5", "new/folder").stderr
    assert said.endswith("frhd: denoised 5 of 5 cubes\n")
    assert set(os.listdir("new/folder")) == {"a.npy", "b.tif", "c.hdr", "c.img", "d.hdr", "d.img",
                                             "e.h5"}
    for name in "b.tif", "c.hdr", "d.hdr":
        assert_array_equal(read(f"new/folder/{name}"), read("new/folder/a.npy"))
    assert_array_equal(as_we_read("new/folder/e.h5"), np.rint(read("new/folder/a.npy")))


def test_it_goes_on_past_bad_files_and_ends_with_a_count(restore):
    write_envi("short.hdr", lines=99)
    np.save("good.npy", CUBE)
    np.save("thin.npy", CUBE[..., :2])
    lines = restore("short.hdr", "short.img", "absent.tif", "thin.npy", "good.npy", "out",
                    "--rank", 3, status=1).stderr.splitlines()
    assert [line.split(": ")[1] for line in lines] == [
        "short.hdr", "absent.tif", "thin.npy", "denoised 1 of 4 cubes; 3 failed"]
    assert os.listdir("out") == ["good.npy"]


def test_format_and_extras_apply_to_each_cube(restore):
    for name in "ab":
        np.save(name, CUBE)
    restore("a.npy", "b.npy", "out", "--format", "tif", "--report", "run.json", "--preview",
            "look.png", "--residual", "noise.npy")
    assert set(os.listdir("out")) == {f"{name}.{end}" for name in "ab"
                                      for end in ["tif", "run.json", "look.png", "noise.npy"]}


def test_no_result_replaces_another(restore):
    os.mkdir("other")
    np.save("x.npy", CUBE)
    np.save("other/x.npy", CUBE[:10])
    np.save("x_sparse.npy", CUBE[:12])
    said = restore("x.npy", "other/x.npy", "x_sparse.npy", "out", "--method", "frhd",
                   "--components", "sparse", status=1).stderr
    assert "frhd: other/x.npy: out/x.npy: it is a result of x.npy" in said
    assert "frhd: x_sparse.npy: out/x_sparse.npy: it is a result of x.npy" in said
    assert read("out/x.npy").shape == read("out/x_sparse.npy").shape == CUBE.shape


def test_no_result_replaces_any_input(restore):
    np.save("x.npy", CUBE)
    write_envi("x.hdr", lines=99)
    before = contents()
    said = restore("x.npy", "x.img", ".", "--format", "hdr", status=1).stderr
    assert "never overwritten" in said and contents() == before


def test_a_wildcard_with_no_folder_after_it_is_a_wrong_call(restore):
    for name in "abc":
        np.save(name, CUBE)
    before = Path("c.npy").read_bytes()
    assert "must be a folder" in restore("a.npy", "b.npy", "c.npy", status=2).stderr
    assert Path("c.npy").read_bytes() == before
