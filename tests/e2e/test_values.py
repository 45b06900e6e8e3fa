"""Missing, constant, tiny and huge values, odd shapes and output types, from file to file."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal

from calls import scene
from cube_files import info, listed, read, write_envi

SHAPE = (48, 40, 16)
NOISE = 0.05
CLEAN, NOISY = scene(SHAPE, noise=0), scene(SHAPE, noise=NOISE)


@pytest.fixture(params=["auto", "frhd"])
def solve(request, restore):
    """Gives an array's result. What the client said is then in `solve.said`."""
    def run(cube, *flags):
        np.save("in.npy", cube)
        run.said = restore("in.npy", "out.npy", "--method", request.param, *flags).stderr
        return np.load("out.npy")
    return run


def error(result, where=...):
    return np.sqrt(np.mean((result - CLEAN)[where] ** 2))


def outside_flight_line(margin=0):
    rows, columns = np.indices(SHAPE[:2])
    return abs(columns - 0.5 * rows - 8) > 12 - margin


@pytest.mark.parametrize("mark, flags", [
    (np.nan, []), (np.inf, []), (-np.inf, []), (-9999, ["--nodata", -9999]),
    (np.finfo("f4").min, ["--nodata", "-3.40282347e+38"])])
def test_missing_samples_do_not_spread_and_are_put_back(solve, mark, flags):
    missing = np.random.default_rng(1).random(SHAPE) < 0.03
    missing[10:14, 20:25] = True
    result = solve(np.where(missing, np.float32(mark), NOISY), *flags)
    assert_array_equal(result[missing], np.float32(mark))
    assert_array_equal(result[~missing], solve(np.where(missing, np.nan, NOISY))[~missing])
    assert error(result, ~missing) < 1.1 * error(solve(NOISY), ~missing)


def test_the_files_no_data_counts_unless_a_flag_replaces_it(restore):
    cube = NOISY.copy()
    cube[3, 4, 5], cube[6, 7, 8] = -9999, -1
    write_envi("in.hdr", cube, data_ignore_value=-9999)
    restore("in.hdr", "own.hdr")
    restore("in.hdr", "flag.hdr", "--nodata", -1)
    assert read("own.hdr")[3, 4, 5] == info("own.hdr")["no_data"] == -9999
    assert read("flag.hdr")[6, 7, 8] == info("flag.hdr")["no_data"] == -1
    assert read("own.hdr")[6, 7, 8] != -1


def test_fill_missing_fills_only_where_the_pixel_has_other_bands(solve):
    cube = NOISY.copy()
    cube[5:15, 5:15, 3] = cube[30, 30] = np.nan
    result = solve(cube, "--fill-missing")
    assert np.isnan(result[30, 30]).all() and np.isnan(result).sum() == SHAPE[2]
    assert error(result, np.s_[5:15, 5:15, 3]) < NOISE


def test_the_inside_of_a_no_data_border_is_as_good_as_without_it(solve):
    # A shift by fours keeps the filter's patches in step with the scene's squares.
    framed = np.pad(NOISY, ((8, 14), (16, 6), (0, 0)), constant_values=-9999)
    inside, bare = solve(framed, "--nodata", -9999)[8:-14, 16:-6], solve(NOISY)
    edge = np.pad(np.zeros(np.subtract(SHAPE[:2], 4), bool), 2, constant_values=True)
    assert error(inside) < 1.1 * error(bare)
    assert error(inside, edge) < 1.25 * error(bare, edge)


def test_a_slanted_border_leaves_no_halo(solve):
    border = outside_flight_line()
    edge = outside_flight_line(margin=2) & ~border
    result = solve(np.where(border[..., None], -9999, NOISY), "--nodata", -9999)
    assert (result[border] == -9999).all()
    assert error(result, edge) < NOISE / 2
    assert abs(np.mean((result - CLEAN)[edge])) < NOISE / 20


@pytest.mark.parametrize("fill", [-9999, 0, 65535])
def test_an_undeclared_fill_is_no_data_with_a_warning(solve, fill):
    border = outside_flight_line()
    cube = np.where(border[..., None], np.float32(fill), NOISY)
    result = solve(cube)
    assert f"pixels that are {fill} in every band were taken as no-data" in solve.said
    assert_array_equal(result, solve(cube, "--nodata", fill))


def test_constant_empty_and_bad_bands_stay_out_and_pass_through(solve):
    wild = 1e6 * np.random.default_rng(1).random(SHAPE[:2], "f4")
    extra = np.dstack([np.full_like(wild, 7), np.full_like(wild, np.nan), wild])
    result = solve(np.dstack([extra, NOISY]), "--bad-bands", 2, "--report", "run.json")
    assert_array_equal(result[..., :3], extra)
    assert_array_equal(result[..., 3:], solve(NOISY))
    uses = [band["use"] for band in json.loads(Path("run.json").read_text())["bands"]]
    assert uses[:4] == ["constant", "all_missing", "marked_bad", "denoised"]


def test_bands_that_the_file_marks_bad_pass_through(restore):
    write_envi("in.hdr", NOISY, bbl=listed([0] + [1] * 15))
    restore("in.hdr", "out.hdr", "--bad-bands", "4,9")
    same = (read("out.hdr") == NOISY).all(axis=(0, 1))
    assert list(np.flatnonzero(same)) == info("out.hdr")["bad_bands"] == [0, 4, 9]


@pytest.mark.parametrize("scale, offset, kind", [
    (1e-9, 0, "f4"), (1e9, 0, "f4"), (1, -5, "f4"), (1, 1e9, "f8"), (1e-200, 0, "f8"),
    (1e200, -1e201, "f8")])
def test_other_units_give_the_same_result_scaled(solve, scale, offset, kind):
    result = solve((NOISY.astype("f8") * scale + offset).astype(kind))
    assert result.dtype == kind
    assert_allclose((result.astype("f8") - offset) / scale, solve(NOISY), atol=NOISE / 50)


@pytest.mark.parametrize("shape", [(1, 50, 9), (50, 1, 9), (1, 1, 9), (1, 1, 1), (2, 2, 2),
                                   (31, 37, 13), (3, 4, 60), (20, 20, 1), (20, 20, 2),
                                   (20, 20, 3)])
def test_any_shape_gives_a_finite_result_of_that_shape(solve, shape):
    cube = scene(shape)
    result = solve(cube)
    assert result.shape == shape and np.abs(result - cube).max() < 1


def test_duplicate_bands_give_a_finite_result(solve):
    result = solve(np.repeat(NOISY, 2, axis=2))
    assert error(result[..., ::2]) < 1.01 * NOISE and error(result[..., 1::2]) < 1.01 * NOISE


@pytest.mark.parametrize("kind", ["uint8", "int8", "uint16", "int32", "uint64", "float16"])
def test_dtype_rounds_and_saturates(restore, kind):
    np.save("in.npy", 1000 * NOISY.astype("f8") - 300)
    restore("in.npy", "exact.npy")
    restore("in.npy", "out.npy", "--dtype", kind)
    expected = read("exact.npy")
    assert expected.min() < -128 and expected.max() > 255
    if kind == "float16":
        expected = expected.astype("f4")  # It is rounded in these two steps.
    else:
        expected = np.rint(expected).clip(np.iinfo(kind).min, np.iinfo(kind).max)
    assert_array_equal(read("out.npy"), expected.astype(kind), strict=True)


@pytest.mark.parametrize("mark, declared, kind", [
    (-9999, -9999, "uint16"), (np.nan, -9999, "int16"), (np.nan, np.nan, "int16"),
    (-1e300, -1e300, "float32")])
def test_missing_samples_are_still_missing_in_a_narrower_type(restore, mark, declared, kind):
    cube = 1000 * NOISY.astype("f8") - 300
    cube[3, 4, 5] = mark
    write_envi("in.hdr", cube, data_ignore_value=declared)
    restore("in.hdr", "out.tif", "--dtype", kind)
    dataset = gdal.Open("out.tif")
    measured = dataset.GetRasterBand(6).GetMaskBand().ReadAsArray()
    assert np.argwhere(measured == 0).tolist() == [[3, 4]]


def test_nan_in_an_integer_result_with_no_no_data_value_gets_a_warning(restore):
    cube = 1000 * NOISY + 500
    cube[3, 4, 5] = np.nan
    np.save("in.npy", cube)
    assert "1 missing samples" in restore("in.npy", "out.npy", "--dtype", "uint16").stderr
    assert np.argwhere(read("out.npy") == 0).tolist() == [[3, 4, 5]]
    assert restore("in.npy", "out.npy", "--dtype", "uint16", "--nodata", 0).stderr == ""
