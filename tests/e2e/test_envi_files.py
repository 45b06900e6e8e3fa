"""ENVI pairs, as sensors, editors and Windows leave them."""

import os
from pathlib import Path

import numpy as np
import pytest
import spectral
from numpy.testing import assert_array_equal
from osgeo import gdal

from cube_files import (CUBE, ENVI_TYPES, INTERLEAVES, WAVELENGTHS, as_we_read, envi_header,
                        has_crs, info, listed, read, refusal, write_envi)

pytestmark = pytest.mark.usefixtures("restore")

BBL = [int(band != 2) for band in range(12)]
PLAIN = envi_header(description="{Café, 5 µm}", wavelength=listed(WAVELENGTHS), bbl=listed(BBL),
                    data_ignore_value=-9999)


@pytest.mark.parametrize("header, data", [
    *(("x.hdr", "x" + end) for end in ["", ".img", ".dat", ".raw", ".bil", ".bsq", ".bip"]),
    ("x.dat.hdr", "x.dat"), ("X.HDR", "X.IMG"), ("x.Hdr", "X.Raw"), ("x.DAT.hdr", "x.dat"),
    ("v1.2_rfl.hdr", "v1.2_rfl"), ("é ü.hdr", "é ü.img")])
def test_either_file_of_a_pair_opens_it(header, data):
    write_envi(header, data=data)
    assert info(header)["files"] == info(data)["files"] == [header, data]


def test_two_data_files_are_both_named_and_either_can_be_given(restore):
    write_envi("x.hdr")
    (CUBE + 1).tofile("x.dat")
    assert "both x.dat and x.img" in refusal(restore, "x.hdr")
    assert_array_equal(as_we_read("x.dat"), CUBE + 1)


@pytest.mark.parametrize("kind", ENVI_TYPES)
@pytest.mark.parametrize("interleave, byte_order", [("bsq", 1), ("bil", 0), ("bip", 1)])
def test_every_type_is_read_after_a_header_offset(kind, interleave, byte_order):
    cube = (CUBE // 32 - (0 if kind[0] == "u" else 100)).astype("<>"[byte_order] + kind)
    write_envi("x.hdr", cube, interleave=interleave, byte_order=byte_order, header_offset=7)
    Path("x.img").write_bytes(b"\x93NUMPY!" + cube.transpose(INTERLEAVES[interleave]).tobytes())
    assert_array_equal(as_we_read("x.hdr"), cube)


SPELLINGS = {
    "upper case": PLAIN.upper().replace("CAFÉ, 5 ΜM", "Café, 5 µm"),
    "no spaces": PLAIN.replace(" = ", "="),
    "odd spaces": PLAIN.replace(" = ", "\t =   ").replace("\n", " \n\n  ").replace("a t", "a  t"),
    "no-break spaces": PLAIN.replace(" = ", "\xa0=\xa0"),
    "comments": PLAIN.replace("\n", "\n; bands = 1 {\n"),
    "comments after values": PLAIN.replace("\n", " ; a note\n"),
    "empty values": PLAIN + "sensor type =\nbyte order =\nfwhm = {}\nheader offset = \n",
    "comment on a number": PLAIN.replace("-9999", "-9999;fill"),
    "spaces for commas": PLAIN.replace(".25, ", ".25 "),
    "no last newline": PLAIN.rstrip(),
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    **{name: PLAIN.encode(name)
       for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1"]},
    "an item on each line": PLAIN.replace(".25, ", ".25,\n"),
    "leading commas": PLAIN.replace(".25, ", ".25\n,").replace("{4", "{\n,4"),
    "trailing comma": PLAIN.replace(".25}", ".25,\n}"),
    "brace on the next line": PLAIN.replace("= {", "=\n{"),
    "comment in a list": PLAIN.replace("450.25, ", "450.25,\n; the next detector\n"),
    "one long line": PLAIN.replace(".25, ", ".25" + "0" * 950 + ", "),
    "bbl of floats": PLAIN.replace(listed(BBL), listed(map(float, BBL))),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_header_means_the_same_however_it_is_spelled(cli, spelling):
    write_envi("x.hdr", header=SPELLINGS[spelling])
    assert_array_equal(as_we_read("x.hdr"), CUBE)
    cli("simulate", "y.hdr", "--from", "x.hdr")
    for found in info("x.hdr"), info("y.hdr"):
        assert (found["wavelengths"], found["wavelength_units"]) == (WAVELENGTHS, None)
        assert (found["bad_bands"], found["no_data"], found["warnings"]) == ([2], -9999, [])
    assert "Café, 5 µm\n" in cli("info", "y.hdr").stdout
    assert spectral.envi.open("y.hdr").bands.centers == WAVELENGTHS
    assert gdal.Open("y.img").GetRasterBand(1).GetNoDataValue() == -9999


@pytest.mark.parametrize("keys, warning", [
    ({"default_bands": "{0, 99, 1000}"}, ""), ({"band_names": "{a, b}"}, ""),
    ({"map_info": "{UTM, one}"}, ""),
    ({"wavelength": "{400, 500}"}, "'wavelength' is not one number for each of the 12 bands"),
    ({"bbl": "{yes}"}, "'bbl' is not"), ({"data_ignore_value": "none"}, "not a number"),
    ({"notes": "{never closed"}, "never closed")])
@pytest.mark.parametrize("output", ["out.img", "out.tif", "out.mat"])
def test_a_wrong_cosmetic_key_is_a_warning_at_most(restore, keys, warning, output):
    write_envi("x.hdr", **keys)
    said = restore("x.hdr", output).stderr
    assert warning in said and said.count("\n") == bool(warning)
    assert read(output).shape == CUBE.shape


@pytest.mark.parametrize("header, cause", [
    *((envi_header(**{key: None}), f"no value for '{key.replace('_', ' ')}'")
      for key in ["samples", "lines", "bands", "data_type", "interleave"]),
    ("", "not an ENVI header: it is empty"),
    ("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n", "not an ENVI header: it starts with '#?RADIANCE'"),
    (envi_header(data_type=6), "complex"), (envi_header(data_type=9), "complex"),
    (envi_header(data_type=7), "'data type' is 7"),
    (envi_header(interleave="\x1b[2J"), r"'interleave' is '\x1b[2J'"),
    (envi_header(lines=-24), "'lines' is '-24'"), (envi_header(lines=2.5), "'lines' is '2.5'"),
    (envi_header(bands=0), "is empty"), (envi_header(byte_order=2), "'byte order' is 2"),
    (envi_header() + "lines = 12\n", "'lines' twice"),
    (envi_header(file_compression=1), "compressed"),
    (envi_header(lines=25), "has 11520 bytes, but the header describes 12000"),
    (envi_header(header_offset=1), "has 11520 bytes, but the header describes 11521"),
    (envi_header(lines=10**6, samples=10**6), "the header describes 24000000000000"),
    (envi_header(lines=2**32, samples=2**32), "larger than any file can be"),
], ids=lambda value: value[-24:])
def test_a_bad_header_is_refused_with_its_cause(restore, header, cause):
    write_envi("x.hdr", header=header)
    assert cause in refusal(restore, "x.hdr")


def test_half_a_pair_is_refused(restore):
    write_envi("x.hdr", data="y.img")
    assert "no data file" in refusal(restore, "x.hdr")
    assert "no ENVI header y.hdr" in refusal(restore, "y.img")


def test_a_data_file_that_is_too_long_gets_a_warning(restore):
    write_envi("x.hdr", lines=23)
    assert "has 11520 bytes, but the header describes 11040" in restore("x.hdr", "y.npy").stderr


ROTATED = "{UTM, 1, 1, 500000.5, 4100000, 2.5, 2.5, 33, North, WGS-84, units=Meters, rotation=-37}"


def test_layout_keys_describe_the_output_and_all_others_are_carried(restore):
    carried = (f"map info = {ROTATED}\nVendor_Gain = 1.50\n;Exposure (ms) = 39.9\n"
               "description = {First line,\nsecond = line}\nsensor type = Unknown\n"
               "default bands = {9,5,2}\nempty = \n")
    big_endian = CUBE.astype(">i2")
    write_envi("x.hdr", header=envi_header(byte_order=1, header_offset=3) + carried)
    Path("x.img").write_bytes(b"abc" + big_endian.tobytes())
    restore("x.hdr", "out.bsq")
    assert Path("out.hdr").read_text() == (
        "ENVI\nsamples = 20\nlines = 24\nbands = 12\nheader offset = 0\nfile type = ENVI Standard\n"
        "data type = 4\ninterleave = bsq\nbyte order = 0\n" + carried)


@pytest.mark.parametrize("map_info, epsg", [
    (ROTATED, 32633), ("{UTM, 1.5, 2.5, 500000, 4100000, 2, 3, 19, South, WGS-84}", 32719),
    ("{Geographic Lat/Lon, 1, 1, 13.1, 52.4, 1e-4, 1e-4, WGS-84, units=Degrees}", 4326)])
def test_gdal_finds_a_map_position_in_geotiff_and_back_in_envi(restore, map_info, epsg):
    write_envi("x.hdr", map_info=map_info)
    restore("x.hdr", "y.tif")
    restore("y.tif", "z.hdr")
    for dataset in gdal.Open("y.tif"), gdal.Open("z.img"):
        assert dataset.GetGeoTransform() == pytest.approx(gdal.Open("x.img").GetGeoTransform(),
                                                          rel=1e-12)
        assert has_crs(dataset, epsg)


def test_gdal_reads_a_long_list_and_the_keys_after_it(restore):
    wavelengths = [400 + band / 7 for band in range(700)]
    assert len(listed(wavelengths)) > 10000
    write_envi("x.hdr", np.ones((2, 3, 700), "u1"), wavelength=listed(wavelengths),
               data_ignore_value=7)
    restore("x.hdr", "out.hdr")
    dataset = gdal.Open("out.img")
    assert float(dataset.GetRasterBand(700).GetMetadataItem("wavelength")) == wavelengths[-1]
    assert dataset.GetRasterBand(1).GetNoDataValue() == 7


@pytest.mark.parametrize("output, pair", [
    ("y.hdr", {"y.hdr", "y.img"}), ("y.dat", {"y.hdr", "y.dat"}), ("y", {"y.hdr", "y"}),
    ("y.dat.hdr", {"y.dat.hdr", "y.dat"}), ("y_v1.2", {"y_v1.2.hdr", "y_v1.2"})])
def test_an_output_is_a_pair_that_either_name_opens(restore, output, pair):
    np.save("x.npy", CUBE)
    restore("x.npy", output)
    assert set(os.listdir()) == pair | {"x.npy"}
    assert all(set(info(name)["files"]) == pair for name in pair)
