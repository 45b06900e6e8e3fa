"""GeoTIFF, TIFF pages, and folders of pictures."""

import os
from pathlib import Path

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from osgeo import gdal
from PIL import Image

from cube_files import (CUBE, TRANSFORM, as_we_read, crs_of, has_crs, info, read, refusal,
                        write_envi, write_gdal, write_pictures)

pytestmark = pytest.mark.usefixtures("restore")


@pytest.mark.parametrize("transform, epsg", [
    ((4321000, 10, 0, 3210000, 0, -10), 3035), ((13.1, 1e-4, 0, 52.4, 0, -2e-4), 4326),
    ((5e5, 8, 6, 4e6, 6, -8), 32633), ((5e5, 10, 0, 4e6, 0, 10), 32633)])
@pytest.mark.parametrize("output", ["out.tif", "out.img"])
def test_the_map_position_survives(restore, transform, epsg, output):
    write_gdal("in.tif", transform=transform, epsg=epsg)
    assert restore("in.tif", output).stderr == ""
    dataset = gdal.Open(output)
    assert dataset.GetGeoTransform() == pytest.approx(transform, rel=1e-12)
    assert has_crs(dataset, epsg)


def test_a_sheared_grid_comes_back_from_envi_which_has_no_words_for_it(restore):
    sheared = (5e5, 10, 3, 4e6, 1, -20)
    write_gdal("in.tif", transform=sheared)
    assert "sheared" in restore("in.tif", "step.hdr").stderr
    restore("step.hdr", "out.tif")
    dataset = gdal.Open("out.tif")
    assert dataset.GetGeoTransform() == sheared and has_crs(dataset)


def test_control_points_survive_through_envi(restore):
    points = [(13.1, 52.4, 0, 0, 0), (13.2, 52.4, 0, 20, 0), (13.1, 52.3, 0, 0.5, 24)]
    write_gdal("in.tif")
    gdal.Open("in.tif", gdal.GA_Update).SetGCPs([gdal.GCP(*p) for p in points], crs_of(4326))
    restore("in.tif", "step.img")
    restore("step.img", "out.tif")
    for dataset in gdal.Open("step.img"), gdal.Open("out.tif"):
        assert [(p.GCPX, p.GCPY, p.GCPZ, p.GCPPixel, p.GCPLine)
                for p in dataset.GetGCPs()] == points


def test_rational_polynomials_survive_through_envi(restore):
    items = {f"{axis}_{kind}": str(10 * len(axis) + len(kind))
             for axis in ["LINE", "SAMP", "LAT", "LONG", "HEIGHT"] for kind in ["OFF", "SCALE"]}
    for first, name in enumerate(["LINE_NUM", "LINE_DEN", "SAMP_NUM", "SAMP_DEN"]):
        items[f"{name}_COEFF"] = " ".join(f"{first + term}.5" for term in range(20))
    write_gdal("in.tif")
    gdal.Open("in.tif", gdal.GA_Update).SetMetadata(items, "RPC")
    restore("in.tif", "step.img")
    restore("step.img", "out.tif")
    for name in "step.img", "out.tif":
        found = gdal.Open(name).GetMetadata("RPC")
        assert {key: found[key].strip() for key in items} == items


def test_names_and_vendor_items_are_carried_but_not_stale_statistics(restore):
    def describe(band, index):
        band.SetDescription(f"Kanal <{index}>, grün")
        band.SetMetadata({"detector": f"d{index}", "STATISTICS_MEAN": "1"})

    write_gdal("in.tif", each_band=describe)
    gdal.Open("in.tif", gdal.GA_Update).SetMetadataItem("mission", "a = b & c")
    restore("in.tif", "out.tif")
    dataset = gdal.Open("out.tif")
    assert dataset.GetMetadataItem("mission") == "a = b & c"
    assert dataset.GetRasterBand(3).GetMetadata() == {"detector": "d2"}
    assert dataset.GetRasterBand(3).GetDescription() == "Kanal <2>, grün"


def test_vendor_keys_of_envi_come_back_from_geotiff(restore):
    keys = {"sensor type": "AVIRIS-NG", "default bands": "{9, 5, 2}", "description": "{A, b}"}
    write_envi("in.hdr", **keys)
    restore("in.hdr", "step.tif")
    restore("step.tif", "out.hdr")
    assert info("out.hdr")["metadata"] == keys


def test_overviews_are_no_bands_and_those_of_a_replaced_output_go(restore):
    write_gdal("in.tif", transform=TRANSFORM)
    gdal.Open("in.tif", gdal.GA_Update).BuildOverviews("NEAREST", [2, 4])
    assert_array_equal(as_we_read("in.tif"), CUBE)
    restore("in.tif", "out.tif")
    gdal.Open("out.tif").BuildOverviews("NEAREST", [2])
    restore("in.tif", "out.tif")
    assert gdal.Open("out.tif").GetRasterBand(1).GetOverviewCount() == 0


def test_a_folder_keeps_16_bits_and_leaves_out_what_is_no_band(restore):
    cube = CUBE.astype("u2") * 11
    write_pictures("cave", cube)
    Image.fromarray(cube[..., :3].astype("u1")).save("cave/ms_RGB.png")
    Path("cave/Thumbs.db").write_text("junk")
    Path("cave/._ms_1.png").write_text("junk")
    assert cube.max() > 2**15
    assert_array_equal(as_we_read("cave/"), cube)
    assert "ms_RGB.png is left out" in restore("cave", "out.npy").stderr
    assert read("out.npy").shape == cube.shape


def test_a_bad_folder_is_refused_with_the_picture_at_fault(restore):
    os.mkdir("empty")
    assert "no PNG or TIFF files" in refusal(restore, "empty")
    write_pictures("cave")
    assert "one picture is no cube" in refusal(restore, "cave/ms_1.png")
    Image.fromarray(np.ones((5, 6), "u2")).save("cave/ms_13.png")
    assert "ms_13.png: has 5 x 6 pixels of uint16, but ms_1.png has 24 x 20" in refusal(
        restore, "cave")
    Path("cave/ms_13.png").write_bytes(Path("cave/ms_1.png").read_bytes()[:300])
    assert "ms_13.png: is damaged" in refusal(restore, "cave")


def test_pages_of_different_sizes_are_refused(restore):
    for rows in 24, 24, 23:
        tifffile.imwrite("in.tif", CUBE[:rows, :, 0], append=True)
    assert "page 3: has 23 x 20" in refusal(restore, "in.tif")


def test_complex_samples_are_refused(restore):
    write_gdal("in.tif", CUBE.astype("c8"))
    assert "complex" in refusal(restore, "in.tif")


def test_tiles_too_large_for_memory_give_the_same_samples():
    cube = np.random.default_rng(0).integers(0, 2**16, (300, 277, 240), "u2")
    tifffile.imwrite("in.tif", cube, tile=(256, 128), planarconfig="contig",
                     photometric="minisblack")
    assert np.array_equal(as_we_read("in.tif"), cube)
