"""Cubes in files, as other people's libraries write and read them."""

import json
import os
import subprocess
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import scipy.io
import spectral
from osgeo import gdal, gdal_array, osr
from PIL import Image

from calls import scene
from harness import BIN, PATIENCE, environment, run_frhd

gdal.UseExceptions()

# Three different lengths, so that no mix-up of the axes can pass.
CUBE = np.rint(4000 * scene((24, 20, 12)) + 1000).astype("i2")
WAVELENGTHS = [400.25 + 50 * band for band in range(12)]
TRANSFORM = (500010.0, 30.0, 0.0, 4100020.0, 0.0, -30.0)
UTM_33N = 32633
INTERLEAVES = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}
ENVI_TYPES = {"u1": 1, "i2": 2, "i4": 3, "f4": 4, "f8": 5, "u2": 12, "u4": 13, "i8": 14, "u8": 15}
PEAK_KIB = ["/usr/bin/time", "--quiet", "--format=%M"]  # Adds a last line to standard error.


def listed(items):
    return "{" + ", ".join(map(str, items)) + "}"


def envi_header(cube=CUBE, **keys):
    """A header's text. An underscore in a key is a space, and None leaves the key out."""
    rows, columns, bands = cube.shape
    keys = {"samples": columns, "lines": rows, "bands": bands, "interleave": "bip",
            "data_type": ENVI_TYPES[cube.dtype.str[1:]]} | keys
    return "ENVI\n" + "".join(f"{key.replace('_', ' ')} = {value}\n"
                              for key, value in keys.items() if value is not None)


def write_envi(path, cube=CUBE, header=None, data=None, **keys):
    """By hand, for the headers that no library would write."""
    header = envi_header(cube, **keys) if header is None else header
    Path(path).write_bytes(header if isinstance(header, bytes) else header.encode())
    cube.tofile(data or Path(path).with_suffix(".img"))


def write_gdal(path, cube=CUBE, *options, driver="GTiff", transform=None, epsg=UTM_33N,
               each_band=lambda band, index: None):
    rows, columns, bands = cube.shape
    dataset = gdal.GetDriverByName(driver).Create(
        str(path), columns, rows, bands, gdal_array.NumericTypeCodeToGDALTypeCode(cube.dtype),
        list(options))
    if transform:
        dataset.SetGeoTransform(transform)
        dataset.SetSpatialRef(crs_of(epsg))
    for index in range(bands):
        each_band(dataset.GetRasterBand(index + 1), index)
    for index in range(bands):
        dataset.GetRasterBand(index + 1).WriteArray(cube[..., index])


def write_pictures(folder, cube=CUBE, extension="png"):
    os.mkdir(folder)
    for band in range(cube.shape[2]):
        Image.fromarray(cube[..., band].astype("u2")).save(f"{folder}/ms_{band + 1}.{extension}")


def write_hdf5(path, arrays, **options):
    with h5py.File(path, "w") as file:
        for name, array in arrays.items():
            file.create_dataset(name, data=array, **options)


def write_netcdf(path, array, dimensions, version="NETCDF4", **options):
    with netCDF4.Dataset(path, "w", format=version) as file:
        for name, length in zip(dimensions, array.shape):
            file.createDimension(name, length)
        file.createVariable("reflectance", array.dtype, dimensions, **options)[:] = array


def add_variable(file, path, dimensions, values, **attributes):
    """To an open NetCDF file, with its values stored as they are."""
    values = np.asarray(values)
    for name in set(dimensions) - set(file.dimensions):
        file.createDimension(name, values.shape[dimensions.index(name)])
    variable = file.createVariable(path, values.dtype, dimensions, zlib=values.ndim > 2,
                                   fill_value=attributes.pop("_FillValue", None))
    variable.set_auto_maskandscale(False)
    variable[...] = values
    variable.setncatts(attributes)


def crs_of(epsg):
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(epsg)
    return crs


def has_crs(dataset, epsg=UTM_33N):
    return dataset.GetSpatialRef().IsSame(
        crs_of(epsg), ["IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES",
                       "CRITERION=EQUIVALENT_EXCEPT_AXIS_ORDER_GEOGCRS"])


def read(path, variable="cube"):
    """As rows x columns x bands."""
    match Path(path).suffix:
        case ".npy":
            return np.load(path)
        case ".mat":
            return scipy.io.loadmat(path)[variable]
        case ".hdr":
            return np.array(spectral.envi.open(path).open_memmap())
    return np.moveaxis(gdal.Open(str(path)).ReadAsArray(), 0, 2)


def run_under(wrapper, *arguments, timeout=PATIENCE):
    return subprocess.run([*wrapper, BIN / "frhd", *arguments], capture_output=True, text=True,
                          env=environment(), timeout=timeout)


def info(path, *flags):
    return json.loads(run_frhd("info", path, "--json", *flags).stdout)


def as_we_read(path, *flags):
    """The samples that the client finds in a file, with no solve."""
    run_frhd("simulate", "as_read.npy", "--from", path, "--case", 0, *flags)
    return np.load("as_read.npy")


def contents(folder="."):
    return {str(path): path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def refusal(restore, source, output="out.hdr", *flags, about=None):
    """The cause, from the one line of a run that must fail and change no file."""
    before = contents()
    lines = restore(source, output, *flags, status=1).stderr.splitlines()
    assert contents() == before
    start = f"frhd: {about or source}: "
    assert len(lines) == 1 and lines[0].startswith(start), lines
    return lines[0].removeprefix(start)
