"""Whatever else GDAL reads, raw relatives of ENVI, and the files that lie beside a cube."""

import json
import os
import socket
import zlib
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from osgeo import gdal

from cube_files import (CUBE, INTERLEAVES, TRANSFORM, WAVELENGTHS, as_we_read, envi_header, has_crs,
                        info, listed, read, refusal, write_envi, write_gdal)

pytestmark = pytest.mark.usefixtures("restore")

GAPS = np.random.default_rng(7).random(CUBE.shape) < 0.03
DRIVERS = {"in.bil": "EHdr", "in.img": "HFA", "in.lan": "LAN", "in.cub": "ISIS3", "in.ers": "ERS",
           "in.fits": "FITS", "in.xml": "PDS4", "in.pix": "PCIDSK", "in.vic": "VICAR",
           "in.ntf": "NITF", "in.hdf": "HDF4Image", "in.vrt": "VRT"}


def translate(name, driver, cube=CUBE, **options):
    write_gdal("source.tif", cube, transform=TRANSFORM)
    gdal.Translate(name, "source.tif", format=driver, **options)


@pytest.mark.parametrize("name", DRIVERS)
def test_a_raster_is_read_as_gdal_reads_it(name):
    translate(name, DRIVERS[name])
    assert_array_equal(as_we_read(name), read(name))
    assert info(name)["transform"] == pytest.approx(gdal.Open(name).GetGeoTransform(True))


@pytest.mark.parametrize("name", ["in.bil", "in.lan", "in.cub", "in.fits", "in.vic", "in.ntf"])
def test_a_raster_that_is_cut_short_is_refused(restore, name):
    translate(name, DRIVERS[name])
    os.truncate(name, os.path.getsize(name) - CUBE.nbytes // 3)
    assert refusal(restore, name)


def test_an_esri_header_opens_its_data_and_is_not_replaced(restore):
    translate("in.bil", "EHdr")
    assert_array_equal(as_we_read("in.hdr"), CUBE)
    assert "never overwritten" in refusal(restore, "in.bil", "in.img", about="in.hdr")


def test_a_virtual_raster_beside_an_envi_pair_is_not_its_data(restore):
    write_envi("in.hdr")
    gdal.Translate("in.vrt", "in.img", bandList=[3, 1])
    assert_array_equal(as_we_read("in.vrt"), CUBE[..., [2, 0]])
    assert "never overwritten" in refusal(restore, "in.vrt", "in.img", about="in.img")


def test_a_virtual_raster_whose_source_is_gone_is_refused(restore):
    translate("in.vrt", "VRT")
    os.remove("source.tif")
    assert "source.tif" in refusal(restore, "in.vrt")


def test_bands_of_different_types_and_no_data_values(restore):
    write_gdal("a.tif", np.where(GAPS, -1, CUBE)[..., :1],
               each_band=lambda band, _: band.SetNoDataValue(-1))
    write_gdal("b.tif", np.where(GAPS, -2, CUBE + 0.5)[..., 1:2].astype("f4"),
               each_band=lambda band, _: band.SetNoDataValue(-2))
    gdal.BuildVRT("in.vrt", ["a.tif", "b.tif"], separate=True)
    assert_array_equal(as_we_read("in.vrt"), np.where(GAPS, -1, CUBE + [0, 0.5] * 6)[..., :2])


def virtual(source):
    return ('<VRTDataset rasterXSize="20" rasterYSize="24"><VRTRasterBand dataType="Int16">'
            f"<SimpleSource><SourceFilename>{source}</SourceFilename></SimpleSource>"
            "</VRTRasterBand></VRTDataset>")


@pytest.mark.parametrize("files", [
    {"in.vrt": virtual("/vsicurl/URL/a.tif")}, {"in.vrt": virtual("URL/a.tif")},
    {"in.vrt": virtual('NETCDF:"URL/a.nc":x')}, {"in.vrt": virtual("/vsizip//vsicurl/URL/a.zip/b")},
    {"in.vrt": virtual("inner.vrt"), "inner.vrt": virtual("/vsicurl/URL/a.tif")},
    {"in.xml": '<GDAL_WMS><Service name="TMS"><ServerUrl>URL/${z}/${x}/${y}.png</ServerUrl>'
               "</Service><DataWindow><UpperLeftX>0</UpperLeftX><UpperLeftY>1</UpperLeftY>"
               "<LowerRightX>1</LowerRightX><LowerRightY>0</LowerRightY><TileLevel>0</TileLevel>"
               "</DataWindow></GDAL_WMS>"},
    {"in.xml": "<WCS_GDAL><ServiceURL>URL/?</ServiceURL>"
               "<CoverageName>a</CoverageName></WCS_GDAL>"}],
    ids=["curl", "http", "opendap", "zip", "nested", "wms", "wcs"])
def test_no_file_makes_the_client_reach_the_network(restore, files):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        for name, text in files.items():
            Path(name).write_text(text.replace("URL/", url + "/"))
        restore(next(iter(files)), "out.npy", status=1)
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def write_zarr(name, values, dimensions, **attributes):
    folder = Path("in.zarr", name)
    folder.mkdir(parents=True)
    Path("in.zarr/.zgroup").write_text('{"zarr_format": 2}')
    (folder / ".zattrs").write_text(json.dumps({"_ARRAY_DIMENSIONS": dimensions} | attributes))
    (folder / ".zarray").write_text(json.dumps({
        "zarr_format": 2, "shape": values.shape, "chunks": values.shape, "dtype": values.dtype.str,
        "compressor": {"id": "zlib"}, "fill_value": -1, "filters": None, "order": "C"}))
    (folder / ".".join("0" * values.ndim)).write_bytes(zlib.compress(values.tobytes()))


def test_a_zarr_store_is_read_by_its_names_and_attributes():
    write_zarr("counts", CUBE.transpose(1, 2, 0), ["x", "wl", "y"], scale_factor=0.5)
    write_zarr("wl", np.array(WAVELENGTHS), ["wl"], units="nm")
    assert_array_equal(as_we_read("in.zarr"), CUBE)
    found = info("in.zarr/")
    assert (found["wavelengths"], found["wavelength_units"]) == (WAVELENGTHS, "nm")
    assert (found["no_data"], found["scale"]) == (-1, [0.5] * 12)


def fits_unit(first, array=None, **keys):
    shape = () if array is None else array.shape[::-1]
    cards = first | {"BITPIX": 16, "NAXIS": len(shape)} | {
        f"NAXIS{number}": length for number, length in enumerate(shape, 1)} | keys
    header = "".join(f"{key:8}= {value:{'<' if str(value)[0] == chr(39) else '>'}20}".ljust(80)
                     for key, value in cards.items()) + "END"
    data = b"" if array is None else array.astype(">i2").tobytes()
    return header.ljust(2880).encode() + data + bytes(-len(data) % 2880)


def test_a_fits_cube_is_told_from_its_variance_and_has_wavelengths():
    planes = CUBE[::-1].transpose(2, 0, 1)  # FITS counts rows from the bottom.
    image, counts = {"XTENSION": "'IMAGE   '"}, {"PCOUNT": 0, "GCOUNT": 1}
    Path("in.fits").write_bytes(
        fits_unit({"SIMPLE": "T"}, EXTEND="T")
        + fits_unit(image, planes, **counts, EXTNAME="'DATA    '", CTYPE3="'AWAV    '",
                    CUNIT3="'nm      '", CRVAL3=450.25, CRPIX3=2, CD3_3=50)
        + fits_unit(image, planes // 2, **counts, EXTNAME="'STAT    '"))
    assert_array_equal(as_we_read("in.fits"), CUBE)
    assert_array_equal(as_we_read("in.fits", "--variable", "STAT"), CUBE // 2)
    assert info("in.fits")["wavelengths"] == WAVELENGTHS


@pytest.mark.parametrize("name", ["A.LBL", "A.IMG"])
def test_a_pds_label_has_special_values_and_wavelengths(name):
    marks = np.resize([-1, -2], CUBE.shape)
    np.where(GAPS, marks, CUBE).astype(">i2").transpose(2, 0, 1).tofile("A.IMG")
    Path("A.LBL").write_text("\r\n".join([
        "PDS_VERSION_ID = PDS3", "RECORD_TYPE = FIXED_LENGTH", "RECORD_BYTES = 40",
        '^IMAGE = "A.IMG"', "OBJECT = IMAGE", "LINES = 24", "LINE_SAMPLES = 20", "BANDS = 12",
        "SAMPLE_TYPE = MSB_INTEGER", "SAMPLE_BITS = 16", "BAND_STORAGE_TYPE = BAND_SEQUENTIAL",
        "MISSING_CONSTANT = -1", "INVALID_CONSTANT = -2", "GROUP = BAND_BIN",
        f"BAND_BIN_CENTER = {tuple(WAVELENGTHS)}", "END_GROUP = BAND_BIN", "END_OBJECT = IMAGE",
        "END", ""]))
    assert_array_equal(as_we_read(name), np.where(GAPS, -1, CUBE))
    assert info(name)["wavelengths"] == WAVELENGTHS


@pytest.mark.parametrize("by, order, name", [("vector", "bip", "a.rpl"), ("image", "bsq", "a.raw")])
def test_ripple_in_either_order(restore, by, order, name):
    Path("a.raw").write_bytes(b"pad" + CUBE.astype(">i2").transpose(INTERLEAVES[order]).tobytes())
    text = ("key value\n;a comment\nWIDTH 20\nheight\t24\ndepth 12\noffset 3\ndata-length 2\n"
            f"data-type signed\nbyte-order big-endian\nrecord-by {by}\nev-per-chan 10\n")
    Path("a.rpl").write_text(text)
    assert_array_equal(as_we_read(name), CUBE)
    assert info(name)["wavelengths"] == list(range(0, 120, 10))
    Path("a.rpl").write_text(text.replace("data-length 2", "data-length 3"))
    assert "'data-length' is 3" in refusal(restore, name)


@pytest.mark.parametrize("interleave", INTERLEAVES)
def test_the_bytes_round_envi_frames_are_skipped(interleave):
    lines = np.pad(CUBE.transpose(INTERLEAVES[interleave]), [(0, 0), (0, 0), (1, 2)], "edge")
    frames = np.pad(lines.reshape(len(lines), -1), [(0, 0), (4, 3)], "edge")
    write_envi("in.hdr", frames.astype(">i2"), envi_header(
        interleave=interleave, byte_order=1, major_frame_offsets="{8, 6}",
        minor_frame_offsets="{2, 4}"))
    assert_array_equal(as_we_read("in.hdr"), CUBE)


@pytest.mark.parametrize("output", ["out.tif", "out.nc"])
def test_a_rotated_grid_turns_about_its_tie_point(restore, output):
    write_envi("in.hdr", map_info="{UTM, 11, 5, 5e5, 4e6, 10, 10, 33, North, WGS-84, rotation=-65}")
    restore("in.hdr", output)
    dataset = gdal.Open(output)
    assert gdal.ApplyGeoTransform(dataset.GetGeoTransform(), 10, 4) == pytest.approx([5e5, 4e6])
    expected = gdal.Open("in.img").GetGeoTransform()
    assert dataset.GetGeoTransform()[1:3] == pytest.approx(expected[1:3])
    assert has_crs(dataset)


@pytest.mark.parametrize("header, kind", [("in.hdr", "TIFF"), ("in.tif.hdr", "TIFF"),
                                          ("in.HDR", "ENVI Standard")])
def test_a_header_beside_a_tiff_is_read_with_it_and_never_replaced(restore, header, kind):
    write_gdal("in.tif", transform=TRANSFORM)
    Path(header).write_text(envi_header(file_type=kind, wavelength=listed(WAVELENGTHS),
                                        map_info="{Arbitrary, 1, 1, 0, 0, 1, 1, 0, North}"))
    for name in "in.tif", header:
        found = info(name)
        assert (found["wavelengths"], found["transform"]) == (WAVELENGTHS, list(TRANSFORM))
        assert found["files"] == ["in.tif", header]
    assert "never overwritten" in refusal(restore, "in.tif", header, about=header)
    np.save("other.npy", CUBE)
    assert "belongs to in.tif" in refusal(restore, "other.npy", header, about=header)


def test_the_header_of_an_envi_pair_is_not_that_of_a_tiff_beside_it(restore):
    write_envi("in.hdr", data_ignore_value=7)
    write_gdal("in.tif")
    assert info("in.tif")["no_data"] is None and info("in.hdr")["format"] == "ENVI"


def test_a_header_of_another_shape_is_not_used():
    write_gdal("in.tif")
    Path("in.hdr").write_text(envi_header(CUBE[:5], wavelength=listed(WAVELENGTHS)))
    assert info("in.tif")["warnings"] == ["in.hdr is not used: it describes 5 x 20 x 12 samples"]


def test_gdals_notes_on_an_envi_file_are_read(restore):
    write_envi("in.hdr", description="{Mine}")
    bands = "".join(f'<PAMRasterBand band="{number}"><NoDataValue>7</NoDataValue><Metadata>'
                    f'<MDI key="wavelength">{centre}</MDI></Metadata></PAMRasterBand>'
                    for number, centre in enumerate(WAVELENGTHS, 1))
    Path("in.img.aux.xml").write_text(f"<PAMDataset>{bands}</PAMDataset>")
    found = info("in.hdr")
    assert (found["no_data"], found["wavelengths"]) == (7, WAVELENGTHS)
    assert "never overwritten" in refusal(restore, "in.hdr", "out.npy", "--report",
                                          "in.img.aux.xml", about="in.img.aux.xml")


@pytest.mark.parametrize("image, bands", [
    ("SPECTRAL_IMAGE.TIF", slice(None)), ("SPECTRAL_IMAGE_VNIR.TIF", slice(5)),
    ("SPECTRAL_IMAGE_SWIR_COG.tiff", slice(5, None))])
def test_a_vendors_xml_has_the_wavelengths_and_gains(restore, image, bands):
    write_gdal(f"A-{image}", CUBE[..., bands])
    Path("A-METADATA.XML").write_text("<a><bandCharacterisation>" + "".join(
        f"<bandID><wavelengthCenterOfBand>{centre}</wavelengthCenterOfBand>"
        f"<GainOfBand>{centre / 1e6}</GainOfBand></bandID>" for centre in WAVELENGTHS
    ) + "</bandCharacterisation></a>")
    restore(f"A-{image}", "A-METADATA.XML", "results", "--format", "hdr")
    found = info(f"results/A-{Path(image).stem}.hdr")
    assert found["wavelengths"] == WAVELENGTHS[bands]
    assert found["scale"] == [centre / 1e6 for centre in WAVELENGTHS[bands]]
    Path("A-METADATA.XML").write_text("<a>")
    assert "A-METADATA.XML is not used" in info(f"A-{image}")["warnings"][0]


@pytest.mark.parametrize("form, first, step, holds", [
    ("Band_{}", 420, 15, True), ("B{}nm", 420, 1, True), ("frame_{}", 420, 1, False),
    ("Band {}", 1, 2, False), ("day {}", 20260101, 7, False)])
def test_band_names_may_hold_wavelengths(restore, form, first, step, holds):
    numbers = [first + step * band for band in range(12)]
    write_gdal("in.tif", each_band=lambda band, i: band.SetDescription(form.format(numbers[i])))
    restore("in.tif", "out.tif")
    dataset = gdal.Open("out.tif")
    item = dataset.GetRasterBand(2).GetMetadataItem("wavelength")
    assert item == (str(numbers[1]) if holds else None)
