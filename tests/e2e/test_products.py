"""NetCDF and HDF5 products: read with no flag, and given back as a copy with the cube restored."""

import json
import os
import shutil
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pytest
import xarray
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal

from cube_files import (CUBE, TRANSFORM, UTM_33N, WAVELENGTHS, add_variable, as_we_read, contents,
                        has_crs, info, read, refusal, write_hdf5, write_netcdf)

pytestmark = pytest.mark.usefixtures("restore")

ROWS, COLUMNS, BANDS = CUBE.shape
GAPS = np.random.default_rng(4).random(CUBE.shape) < 0.02
SWATH = "HDFEOS/SWATHS/PRS_L2D_HCO/Data Fields/"


@pytest.fixture
def restored(restore):
    """What a plain array gives."""
    def run(cube):
        np.save("plain.npy", cube)
        restore("plain.npy", "plain_out.npy")
        return np.load("plain_out.npy")
    return run


def everything_in(path):
    """Each array and attribute of an HDF5 file, as comparable values."""
    found = {}

    def note(name, item):
        if isinstance(item, h5py.Dataset):
            found[name] = (item.dtype, item.chunks, item.compression, np.array(item[()]).tobytes())
        for key in set(item.attrs) - {"DIMENSION_LIST", "REFERENCE_LIST"}:
            found[f"{name}@{key}"] = repr(item.attrs[key])
    with h5py.File(path) as file:
        note("", file)
        file.visititems(note)
    return found


def changed(before, after):
    old, new = everything_in(before), everything_in(after)
    return {name for name in old | new if old.get(name) != new.get(name)}


def write_ocean_colour(path, counts=np.where(GAPS, -32767, CUBE), **attributes):
    plane = ["number_of_lines", "pixels_per_line"]
    with netCDF4.Dataset(path, "w") as file:
        file.history = "made by l2gen"
        add_variable(file, "bands/wavelength", ["number_of_bands"], np.arange(COLUMNS) + 300.0)
        add_variable(file, "bands/wavelength_3d", ["wavelength_3d"], WAVELENGTHS, units="nm")
        for name in "Rrs", "Rrs_unc":
            add_variable(file, f"data/{name}", [*plane, "wavelength_3d"], counts.astype("i2"),
                         _FillValue=-32767, scale_factor=2e-6, add_offset=0.05, **attributes)
        for name in "latitude", "longitude":
            add_variable(file, f"navigation/{name}", plane, CUBE[..., 0] / 100)


def stored(path, name):
    with h5py.File(path) as file:
        return file[name][()]


def test_a_swath_comes_back_whole_with_only_its_cube_restored(restore, restored):
    write_ocean_colour("in.nc")
    assert restore("in.nc", "out.nc").stderr == ""
    assert changed("in.nc", "out.nc") == {"data/Rrs", "@history"}
    expected = np.rint(restored(np.where(GAPS, np.nan, CUBE).astype("f4")))
    assert_array_equal(stored("out.nc", "data/Rrs"), np.where(GAPS, -32767, expected))
    with netCDF4.Dataset("out.nc") as file:
        first, second = file.history.splitlines()
    assert first == "made by l2gen" and "denoised by frhd" in second
    with xarray.open_dataset("out.nc", group="data") as data:
        assert_array_equal(np.isnan(data.Rrs), GAPS)


def test_info_says_what_was_decided(cli):
    write_ocean_colour("in.nc", valid_min=np.int16(-30000))
    said = cli("info", "in.nc").stdout
    for line in ["variable     data/Rrs\n", "beside pictures and auxiliary arrays: 'data/Rrs_unc'",
                 "axes         rows,columns,bands, by the names of its dimensions",
                 "-32767, by its attribute _fillvalue; all outside its valid range of -30000 to",
                 "position     by arrays of latitude and longitude"]:
        assert line in said
    assert set(info("in.nc")["decisions"]) == {"cube", "axes", "missing"}
    assert info("in.nc")["wavelengths"] == WAVELENGTHS


def test_another_format_warns_that_the_geolocation_stays_behind(restore):
    write_ocean_colour("in.nc")
    assert "latitudes and longitudes" in restore("in.nc", "out.tif").stderr


def test_values_that_leave_the_valid_range_saturate_with_a_warning(restore):
    top = int(np.percentile(CUBE, 85))
    counts = np.where(GAPS, top + 7, CUBE.clip(max=top))
    write_ocean_colour("in.nc", counts, valid_max=np.int16(top))
    assert "do not fit the packing or the valid range" in restore("in.nc", "out.nc").stderr
    result = stored("out.nc", "data/Rrs")
    assert result[~GAPS].max() == top and (result[GAPS] == top + 7).all()


def test_fill_missing_writes_its_estimates_into_the_copy(restore):
    write_ocean_colour("in.nc")
    restore("in.nc", "out.nc", "--fill-missing")
    assert stored("out.nc", "data/Rrs").min() > 0


def test_a_copy_keeps_its_type(restore):
    write_ocean_colour("in.nc")
    assert "keeps the type int16" in refusal(restore, "in.nc", "out.nc", "--dtype", "float32",
                                             about="out.nc")


def test_the_extras_of_a_copy_are_plain_files(restore):
    write_ocean_colour("in.nc")
    restore("in.nc", "out.nc", "--residual", "removed.nc", "--preview", "look.png", "--method",
            "frhd", "--components", "sparse")
    removed = np.where(GAPS, np.nan, CUBE - stored("out.nc", "data/Rrs"))
    assert_array_equal(as_we_read("removed.nc"), removed)
    assert info("out_sparse.nc")["type"] == "float32"


def test_fetch_needs_the_very_file_that_was_submitted(cli, restore, common_server):
    write_ocean_colour("in.nc")
    write_ocean_colour("next.nc", CUBE[::-1])
    address = "--server", common_server.address
    job = cli("submit", "in.nc", "--variable", "Rrs_unc", *address).stdout.strip()
    assert "give that file with --input" in cli("fetch", job, "out.nc", *address, status=1).stderr
    assert "not the file that was submitted" in cli("fetch", job, "out.nc", "--input", "next.nc",
                                                    *address, status=1).stderr
    shutil.move("in.nc", "moved.nc")
    cli("fetch", job, "out.nc", "--input", "moved.nc", *address)
    assert changed("moved.nc", "out.nc") == {"data/Rrs_unc", "@history"}


def test_a_classic_file_comes_back_as_one(restore, restored):
    counts = CUBE.astype("u2") * 9
    with netCDF4.Dataset("in.nc", "w", format="NETCDF3_CLASSIC") as file:
        add_variable(file, "counts", ["band", "y", "x"], counts.transpose(2, 0, 1).view("i2"),
                     _Unsigned="true")
        add_variable(file, "after", ["x"], np.arange(COLUMNS, dtype="f4"))
    restore("in.nc", "out.nc")
    with netCDF4.Dataset("out.nc") as file:
        assert file.data_model == "NETCDF3_CLASSIC" and "frhd" in file.history
        assert_array_equal(file["after"][:], np.arange(COLUMNS))
        assert_array_equal(file["counts"][:].transpose(1, 2, 0), np.rint(restored(counts)))


def write_two_detectors(path):
    """As PRISMA: bands in the middle, from long to short, and an unused one at one end."""
    with h5py.File(path, "w") as file:
        for name, bands, top in ("Vnir", slice(5, None, -1), 1.0), ("Swir", slice(11, 5, -1), 0.5):
            counts = np.pad(CUBE[..., bands], [(0, 0), (0, 0), (1, 0)]).astype("u2")
            file[f"{SWATH}{name.upper()}_Cube"] = counts.transpose(0, 2, 1)
            file[f"{SWATH}{name.upper()}_PIXEL_L2_ERR_MATRIX"] = counts.transpose(0, 2, 1) % 2
            file.attrs.update({f"List_Cw_{name}": [0, *WAVELENGTHS[bands]],
                               f"List_Cw_{name}_Flags": [0] + [1] * 6,
                               f"L2Scale{name}Min": 0.0, f"L2Scale{name}Max": top})
        file.attrs.update(Epsg_Code=UTM_33N,
                          Product_ULcorner_easting=500025.0, Product_ULcorner_northing=4100005.0,
                          Product_LRcorner_easting=500595.0, Product_LRcorner_northing=4099315.0)


def test_two_detectors_are_one_cube_in_rising_order(restore):
    write_two_detectors("in.he5")
    assert_array_equal(as_we_read("in.he5"), CUBE)
    found = info("in.he5")
    assert found["wavelengths"] == WAVELENGTHS and found["no_data"] == 0
    assert found["scale"] == pytest.approx([1 / 65535] * 6 + [0.5 / 65535] * 6)
    restore("in.he5", "out.tif")
    assert gdal.Open("out.tif").GetGeoTransform() == TRANSFORM and has_crs(gdal.Open("out.tif"))
    assert info("in.he5", "--variable", "SWIR_Cube")["wavelengths"] == [0, *WAVELENGTHS[:5:-1]]


def test_two_detectors_each_get_their_own_bands_back(restore, restored):
    write_two_detectors("in.he5")
    restore("in.he5", "out.he5")
    names = [f"{SWATH}SWIR_Cube", f"{SWATH}VNIR_Cube"]
    assert changed("in.he5", "out.he5") == {*names, "@history"}
    swir, vnir = (stored("out.he5", name).transpose(0, 2, 1) for name in names)
    assert not swir[..., 0].any() and not vnir[..., 0].any()
    assert_array_equal(np.dstack([vnir[..., :0:-1], swir[..., :0:-1]]), np.rint(restored(CUBE)))


def test_detectors_are_told_by_their_dimensions(restore):
    with netCDF4.Dataset("in.nc", "w") as file:
        for name, bands in ("red", slice(4, 8)), ("SWIR", slice(8, 12)), ("blue", slice(0, 4)):
            add_variable(file, f"about/{name}_wavelength", [f"{name}_bands"], WAVELENGTHS[bands])
            for kind in "rhot", "qual":
                add_variable(file, f"data/{kind}_{name}", [f"{name}_bands", "scans", "pixels"],
                             CUBE[..., bands].transpose(2, 0, 1))
    assert_array_equal(as_we_read("in.nc"), CUBE)
    assert info("in.nc")["wavelengths"] == WAVELENGTHS


def test_cubes_at_the_same_wavelengths_are_not_joined(restore):
    write_hdf5("in.h5", {"before": CUBE, "after": CUBE, "wavelength": WAVELENGTHS})
    assert "has several cubes" in refusal(restore, "in.h5")


def test_a_cube_that_is_passed_over_gets_a_warning():
    write_hdf5("in.h5", {"a": CUBE, "b": CUBE[..., :9], "wavelength": WAVELENGTHS})
    assert info("in.h5")["warnings"] == [
        "only 'a' is read, and not 'b' (24 x 20 x 9); --variable picks another"]


def test_radiance_in_two_parts_is_their_sum_and_is_split_again(restore, restored):
    whole, fraction = np.divmod(CUBE.astype("i4") * 1000, 50000)
    names = ["site/RadianceIntegerPart", "site/RadianceDecimalPart"]
    write_hdf5("in.h5", dict(zip(names, [np.where(GAPS, 255, whole).astype("u1"),
                                         fraction.astype("u2")])))
    with h5py.File("in.h5", "a") as file:
        file[names[0]].attrs["Data_Ignore_Value"] = 255
        file[names[1]].attrs["Scale_Factor"] = 50000.0
    radiance = np.where(GAPS, np.nan, CUBE / 50).astype("f4")
    assert_array_equal(as_we_read("in.h5"), radiance)
    restore("in.h5", "out.h5")
    assert_allclose(as_we_read("out.h5"), restored(radiance), atol=2e-5)
    assert stored("out.h5", names[1]).max() < 50000


@pytest.mark.parametrize("lines, epsg, transform", [
    (["UpperLeftPointMtrs=(500010,4100020)", "LowerRightMtrs=(500610,4099300)",
      "Projection=HE5_GCTP_UTM", "ZoneCode=-33", "SphereCode=12"], 32733, TRANSFORM),
    (["UpperLeftPointMtrs=(-13030000,52000000)", "LowerRightMtrs=(-13000000,51024000)",
      "Projection=HE5_GCTP_GEO"], 4326, (-13.5, 0.025, 0, 52, 0, -0.025))])
def test_an_hdf_eos_grid_has_its_axes_and_place(restore, lines, epsg, transform):
    text = "\n\t".join(['GridName="Other"', "ZoneCode=1", 'GridName="Main"', *lines,
                        'DataFieldName="toa"', 'DimList=("Band","XDim","YDim")'])
    write_hdf5("in.he5", {"HDFEOS/GRIDS/Main/Data Fields/toa": CUBE.T,
                          "HDFEOS INFORMATION/StructMetadata.0": np.array(text, "S32000")})
    restore("in.he5", "out.tif")
    dataset = gdal.Open("out.tif")
    assert dataset.GetGeoTransform() == pytest.approx(transform) and has_crs(dataset, epsg)
    assert_array_equal(as_we_read("in.he5"), CUBE)


def test_hyperspy_names_its_signal_axis(restore):
    write_hdf5("in.hspy", {"Experiments/map/data": CUBE.transpose(2, 0, 1)})
    with h5py.File("in.hspy", "a") as file:
        for index, name in enumerate(["Energy", "height", "width"]):
            file.create_group(f"Experiments/map/axis-{index}").attrs.update(
                name=name, navigate=index > 0, offset=400.25, scale=50.0, units="eV")
    found = info("in.hspy")
    assert (found["shape"], found["wavelengths"]) == (list(CUBE.shape), WAVELENGTHS)
    restore("in.hspy", "out.hspy")
    assert changed("in.hspy", "out.hspy") == {"Experiments/map/data", "@history"}


def test_an_array_for_each_band_is_one_cube(restore, restored):
    with netCDF4.Dataset("in.nc", "w") as file:
        for band in reversed(range(BANDS)):
            for name in "Rrs", "rhos":
                add_variable(file, f"{name}_{400 + 60 * band}", ["y", "x"], CUBE[..., band])
    assert "'Rrs' (12 bands), 'rhos' (12 bands)" in refusal(restore, "in.nc")
    assert info("in.nc", "--variable", "Rrs")["wavelengths"] == list(range(400, 1120, 60))
    restore("in.nc", "out.nc", "--variable", "Rrs")
    assert_array_equal(as_we_read("out.nc", "--variable", "Rrs"), np.rint(restored(CUBE)))
    assert_array_equal(as_we_read("out.nc", "--variable", "rhos"), CUBE)


@pytest.mark.parametrize("compression", ["lzf", "gzip"])
def test_a_compressed_cube_stays_so(restore, restored, compression):
    write_hdf5("in.h5", {"x": CUBE // 64}, compression=compression, shuffle=True, chunks=(7, 9, 5))
    restore("in.h5", "out.h5")
    assert_array_equal(stored("out.h5", "x"), np.rint(restored(CUBE // 64)))
    with h5py.File("out.h5") as file:
        assert file["x"].compression == compression
        assert file["x"].id.get_storage_size() < CUBE.nbytes


def test_samples_in_another_file_are_not_written_over(restore):
    write_hdf5("in.h5", {"x": CUBE}, external=[("samples.bin", 0, CUBE.nbytes)])
    assert "lies in other files" in refusal(restore, "in.h5", "out.h5", about="out.h5")


@pytest.mark.parametrize("history", ["short", np.bytes_("fixed"), ["one", "two"], "long" * 30000],
                         ids=["text", "bytes", "list", "long"])
def test_a_history_of_any_form_is_kept(restore, history):
    write_hdf5("in.h5", {"x": CUBE})
    with h5py.File("in.h5", "a") as file:
        file.attrs["history"] = history
    restore("in.h5", "out.h5")
    with h5py.File("out.h5") as file:
        lines = np.array(file.attrs["history"]).astype(str).item().splitlines()
    assert lines[:-1] == list(np.atleast_1d(history).astype(str)) and "frhd" in lines[-1]


def test_a_batch_keeps_each_products_format(restore):
    write_ocean_colour("a.nc")
    write_two_detectors("b.he5")
    restore("a.nc", "b.he5", "out", "--report", "run.json")
    assert set(os.listdir("out")) == {"a.nc", "a.run.json", "b.he5", "b.run.json"}
    assert json.loads(Path("out/b.run.json").read_text())["cube"]["bands"] == BANDS


def test_a_product_is_never_its_own_output(restore):
    write_netcdf("in.nc", CUBE, ["y", "x", "band"])
    before = contents()
    assert "never overwritten" in refusal(restore, "in.nc", "in.nc") and contents() == before


def test_a_time_series_of_cubes_is_refused(restore):
    write_netcdf("in.nc", np.stack([CUBE, CUBE]), ["time", "y", "x", "band"])
    assert "has a fourth axis" in refusal(restore, "in.nc")
    write_netcdf("in.nc", CUBE[None], ["time", "y", "x", "band"])
    restore("in.nc", "out.nc")
    restore("in.nc", "out.npy")
    assert_array_equal(stored("out.nc", "reflectance")[0], np.rint(read("out.npy")))
