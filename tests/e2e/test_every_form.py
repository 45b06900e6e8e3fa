"""One cube gives one result, in whatever form it comes and goes."""

import shutil
import subprocess
from functools import partial

import hdf5storage
import numpy as np
import pytest
import scipy.io
import spectral
import tifffile
from numpy.testing import assert_array_equal
from osgeo import gdal

from cube_files import (CUBE, INTERLEAVES, TRANSFORM, WAVELENGTHS, has_crs, info, listed, read,
                        write_envi, write_gdal, write_hdf5, write_netcdf, write_pictures)
from harness import PATIENCE, run_frhd

BANDS_FIRST = CUBE.transpose(INTERLEAVES["bsq"])
FOLDED = CUBE.reshape(-1, 12, order="F")


def npy(path, array, version=None):
    with open(path, "wb") as file:
        np.lib.format.write_array(file, array, version)


def envi(path, **options):
    spectral.envi.save_image(path, CUBE, **options)


def tiff(*options):
    return lambda path: write_gdal(path, CUBE, *options)


# A file's name, what writes it, and the flags that it needs.
FORMS = {
    **{f"{order}_{end}.hdr": [partial(envi, interleave=order, byteorder=end)]
       for order in INTERLEAVES for end in ("little", "big")},
    **{f"{kind}.hdr": [partial(envi, dtype=kind)] for kind in "i4 f4 f8 u2 u4 i8 u8".split()},
    "gdal.img": [partial(write_gdal, driver="ENVI")],
    "pixel.tif": [tiff("INTERLEAVE=PIXEL")],
    "band.tif": [tiff("INTERLEAVE=BAND", "COMPRESS=LZW", "PREDICTOR=2")],
    "tiled.tif": [tiff("TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16", "COMPRESS=DEFLATE")],
    "big.tiff": [tiff("BIGTIFF=YES", "ENDIANNESS=BIG", "COMPRESS=ZSTD")],
    "pages.tif": [lambda path: tifffile.imwrite(path, BANDS_FIRST)],
    "imagej.tif": [lambda path: tifffile.imwrite(path, BANDS_FIRST.astype("u2"), imagej=True)],
    "ome.tif": [lambda path: tifffile.imwrite(path, BANDS_FIRST, ome=True)],
    "pages_of_rows.tif": [lambda path: tifffile.imwrite(path, CUBE), "--axes", "rcb"],
    "png_folder": [write_pictures],
    "tiff_folder": [partial(write_pictures, extension="TIF")],
    "v5.mat": [lambda path: scipy.io.savemat(path, {"x": CUBE})],
    "v7.mat": [lambda path: scipy.io.savemat(path, {"s": {"x": CUBE}}, do_compression=True)],
    "v73.mat": [lambda path: hdf5storage.savemat(path, {"x": CUBE})],
    "folded.mat": [lambda path: scipy.io.savemat(path, {"Y": FOLDED.T, "nRow": 24, "nCol": 20})],
    "folded_v73.mat": [lambda path: hdf5storage.savemat(
        path, {"Y": FOLDED, "nRow": 24.0, "nCol": 20.0})],
    "chunked.h5": [lambda path: write_hdf5(path, {"a/x": CUBE.astype(">i2")}, chunks=(5, 7, 3),
                                           compression="gzip")],
    "prisma.he5": [lambda path: write_hdf5(path, {"x": CUBE.transpose(0, 2, 1)}), "--axes", "bil"],
    "emit.nc": [lambda path: write_netcdf(path, CUBE, ["downtrack", "crosstrack", "bands"])],
    "turned.nc": [lambda path: write_netcdf(path, CUBE.T, ["wavelength", "x", "y"], zlib=True)],
    "classic.nc": [lambda path: write_netcdf(path, BANDS_FIRST, ["band", "lat", "lon"],
                                             "NETCDF3_CLASSIC")],
    "fortran.npy": [partial(npy, array=np.asfortranarray(CUBE))],
    "v2.npy": [partial(npy, array=CUBE.astype(">f4"), version=(2, 0))],
    "v3.npy": [partial(npy, array=CUBE.astype(">i8"), version=(3, 0))],
    "batch_of_one.npy": [partial(npy, array=CUBE[None])],
    "bands_first.npy": [partial(npy, array=BANDS_FIRST.copy()), "--axes", "bands,rows,columns"],
}


@pytest.fixture(scope="module")
def result(tmp_path_factory, common_server):
    folder = tmp_path_factory.mktemp("plain")
    np.save(folder / "in.npy", CUBE)
    run_frhd("denoise", "in.npy", "out.npy", "--server", common_server.address, cwd=folder)
    restored = np.load(folder / "out.npy")
    assert np.std(restored - CUBE) > 100  # The noise is 200.
    return restored


@pytest.mark.parametrize("name", FORMS)
def test_every_input_form_gives_the_same_result(restore, result, name):
    write, *flags = FORMS[name]
    write(name)
    restore(name, "out.hdr", *flags)
    assert_array_equal(read("out.hdr").astype("f4"), result)


@pytest.mark.parametrize("source", ["bil_big.hdr", "band.tif", "fortran.npy", "turned.nc"])
@pytest.mark.parametrize("output", ["out.hdr", "out.bsq", "out.bil", "out.bip", "out.tif",
                                    "out.mat", "out.npy"])
def test_other_readers_find_that_result_in_every_output_form(restore, result, source, output):
    FORMS[source][0](source)
    restore(source, output)
    assert_array_equal(read(output, "reflectance" if source == "turned.nc" else "cube"), result,
                       strict=True)


def describe_band(band, index):
    band.SetMetadata({"wavelength": str(WAVELENGTHS[index]), "wavelength_units": "Nanometers",
                      "fwhm": str(5 + index), "bbl": str(int(index != 3))})
    band.SetNoDataValue(-9999)
    band.SetScale(0.0001 * (index + 1))
    band.SetOffset(index / 4)


@pytest.fixture
def enmap_like(restore):
    write_gdal("in.tif", transform=TRANSFORM, each_band=describe_band)
    return "in.tif"


@pytest.mark.parametrize("between", [None, "step.hdr", "step.tif", "step.mat"])
@pytest.mark.parametrize("output", ["out.tif", "out.img"])
def test_gdal_finds_the_metadata_after_any_chain_of_formats(restore, enmap_like, between, output):
    if between:
        restore(enmap_like, between)
    restore(between or enmap_like, output)
    dataset = gdal.Open(output)
    assert dataset.GetGeoTransform() == TRANSFORM and has_crs(dataset)
    for index, wavelength in enumerate(WAVELENGTHS):
        band = dataset.GetRasterBand(index + 1)
        assert float(band.GetMetadataItem("wavelength")) == wavelength
        assert band.GetMetadataItem("wavelength_units") == "Nanometers"
        assert band.GetNoDataValue() == -9999
        assert (band.GetScale(), band.GetOffset()) == (0.0001 * (index + 1), index / 4)
        if output == "out.tif":
            assert float(band.GetMetadataItem("fwhm")) == 5 + index
            assert int(band.GetMetadataItem("bbl")) == (index != 3)


def test_spectral_finds_the_bands_of_a_geotiff_in_envi(restore, enmap_like):
    restore(enmap_like, "out.hdr")
    image = spectral.envi.open("out.hdr")
    assert (image.bands.centers, image.bands.band_unit) == (WAVELENGTHS, "Nanometers")
    assert image.bands.bandwidths == list(range(5, 17))
    assert image.metadata["bbl"] == [index != 3 for index in range(12)]


def test_scipy_finds_the_metadata_beside_the_cube(restore, enmap_like):
    restore(enmap_like, "out.mat")
    file = scipy.io.loadmat("out.mat", squeeze_me=True)
    assert list(file["wavelength"]) == WAVELENGTHS and file["wavelength_units"] == "Nanometers"
    assert tuple(file["geo_transform"]) == TRANSFORM and file["data_ignore_value"] == -9999
    assert file["coordinate_system_string"] == info(enmap_like)["crs_wkt"]


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="needs Octave")
def test_octave_finds_the_values_wavelengths_and_text(restore):
    write_envi("in.hdr", wavelength=listed(WAVELENGTHS), description="{5 µm, 光谱 🌈}")
    restore("in.hdr", "out.mat")
    script = "load out.mat; disp(description); printf('%.17g ', size(cube), wavelength, cube)"
    done = subprocess.run(["octave-cli", "--norc", "--no-history", "--eval", script], check=True,
                          capture_output=True, timeout=PATIENCE)
    text, numbers = done.stdout.decode().splitlines()
    assert text == "5 µm, 光谱 \N{REPLACEMENT CHARACTER}"
    assert list(map(float, numbers.split())) == [*CUBE.shape, *WAVELENGTHS,
                                                 *read("out.mat").ravel("F")]
