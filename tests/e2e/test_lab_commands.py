"""frhd info, simulate and compare."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

from calls import scene
from cube_files import (CUBE, TRANSFORM, WAVELENGTHS, contents, info, listed, read, write_envi,
                        write_gdal)

pytestmark = pytest.mark.usefixtures("restore")


def test_info_prints_what_a_file_says(cli):
    write_envi("x.hdr", wavelength=listed(WAVELENGTHS), wavelength_units="nm", data_ignore_value=-1,
               bbl=listed([0, 0, 0, 1, 0] + [1] * 7), description="{Two\nlines \x1b[2J}",
               map_info="{UTM, 1, 1, 500010, 4100020, 30, 30, 33, North, WGS-84}")
    assert cli("info", "x.img").stdout == """\
file         x.hdr, x.img
format       ENVI
shape        24 rows x 20 columns x 12 bands
type         int16, 11520 bytes
interleave   bip
wavelengths  400.25 to 950.25 nm
bad bands    0-2, 4 (counted from 0)
no-data      -1
crs          UTM 33 North WGS-84
position     corner at (500010, 4100020), pixels of 30 x 30
description  Two lines \\x1b[2J
"""


def test_info_prints_json(cli):
    write_gdal("x.tif", CUBE.astype("f4"), transform=TRANSFORM,
               each_band=lambda band, _: band.SetNoDataValue(np.nan))
    expected = {"format": "GeoTIFF", "shape": [24, 20, 12], "type": "float32", "no_data": "nan",
                "wavelengths": None, "crs": "WGS 84 / UTM zone 33N", "transform": list(TRANSFORM)}
    assert expected.items() <= info("x.tif").items()
    assert cli("info", "y.tif", "--json", status=1).stderr == "frhd: y.tif: no such file\n"


@pytest.mark.parametrize("case, sigma, impulses, dead", [
    (1, 0.1, 0.15, 0), (2, 0.1, 0, 0.2), (3, 0.2, 0.1, 0.1), (4, 0.1, 0.2, 0.2),
    (5, 0.15, 0.15, 0.15)])
def test_simulate_adds_the_papers_noise(cli, case, sigma, impulses, dead):
    cli("simulate", "y.npy", "--clean", "x.npy", "--case", case, "--size", "80x60x20", "--stretch")
    clean, noisy = read("x.npy"), read("y.npy")
    assert clean.shape == (80, 60, 20)
    assert (clean.min(axis=(0, 1)) == 0).all() and (clean.max(axis=(0, 1)) == 1).all()
    is_dead = (noisy == 0).all(axis=0)
    assert (is_dead.mean(axis=0) == dead).all()
    assert dead == 0 or (is_dead[:, 0] != is_dead[:, 1]).any()
    for value in 0, 1:
        assert (noisy[:, ~is_dead] == value).mean() == pytest.approx(impulses / 2, abs=0.015)
    assert (noisy - clean)[(noisy != 0) & (noisy != 1)].std() == pytest.approx(sigma, rel=0.02)


def test_the_seed_alone_decides_the_noise(cli):
    for name, seed in ("a.npy", 1), ("b.tif", 1), ("c.npy", 2):
        cli("simulate", name, "--seed", seed, "--size", "9x8x7")
    assert_array_equal(read("a.npy"), read("b.tif"))
    assert (read("a.npy") != read("c.npy")).mean() > 0.8


def test_simulate_keeps_a_cubes_units_gaps_bad_bands_and_files(cli):
    cube = CUBE.copy()
    cube[1, 2] = -9999
    write_envi("x.hdr", cube, data_ignore_value=-9999, bbl=listed([0] + [1] * 11),
               wavelength=listed(WAVELENGTHS))
    cli("simulate", "y.hdr", "--from", "x.hdr", "--case", 1, "--clean", "same.npy")
    noisy = read("y.hdr")
    assert_array_equal(read("same.npy"), cube)
    assert_array_equal(noisy == -9999, cube == -9999)
    assert_array_equal(noisy[..., 0], cube[..., 0])
    assert np.median(np.abs(noisy - cube)[..., 1]) > 0.05 * np.ptp(CUBE[..., 1])
    assert info("y.hdr")["wavelengths"] == WAVELENGTHS
    before = contents()
    assert "never overwritten" in cli("simulate", "x.dat", "--from", "x.img", status=1).stderr
    assert contents() == before


@pytest.mark.parametrize("flags", [["--size", "9x9"], ["--size", "0x9x9"], ["--case", 6],
                                   ["--size", "99999x99999x9"], ["--size", "9x9x9", "--from", "x"]])
def test_a_wrong_simulate_call_names_its_flag(cli, flags):
    assert flags[0] in cli("simulate", "y.npy", *flags, status=2).stderr


def by_definition(clean, other, low, high):
    cosines = (clean * other).sum(2) / np.linalg.norm(clean, axis=2) / np.linalg.norm(other, axis=2)
    x, z = (clean - low) / (high - low), (other - low) / (high - low)
    mx, mz, xx, zz, xz = (ndimage.gaussian_filter(plane, (1.5, 1.5, 0), radius=5)[5:-5, 5:-5]
                          for plane in (x, z, x * x, z * z, x * z))
    ssim = ((2 * mx * mz + 0.01**2) * (2 * (xz - mx * mz) + 0.03**2)
            / (mx**2 + mz**2 + 0.01**2) / (xx - mx**2 + zz - mz**2 + 0.03**2))
    return [np.mean(-10 * np.log10(np.mean((x - z) ** 2, (0, 1)))), ssim.mean(),
            np.arccos(cosines).mean()]


@pytest.mark.parametrize("scale", [1, 4000])
def test_compare_follows_the_definitions(cli, scale):
    clean = scale * scene(noise=0).astype("f8").clip(0, 1)
    other = scale * scene().astype("f8")
    np.save("x.npy", clean)
    write_gdal("z.tif", other)
    found = json.loads(cli("compare", "x.npy", "z.tif", "--json").stdout)
    span = (0, 1) if scale == 1 else (clean.min((0, 1)), clean.max((0, 1)))
    assert_allclose([found["psnr"], found["ssim"], found["sam"]],
                    by_definition(clean, other, *span))
    assert f"PSNR  {found['psnr']:.2f} dB" in cli("compare", "x.npy", "z.tif").stdout


def test_compare_leaves_out_gaps_and_constant_bands(cli):
    clean = scene(noise=0).clip(0, 1)
    clean[..., 0] = 0.5
    other = clean + np.float32(0.1)
    other[3, 4, 5], other[..., 0] = np.nan, 99
    np.save("x.npy", clean)
    np.save("z.npy", other)
    found = json.loads(cli("compare", "x.npy", "z.npy", "--json").stdout)
    assert found["psnr"] == pytest.approx(20) and found["bands"] == 11
    assert json.loads(cli("compare", "x.npy", "x.npy", "--json").stdout)["psnr"] is None
    np.save("z.npy", other[1:])
    assert "24 x 20 x 12 and 23 x 20 x 12" in cli("compare", "x.npy", "z.npy", status=1).stderr
