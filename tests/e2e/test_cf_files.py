"""The CF conventions: missing samples and grids as read, and the plain file as written."""

import h5py
import netCDF4
import numpy as np
import pytest
import xarray
from numpy.testing import assert_array_equal
from osgeo import gdal, osr

from cube_files import (CUBE, TRANSFORM, UTM_33N, WAVELENGTHS, add_variable, as_we_read, crs_of,
                        has_crs, info, listed, read, write_envi, write_gdal)

pytestmark = pytest.mark.usefixtures("restore")

GAPS = np.random.default_rng(5).random(CUBE.shape) < 0.03
EITHER = np.random.default_rng(6).random(CUBE.shape) < 0.5
ROTATED = (5e5, 8.0, 6.0, 4e6, 6.0, -8.0)


def write_cf(cube, version="NETCDF4", **attributes):
    with netCDF4.Dataset("in.nc", "w", format=version) as file:
        add_variable(file, "signal", ["band", "y", "x"], cube.transpose(2, 0, 1), **attributes)


def missing_in(path):
    """As the result's own no-data value says."""
    result, dataset = read(path), gdal.Open(path)
    no_data = dataset.GetRasterBand(1).GetNoDataValue()
    return np.isnan(result) | (result == result.dtype.type(no_data))


@pytest.mark.parametrize("version", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("kind, marks, attributes", [
    ("f4", [netCDF4.default_fillvals["f4"]] * 2, {}),
    ("f8", [netCDF4.default_fillvals["f8"]] * 2, {}),
    ("i2", [-32767] * 2, {}),
    ("i2", [-1, -2], {"_FillValue": -1, "missing_value": np.int16(-2)}),
    ("i2", [-1, -2], {"missing_value": np.int16([-1, -2])}),
    ("i2", [-1, 9001], {"valid_range": np.int16([0, 9000])}),
    ("f4", [9001, 9002], {"valid_max": np.float32(9000)}),
    ("i2", [-1, 9001], {"scale_factor": 1e-4, "valid_range": [0.0, 0.9]}),
    ("i2", [-1, -5], {"_Unsigned": "true", "_FillValue": -1, "valid_max": np.int16(-6)})])
def test_each_way_to_mark_a_missing_sample(restore, version, kind, marks, attributes):
    write_cf(np.where(GAPS, np.where(EITHER, *marks), CUBE).astype(kind), version, **attributes)
    assert restore("in.nc", "out.tif").stderr == ""
    assert_array_equal(missing_in("out.tif"), GAPS)
    assert_array_equal(as_we_read("in.nc")[~GAPS], CUBE[~GAPS])


def test_the_users_no_data_value_also_marks_what_is_out_of_range(restore):
    write_cf(np.where(GAPS, -5, CUBE), valid_min=np.int16(0))
    restore("in.nc", "out.tif", "--nodata", -7)
    assert_array_equal(read("out.tif") == -7, GAPS)


def test_a_dimension_with_no_variable_has_no_wavelengths():
    with netCDF4.Dataset("in.nc", "w") as file:
        add_variable(file, "signal", ["y", "x", "wavelength"], CUBE)
    assert info("in.nc")["wavelengths"] is None


def add_grid(transform, mapping, names="yx", **attributes):
    with netCDF4.Dataset("in.nc", "a") as file:
        for name, length, edge, step in zip(names, CUBE.shape, transform[3::-3], transform[5::-4]):
            add_variable(file, name, [name], edge + step * (np.arange(length) + 0.5), **attributes)
        if mapping:
            add_variable(file, "crs", [], np.int32(0), **mapping)
            file["signal"].grid_mapping = "crs"


def lands_on(dataset, epsg, transform):
    """Whether two corners lie where they should, however the system is spelled."""
    wanted = crs_of(epsg)
    wanted.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    convert = osr.CoordinateTransformation(dataset.GetSpatialRef(), wanted).TransformPoint
    return all(np.allclose(convert(*gdal.ApplyGeoTransform(dataset.GetGeoTransform(), *pixel))[:2],
                           gdal.ApplyGeoTransform(transform, *pixel), rtol=1e-9)
               for pixel in [(0, 0), (20, 24)])


@pytest.mark.parametrize("output", ["out.tif", "out.img"])
@pytest.mark.parametrize("unit, metres", [("m", 1), ("km", 1000)])
def test_a_grid_mapping_needs_no_well_known_text(restore, output, unit, metres):
    transform = (4321000, 100, 0, 3210000, 0, -100)
    write_cf(CUBE)
    add_grid(np.divide(transform, metres), units=unit, mapping={
        "grid_mapping_name": "lambert_azimuthal_equal_area", "latitude_of_projection_origin": 52.0,
        "longitude_of_projection_origin": 10.0, "false_easting": 4321000 / metres,
        "false_northing": 3210000 / metres, "semi_major_axis": 6378137.0,
        "inverse_flattening": 298.257222101})
    restore("in.nc", output)
    assert lands_on(gdal.Open(output), 3035, transform)


def test_coordinates_overrule_a_transform_that_was_not_cut_with_them(restore):
    write_cf(CUBE)
    add_grid(TRANSFORM, {"crs_wkt": crs_of(UTM_33N).ExportToWkt(),
                         "GeoTransform": "400000 30 0 4200000 0 -30"})
    assert info("in.nc")["transform"] == list(TRANSFORM)


def test_a_grid_of_degrees_is_on_wgs_84(restore):
    with netCDF4.Dataset("in.nc", "w") as file:
        add_variable(file, "signal", ["lat", "lon", "band"], CUBE)
    add_grid((13, 0.25, 0, 52, 0, 0.25), None, ["lat", "lon"], units="degrees")
    restore("in.nc", "out.tif")
    assert lands_on(gdal.Open("out.tif"), 4326, (13, 0.25, 0, 52, 0, 0.25))


@pytest.mark.parametrize("transform", [None, TRANSFORM, ROTATED])
def test_what_gdal_wrote_is_the_right_way_up(transform):
    write_gdal("in.tif", transform=transform)
    gdal.Translate("in.nc", "in.tif")
    assert_array_equal(as_we_read("in.nc"), CUBE)
    assert info("in.nc")["transform"] == (transform and list(transform))


@pytest.mark.parametrize("output", ["out.nc", "out.h5"])
@pytest.mark.parametrize("transform, epsg", [
    (TRANSFORM, UTM_33N), (ROTATED, UTM_33N), ((13.1, 1e-4, 0, 52.4, 0, -2e-4), 4326),
    ((6e6, 3, 0, 2e6, 0, -3), 2227)])
def test_a_plain_file_has_the_same_place_in_gdal(restore, output, transform, epsg):
    write_gdal("in.tif", transform=transform, epsg=epsg)
    restore("in.tif", output)
    restore("in.tif", "out.npy")
    dataset = gdal.Open(f'NETCDF:"{output}":cube')
    assert dataset.GetGeoTransform() == pytest.approx(transform) and has_crs(dataset, epsg)
    assert_array_equal(dataset.ReadAsArray().transpose(1, 2, 0), read("out.npy"))
    assert info(output)["transform"] == pytest.approx(transform)


def test_a_plain_file_with_no_place_is_not_upside_down(restore):
    np.save("in.npy", CUBE)
    restore("in.npy", "out.nc")
    restore("in.npy", "out.npy")
    assert_array_equal(read("out.nc"), read("out.npy"))
    assert info("out.nc")["transform"] is info("out.nc")["wavelengths"] is None


def test_a_plain_file_has_the_metadata_that_xarray_knows(restore):
    write_envi("in.hdr", np.where(GAPS, -1, CUBE), wavelength=listed(WAVELENGTHS),
               wavelength_units="Nanometers", data_ignore_value=-1, sensor_type="a/b <c>",
               data_gain_values=listed([0.5] * 12), **{"2nd/key": "x"},
               map_info="{UTM, 1, 1, 500010, 4100020, 30, 30, 33, North, WGS-84}")
    restore("in.hdr", "out.nc")
    restore("in.hdr", "out.npy")
    with xarray.open_dataset("out.nc") as data:
        assert list(data.wavelength) == WAVELENGTHS and data.wavelength.units == "nm"
        assert data.crs.grid_mapping_name == "transverse_mercator" and data.x[0] == 500025
        assert data.sensor_type == "a/b <c>" and "denoised by frhd" in data.history
        assert_array_equal(data.cube.transpose("y", "x", "wavelength"),
                           np.where(GAPS, np.nan, read("out.npy") / 2))
    with h5py.File("out.nc") as file:
        assert file["cube"].shape == (12, 24, 20)


def test_a_scale_for_each_band_comes_back_from_a_plain_file(restore):
    write_envi("in.hdr", data_gain_values=listed(range(1, 13)), data_offset_values=listed([2] * 12))
    restore("in.hdr", "out.nc")
    assert (info("out.nc")["scale"], info("out.nc")["offset"]) == (list(range(1, 13)), [2] * 12)
