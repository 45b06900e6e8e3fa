"""TIFFs of microscopes and of Python: their axes, their masks, and ImageJ and OME results."""

from xml.etree import ElementTree

import numpy as np
import pytest
import scipy.io
import tifffile
from numpy.testing import assert_array_equal
from osgeo import gdal

from cube_files import (CUBE, WAVELENGTHS, as_we_read, info, listed, read, refusal, write_envi,
                        write_gdal, write_hdf5)

pytestmark = pytest.mark.usefixtures("restore")

PLANES = CUBE.astype("u2").transpose(2, 0, 1)
LABELS = [f"Größe {centre} nm" for centre in WAVELENGTHS]
CLOUD = np.add.outer(np.arange(24), np.arange(20)) < 9


@pytest.mark.parametrize("options", [{}, {"byteorder": ">"}, {"truncate": True, "byteorder": ">"}])
def test_an_imagej_stack_comes_back_as_one(restore, options):
    tifffile.imwrite("in.tif", PLANES, imagej=True, resolution=(2.5, 4), **options,
                     metadata={"axes": "ZYX", "unit": "um", "Labels": LABELS, "Info": "a = b\nc"})
    assert_array_equal(as_we_read("in.tif"), CUBE)
    assert info("in.tif")["wavelengths"] == WAVELENGTHS
    restore("in.tif", "out.tif", "--preview", "look.png")
    restore("in.tif", "out.npy")
    with tifffile.TiffFile("out.tif") as file:
        assert file.series[0].axes == "ZYX" and len(file.pages) == 12
        assert file.series[0].dataoffset is not None  # ImageJ needs the planes in one run.
        assert {"unit": "um", "Labels": LABELS, "Info": "a = b\nc"}.items() <= \
            file.imagej_metadata.items()
        assert file.pages[0].get_resolution() == (2.5, 4)
        assert_array_equal(file.asarray().transpose(1, 2, 0), read("out.npy"))


def test_an_ome_stack_keeps_its_description_with_the_new_type(restore):
    tifffile.imwrite("in.ome.tif", PLANES, metadata={
        "axes": "CYX", "PhysicalSizeX": 0.25, "Channel": {"EmissionWavelength": WAVELENGTHS}})
    assert info("in.ome.tif")["wavelengths"] == WAVELENGTHS
    restore("in.ome.tif", "results/")
    with tifffile.TiffFile("results/in.ome.tif") as file:
        pixels = ElementTree.fromstring(file.ome_metadata).find(".//{*}Pixels")
        assert (pixels.get("Type"), pixels.get("PhysicalSizeX")) == ("float", "0.25")
        assert file.series[0].axes == "CYX" and file.asarray().dtype == "f4"


def test_any_cube_can_become_an_ome_stack(restore):
    write_envi("in.hdr", wavelength=listed(WAVELENGTHS), wavelength_units="Nanometers")
    restore("in.hdr", "out.ome.tif", "--dtype", "int16")
    restore("in.hdr", "out.npy", "--dtype", "int16")
    assert_array_equal(tifffile.imread("out.ome.tif").transpose(1, 2, 0), read("out.npy"))
    assert info("out.ome.tif")["wavelengths"] == WAVELENGTHS


@pytest.mark.parametrize("name, options", [
    ("in.tif", {"imagej": True, "metadata": {"axes": "ZCYX"}}),
    ("in.ome.tif", {"metadata": {"axes": "TCYX"}}), ("in.tif", {})])
def test_a_fourth_axis_is_not_folded_into_the_bands(restore, name, options):
    tifffile.imwrite(name, np.stack([PLANES, PLANES]), **options)
    assert "fourth axis" in refusal(restore, name)


def test_two_ome_images_are_not_one_cube(restore):
    with tifffile.TiffWriter("in.ome.tif") as file:
        for _ in range(2):
            file.write(PLANES, metadata={"axes": "CYX"})
    assert "several cubes" in refusal(restore, "in.ome.tif")


@pytest.mark.parametrize("array, options", [
    (CUBE, {"metadata": {"axes": "YXC"}}),
    (PLANES, {"metadata": {"axes": "CYX"}, "planarconfig": "contig"})])
def test_tifffiles_own_axes_decide(array, options):
    tifffile.imwrite("in.tif", array, photometric="minisblack", **options)
    assert_array_equal(as_we_read("in.tif"), CUBE)
    assert info("in.tif")["warnings"] == []


def textured(shape=(40, 36, 30)):
    """Two materials under uneven light, with noise and stripes."""
    random = np.random.default_rng(0)
    light, mix = random.random((2, shape[0] // 2, shape[1] // 2, 1)).repeat(2, 1).repeat(2, 2)
    ramp = np.linspace(0.3, 1, shape[2])
    noise = random.normal(0, 0.05, shape) + random.normal(0, 0.1, shape[1:])
    return (light * (mix * ramp + (1 - mix) * ramp[::-1]) + noise).astype("f4")


@pytest.mark.parametrize("name, save, usual", [
    ("in.npy", np.save, "rows,columns,bands"), ("in.tif", tifffile.imwrite, "bands,rows,columns"),
    ("in.mat", lambda name, array: scipy.io.savemat(name, {"x": array}), "rows,columns,bands"),
    ("in.h5", lambda name, array: write_hdf5(name, {"x": array}), "rows,columns,bands")])
@pytest.mark.parametrize("axes, order", [("rows,columns,bands", (0, 1, 2)),
                                         ("rows,bands,columns", (0, 2, 1)),
                                         ("bands,rows,columns", (2, 0, 1))])
def test_samples_that_contradict_the_assumed_axes_get_a_warning(name, save, usual, axes, order):
    save(name, np.ascontiguousarray(textured().transpose(order)))
    hints = [warning.split("give ")[-1] for warning in info(name)["warnings"]]
    assert hints == ([] if axes == usual else [f"--axes {axes}"])
    assert info(name, "--axes", axes)["warnings"] == []


def test_the_length_of_a_matlab_list_of_wavelengths_finds_the_bands(restore):
    scipy.io.savemat("in.mat", {"x": PLANES, "bands": WAVELENGTHS})
    assert info("in.mat")["shape"] == list(CUBE.shape)
    restore("in.mat", "out.mat")
    assert read("out.mat", "x").shape == PLANES.shape
    scipy.io.savemat("in.mat", {"x": CUBE, "bands": np.arange(12) + 3})
    assert info("in.mat")["wavelengths"] is None


@pytest.mark.parametrize("inside", ["YES", "NO"])
@pytest.mark.parametrize("interleave", ["PIXEL", "BAND"])
def test_what_a_mask_hides_is_missing(restore, inside, interleave):
    write_gdal("in.tif", CUBE, f"INTERLEAVE={interleave}")
    gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", inside)
    dataset = gdal.Open("in.tif", gdal.GA_Update)
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.GetRasterBand(1).GetMaskBand().WriteArray(255 * ~CLOUD)
    del dataset
    gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", None)
    assert_array_equal(as_we_read("in.tif"), np.where(CLOUD[..., None], np.nan, CUBE))
    restore("in.tif", "out.tif", "--nodata", -1, "--dtype", "int16")
    assert_array_equal((read("out.tif") == -1).any(axis=2), CLOUD)


@pytest.mark.parametrize("interleave", ["PIXEL", "BAND"])
def test_an_alpha_band_is_a_mask_and_no_wavelength(interleave):
    def mark(band, index):
        band.SetColorInterpretation(gdal.GCI_AlphaBand if index == 12 else gdal.GCI_Undefined)

    write_gdal("in.tif", np.dstack([CUBE, 255 * ~CLOUD]).astype("u2"), f"INTERLEAVE={interleave}",
               each_band=mark)
    assert_array_equal(as_we_read("in.tif"), np.where(CLOUD[..., None], np.nan, CUBE))


def test_an_infrared_band_that_was_called_alpha_is_kept():
    cube = (CUBE[..., :4] // 32).astype("u1")
    write_gdal("in.tif", cube)
    dataset = gdal.Open("in.tif")
    assert dataset.GetRasterBand(4).GetColorInterpretation() == gdal.GCI_AlphaBand
    assert_array_equal(as_we_read("in.tif"), cube)


@pytest.mark.parametrize("declared", [True, False])
def test_all_special_values_of_isis_are_missing(restore, declared):
    gaps = np.random.default_rng(8).random(CUBE.shape) < 0.03
    specials = np.resize(np.arange(0xFF7FFFFB, 0xFF800000, dtype="u4").view("f4"), CUBE.shape)
    write_gdal("in.tif", np.where(gaps, specials, CUBE), each_band=lambda band, _: (
        declared and band.SetNoDataValue(float(specials.flat[0]))))
    assert ("no-data" in restore("in.tif", "out.npy").stderr) != declared
    assert_array_equal(read("out.npy") < -1e38, gaps)
