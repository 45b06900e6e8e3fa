"""MATLAB, HDF5, NetCDF and .npy files: finding the cube, its axes and its metadata."""

import h5py
import hdf5storage
import netCDF4
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_array_equal
from osgeo import gdal

from cube_files import (CUBE, TRANSFORM, UTM_33N, WAVELENGTHS, as_we_read, crs_of, has_crs, info,
                        read, refusal, write_hdf5, write_netcdf)

pytestmark = pytest.mark.usefixtures("restore")

each_matlab = pytest.mark.parametrize("save", [scipy.io.savemat, hdf5storage.savemat],
                                      ids=["v5", "v7.3"])


@each_matlab
def test_the_cube_is_told_from_what_lies_beside_it(restore, save):
    save("in.mat", {"rgb": np.zeros((240, 200, 3)), "I": CUBE, "truth": np.ones((24, 20)),
                    "wl": np.array(WAVELENGTHS), "bbl": np.arange(12) != 4, "note": "text",
                    "cells": np.array([np.ones(2), "a"], object), "nothing": np.zeros((0, 0))})
    found = info("in.mat")
    assert (found["variable"], found["wavelengths"], found["bad_bands"]) == ("I", WAVELENGTHS, [4])
    restore("in.mat", "out.mat")
    assert read("out.mat", "I").shape == CUBE.shape


@pytest.mark.parametrize("save", [scipy.io.savemat, hdf5storage.savemat, write_hdf5])
def test_several_cubes_are_listed_and_one_can_be_picked(restore, save):
    name = "in.h5" if save is write_hdf5 else "in.mat"
    save(name, {"clean": CUBE, "noisy": CUBE + 1, "mask": CUBE[..., 0]})
    assert refusal(restore, name) == ("has several cubes: pick one with --variable from "
                                      "'clean' (24 x 20 x 12), 'noisy' (24 x 20 x 12)")
    assert "no variable 'x'. It has 'clean'" in refusal(restore, name, "y.npy", "--variable", "x")
    assert "a cube has 3 axes" in refusal(restore, name, "y.npy", "--variable", "mask")
    assert_array_equal(as_we_read(name, "--variable", "noisy"), CUBE + 1)


@each_matlab
@pytest.mark.parametrize("arrays, cause", [
    ({"Y": CUBE.reshape(-1, 12)}, "has no cube"), ({"z": CUBE * 1j}, "'z' holds complex samples"),
    ({"Y": CUBE.reshape(-1, 12), "nRow": 24.0, "nCol": 21.0}, "'Y' (480 x 12)")])
def test_a_matlab_file_with_no_cube_is_refused(restore, save, arrays, cause):
    save("in.mat", arrays)
    assert cause in refusal(restore, "in.mat")


@each_matlab
def test_text_in_any_script_survives_matlab_files(restore, save):
    text = "Grün, 5 µm, 光谱"
    save("in.mat", {"cube": CUBE, "description": text})
    restore("in.mat", "out.mat")
    assert scipy.io.loadmat("out.mat")["description"] == [text]
    assert info("out.mat")["metadata"]["description"] == "{" + text + "}"


def test_an_emit_file_needs_no_flags():
    write_netcdf("in.nc", CUBE.astype("f4"), ["downtrack", "crosstrack", "bands"], fill_value=-9999)
    with netCDF4.Dataset("in.nc", "a") as file:
        bands = file.createGroup("sensor_band_parameters")
        for name, values in [("wavelengths", WAVELENGTHS), ("fwhm", [8.4] * 12),
                             ("good_wavelengths", np.arange(12) < 11)]:
            bands.createVariable(name, "f4", ["bands"])[:] = values
        bands["wavelengths"].units = "nm"
    found = info("in.nc")
    assert (found["wavelengths"], found["wavelength_units"]) == (WAVELENGTHS, "nm")
    assert (found["fwhm"], found["bad_bands"], found["no_data"]) == ([8.4] * 12, [11], -9999)
    assert (found["shape"], found["warnings"]) == ([24, 20, 12], [])


def test_a_neon_file_keeps_its_map_position(restore):
    site = "SJER/Reflectance/"
    write_hdf5("in.h5", {
        site + "Reflectance_Data": CUBE, site + "Metadata/Spectral_Data/Wavelength": WAVELENGTHS,
        site + "Metadata/Coordinate_System/Coordinate_System_String": crs_of(UTM_33N).ExportToWkt(),
        site + "Metadata/Coordinate_System/Map_Info":
            "UTM,  1.000,  1.000,  500010.00,  4100020.0,  30,  30,  33,  North,  WGS-84"})
    with h5py.File("in.h5", "a") as file:
        file[site + "Reflectance_Data"].attrs.update(Data_Ignore_Value=-9999.0, Scale_Factor=1e4)
    assert restore("in.h5", "out.img").stderr == ""
    dataset = gdal.Open("out.img")
    assert dataset.GetGeoTransform() == TRANSFORM and has_crs(dataset)
    assert dataset.GetRasterBand(1).GetNoDataValue() == -9999
    assert dataset.GetMetadataItem("reflectance_scale_factor", "ENVI") == "10000"


@pytest.mark.parametrize("version", ["NETCDF4", "NETCDF3_64BIT_OFFSET"])
def test_a_cf_grid_keeps_its_map_position_and_scale(restore, version):
    write_netcdf("in.nc", CUBE.transpose(2, 0, 1), ["band", "y", "x"], version)
    with netCDF4.Dataset("in.nc", "a") as file:
        file.createVariable("x", "f8", ["x"])[:] = TRANSFORM[0] + 30 * (np.arange(20) + 0.5)
        file.createVariable("y", "f8", ["y"])[:] = TRANSFORM[3] - 30 * (np.arange(24) + 0.5)
        file.createVariable("crs", "i4").crs_wkt = crs_of(UTM_33N).ExportToWkt()
        file["reflectance"].setncatts({"grid_mapping": "crs", "scale_factor": 0.5, "add_offset": 2})
    restore("in.nc", "out.tif")
    dataset = gdal.Open("out.tif")
    assert dataset.GetGeoTransform() == TRANSFORM and has_crs(dataset)
    assert (dataset.GetRasterBand(1).GetScale(), dataset.GetRasterBand(1).GetOffset()) == (0.5, 2)


def test_axes_come_from_labels_and_else_are_assumed():
    write_hdf5("in.h5", {"x": CUBE.transpose(2, 0, 1)})
    found = info("in.h5")
    assert found["shape"] == [12, 24, 20] and "by custom" in found["decisions"]["axes"]
    with h5py.File("in.h5", "a") as file:
        file["x"].dims[0].label = "Wavelength"
    assert_array_equal(as_we_read("in.h5"), CUBE)


@pytest.mark.parametrize("kind", "f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8".split())
@pytest.mark.parametrize("order", ["<C", ">F"])
def test_every_npy_type_is_read(kind, order):
    cube = (CUBE // 64 - (0 if kind[0] == "u" else 50)).astype(order[0] + kind, order[1])
    np.save("in.npy", cube)
    assert_array_equal(as_we_read("in.npy"), cube)


@pytest.mark.parametrize("output", ["out.npy", "out.mat"])
def test_an_array_result_keeps_the_axes_that_were_named(restore, output):
    np.save("in.npy", CUBE.transpose(2, 0, 1))
    restore("in.npy", output, "--axes", "chw")
    restore("in.npy", "out.hdr", "--axes", "chw")
    assert_array_equal(read(output), read("out.hdr").transpose(2, 0, 1))
    assert "name each axis once" in refusal(restore, "in.npy", output, "--axes", "rows,rows,bands")


@pytest.mark.parametrize("array, cause", [
    (np.array([{}], object), "pickled"), (CUBE * 1j, "complex"), (CUBE[0], "(20 x 12)"),
    (np.zeros((2, 2, 2), "i2,f4"), "records"), (CUBE.astype("S1"), "'|S1'"),
    (np.zeros((2, 2, 2, 2)), "a cube has 3 axes"), (CUBE[:0], "is empty")])
def test_an_npy_file_with_no_cube_is_refused(restore, array, cause):
    np.save("in.npy", array)
    assert cause in refusal(restore, "in.npy")
