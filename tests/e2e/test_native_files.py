"""Real sensors' files, as their owners saved them, denoised with no flags."""

import h5py
import numpy as np
import pytest
import scipy.io
import spectral
from numpy.testing import assert_array_equal
from osgeo import gdal

from cube_files import read


def envi(path):
    return read(path if path.suffix == ".hdr" else path.with_suffix(".hdr"))


def matlab_cube(path):
    return max((array for array in scipy.io.loadmat(path).values() if np.ndim(array) == 3),
               key=np.size)


def matlab_73_cube(path):
    with h5py.File(path) as file:
        return max(file.values(), key=lambda array: array.size)[:].T


def folded(path):
    return scipy.io.loadmat(path)["Y"].T.reshape(100, 100, -1, order="F")


READERS = {
    "ang20160910t185702_2rdn_img": envi,
    "corn-kernel-hyperspectral.raw": read,
    "darkReference.hdr": envi,
    "enmap_potsdam_tile_96_96.tif": read,
    "CORE_XYZ.tif": read,
    "abu-urban-1.mat": matlab_cube,
    "pavia.mat": matlab_73_cube,
    "salton_sea_roi.mat": matlab_cube,
    "a_hsi_img_for_VI_demo.mat": matlab_cube,
    "JasperRidge2_R198.mat": folded,
}


@pytest.mark.parametrize("name", READERS)
def test_a_native_file_keeps_its_scene_gaps_and_metadata(restore, shared, name):
    path = shared / "data" / "native" / name
    output = "out.tif" if path.suffix == ".tif" else "out.img"
    restore(path, output)
    before, after = READERS[name](path).astype("f8"), read(output)
    assert_array_equal(np.isnan(after), np.isnan(before))
    constant = np.ptp(before, axis=(0, 1)) == 0
    assert_array_equal(after[..., constant], before[..., constant])
    varying = np.ptp(before, axis=(0, 1)) > 0
    removed = np.median((before - after).std((0, 1))[varying] / before.std((0, 1))[varying])
    assert 0 < removed < (1.1 if name.startswith("dark") else 0.2)  # A dark frame is all noise.

    if path.suffix != ".mat":
        source = gdal.Open(str(path).removesuffix(".hdr"))
        result = gdal.Open(output)
        assert result.GetGeoTransform() == source.GetGeoTransform()
        assert result.GetProjection() == source.GetProjection()
        for number in range(1, source.RasterCount + 1):
            old, new = source.GetRasterBand(number), result.GetRasterBand(number)
            assert new.GetMetadataItem("wavelength") == old.GetMetadataItem("wavelength")
            assert (new.GetDescription(), new.GetScale()) == (old.GetDescription(), old.GetScale())
            assert str(new.GetNoDataValue()) == str(old.GetNoDataValue())
    elif name.startswith("salton"):
        wavelengths = scipy.io.loadmat(path)["wl"].ravel()
        assert spectral.envi.open("out.hdr").bands.centers == pytest.approx(wavelengths)
