"""The Python package with the objects of xarray, dask, rioxarray and Spectral Python."""

import subprocess
import sys
import tracemalloc

import dask.array
import numpy as np
import pytest
import rioxarray
import spectral
import xarray as xr

import frhd
from calls import scene
from harness import ROOT
from test_python_arrays import QUICK

pytestmark = pytest.mark.filterwarnings("error::frhd.DataWarning")

CUBE = scene((30, 20, 12)).astype(np.float32)
COUNTS = (1000 * CUBE + 2000).astype(np.int16)
COUNTS[3:6, 4:9] = -9999


@pytest.fixture
def client(common_server):
    with frhd.Client(common_server.address) as connected:
        yield connected


def described(job):
    cube = job.message.header.cube
    return job.shape, cube.no_data if cube.HasField("no_data") else None, list(cube.bad_bands)


def test_neither_library_is_imported():
    check = "import frhd, sys; assert not {'xarray', 'spectral', 'dask', 'tqdm'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], cwd=ROOT / "client/python", check=True)


def test_a_data_array_comes_back_as_one(client):
    given = xr.DataArray(CUBE, dims=("y", "x", "wavelength"), name="radiance", attrs={"units": "W"},
                         coords={"wavelength": np.arange(12.0), "x": np.arange(20),
                                 "height": (("y", "x"), CUBE[:, :, 0]), "time": 3})
    given = given.transpose("wavelength", "x", "y")
    given.encoding = {"zlib": True, "scale_factor": 2.0}
    result = client.solve(given, components=["sparse"], **QUICK)
    xr.testing.assert_identical(result.restored, given.copy(data=client.denoise(CUBE, **QUICK).T))
    assert result.restored.encoding == given.encoding == {"zlib": True, "scale_factor": 2.0}
    sparse = result.components["sparse"]
    assert (sparse.name, sparse.dims, sparse.encoding) == ("radiance_sparse", given.dims,
                                                           {"zlib": True})


@pytest.mark.parametrize("dims, coords, shape", [
    (("band", "y", "x"), {}, (20, 12, 30)),
    (("downtrack", "crosstrack", "bands"), {}, (30, 20, 12)),
    (("red_bands", "number_of_scans", "ccd_pixels"), {}, (20, 12, 30)),
    (("pixels_per_line", "wavelength_3d", "number_of_lines"), {}, (12, 30, 20)),
    (("lon", "z", "lat"), {}, (12, 30, 20)),
    (("nBands", "a", "b"), {}, (20, 12, 30)),
    (("a", "b", "c"), {"wl": ("b", range(20))}, (30, 12, 20)),
    (("a", "b", "c"), {"a": ("a", range(30), {"units": "µm"})}, (20, 12, 30)),
    (("a", "y", "x"), {"x": ("x", range(12), {"units": "µm"})}, (20, 12, 30)),
    (None, {}, (30, 20, 12)),
])
def test_the_axes_come_from_the_names(client, dims, coords, shape):
    assert client.submit(xr.DataArray(CUBE, coords or None, dims), **QUICK).shape == shape


def test_names_that_do_not_tell_are_warned_of(client):
    given = xr.DataArray(CUBE, dims=("a", "b", "c"))
    with pytest.warns(frhd.DataWarning, match="'c' was taken"):
        assert client.submit(given, **QUICK).shape == (30, 20, 12)
    assert client.submit(given, axes="bsq", **QUICK).shape == (20, 12, 30)
    with pytest.raises(TypeError, match=r"Dataset.*\['radiance'\]"):
        client.denoise(given.to_dataset(name="radiance"))
    with pytest.raises(ValueError, match="overlaps"):
        client.denoise(given, axes="bip", out=CUBE)


def test_no_data_and_bad_bands_come_from_the_array_unless_they_are_given(client):
    given = xr.DataArray(COUNTS, dims=("y", "x", "bands"), attrs={"missing_value": -9999},
                         coords={"good_wavelengths": ("bands", np.arange(12) != 7)})
    assert described(client.submit(given, **QUICK)) == ((30, 20, 12), -9999, [7])
    assert described(client.submit(given, nodata=5, bad_bands=[], **QUICK))[1:] == (5, [])


def test_a_noise_reference_has_its_own_names(client):
    dark = xr.DataArray(CUBE[:9], dims=("y", "x", "band"))
    job = client.submit(dark.transpose("band", "y", "x"), noise_from=dark[:5])
    reference = job.message.header.noise_reference
    assert (reference.rows, reference.columns, reference.bands) == (5, 20, 12)


@pytest.mark.parametrize("opening", [{}, {"masked": True}, {"chunks": {"band": 5, "y": 7}}])
def test_a_geotiff_goes_through_rioxarray_and_back(client, tmp_path, opening):
    given = xr.DataArray(COUNTS.transpose(2, 0, 1), dims=("band", "y", "x"),
                         coords={"y": 4e6 - 30.0 * np.arange(30), "x": 5e5 + 30.0 * np.arange(20)})
    given.rio.write_crs(32633).rio.write_nodata(-9999).rio.to_raster(tmp_path / "in.tif")
    with rioxarray.open_rasterio(tmp_path / "in.tif", **opening) as opened:
        client.denoise(opened, **QUICK).rio.to_raster(tmp_path / "out.tif")
    with rioxarray.open_rasterio(tmp_path / "out.tif") as written:
        assert (written.rio.crs, written.rio.nodata) == (32633, -9999)
        np.testing.assert_array_equal(written.x, given.x)
        np.testing.assert_allclose(written.transpose("y", "x", "band"),
                                   client.denoise(COUNTS, nodata=-9999, **QUICK), atol=1.01)


@pytest.mark.parametrize("decoded", [True, False])
def test_what_is_outside_a_valid_range_is_missing(client, tmp_path, decoded):
    counts = COUNTS.copy()
    counts[10, 10, 3] = 32000
    attrs = {"_FillValue": np.int16(-9999), "scale_factor": 0.001, "add_offset": 5.0,
             "valid_range": np.int16([0, 30000])}
    xr.DataArray(counts, dims=("y", "x", "band"), attrs=attrs).to_netcdf(tmp_path / "in.nc")
    with xr.open_dataarray(tmp_path / "in.nc", mask_and_scale=decoded) as opened:
        restored = client.denoise(opened, **QUICK).values
    np.testing.assert_array_equal(np.isnan(restored) if decoded else restored == -9999,
                                  np.isin(counts, [-9999, 32000]))


def test_a_result_does_not_wrap_around_in_its_encoding(client, tmp_path):
    counts = np.clip(600 * (CUBE - np.median(CUBE)) + 128, 0, 254).round()
    assert client.denoise(counts, **QUICK).min() < -1
    given = xr.DataArray(counts / 100, dims=("y", "x", "band"))
    given.encoding = {"dtype": "u1", "scale_factor": 0.01, "_FillValue": 255}
    with pytest.warns(frhd.DataWarning, match="did not fit the array's encoding"):
        restored = client.denoise(given, **QUICK)
    restored.to_netcdf(tmp_path / "out.nc")
    np.testing.assert_allclose(xr.load_dataarray(tmp_path / "out.nc"), restored, atol=0.005)


@pytest.fixture
def small_blocks(monkeypatch):
    for module in (frhd._input, frhd._xarray):
        monkeypatch.setattr(module, "BLOCK_BYTES", 1000)


@pytest.mark.parametrize("chunks", [(7, -1, -1), (-1, -1, 5), (-1, 3, -1), (11, 9, 5)])
def test_each_chunk_of_dask_is_computed_once(client, small_blocks, chunks):
    computed = []

    def note(block):
        computed.append(block.size)
        return block

    lazy = dask.array.from_array(CUBE, chunks).map_blocks(note, meta=CUBE[:0, :0, :0])
    result = client.solve(xr.DataArray(lazy, dims=("y", "x", "band")), **QUICK)
    assert sum(computed) == CUBE.size
    expected = client.solve(CUBE, **QUICK)
    np.testing.assert_array_equal(result.restored, expected.restored)
    assert result._repr_html_().partition("<table>")[2] in expected._repr_html_()


def test_an_upload_resumes_inside_a_block(small_blocks):
    given = xr.DataArray(CUBE, dims=("y", "x", "band")).chunk(y=7)
    source = frhd._request.Request(given, None, {}).source
    for offset in (0, 1, 7 * 960 - 1, 7 * 960, 7 * 960 + 2, CUBE.nbytes - 1):
        assert b"".join(source.read(offset)) == CUBE.tobytes()[offset:]


@pytest.mark.parametrize("library", ["xarray", "dask", "spectral"])
def test_a_file_is_streamed_and_not_loaded(client, tmp_path, small_blocks, library):
    cube = np.tile(CUBE, (4, 20, 10))
    if library == "spectral":
        spectral.envi.save_image(str(tmp_path / "in.hdr"), cube, interleave="bsq")
        given = spectral.open_image(str(tmp_path / "in.hdr"))
    else:
        xr.DataArray(cube, dims=("y", "x", "band")).to_netcdf(tmp_path / "in.nc")
        chunks = {"y": 4} if library == "dask" else None
        given = xr.open_dataarray(tmp_path / "in.nc", chunks=chunks)
    tracemalloc.start()
    try:
        job = client.submit(given, **QUICK)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    client.delete(job)
    assert job.message.received_bytes == cube.nbytes and peak < cube.nbytes / 3


@pytest.mark.parametrize("interleave", ["bsq", "bil", "bip"])
@pytest.mark.parametrize("form", ["open", "loaded", "unscaled"])
def test_the_images_of_spectral_python(client, tmp_path, small_blocks, interleave, form):
    header = {"data ignore value": -9999, "reflectance scale factor": 7000, "bbl": [0] + [1] * 11}
    spectral.envi.save_image(str(tmp_path / "in.hdr"), COUNTS, interleave=interleave,
                             metadata=header, byteorder="big")
    image = spectral.open_image(str(tmp_path / "in.hdr"))
    given = image if form == "open" else image.load(scale=form == "loaded")
    restored = client.denoise(given, **QUICK) * (1 if form == "unscaled" else 7000)
    expected = client.denoise(COUNTS, nodata=-9999, bad_bands=[0], **QUICK)
    np.testing.assert_allclose(restored, expected, atol=0.5)
