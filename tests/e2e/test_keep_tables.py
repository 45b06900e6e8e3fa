"""Tables of spectra as people save them. The command and Python must read each alike."""

import warnings
from pathlib import Path

import numpy as np
import pytest
import spectral
import xarray as xr
from numpy.testing import assert_allclose

import frhd
from calls import Jobs, scene
from cube_files import listed, write_envi
from frhd._request import Request

pytestmark = pytest.mark.usefixtures("restore")

CUBE = scene((4, 3, 4))
WAVELENGTHS = [400, 500, 600, 700]
SPECTRA = [[0.5, -1, 0.25, 0], [1, 0.125, 0.5, 0.75]]
BODY = "0.5,1\n-1,0.125\n0.25,0.5\n0,0.75\n"
PLAIN = "a,b\n" + BODY
GERMAN = PLAIN.replace(",", ";").replace(".", ",")


def with_first(name, cells, order=range(4)):
    rows = [f"{cell},{row}" for cell, row in zip(cells, BODY.split())]
    return (f"{name},a,b\n" if name is not None else "") + "\n".join(rows[at] for at in order)


def python_keeps(cube, keep, **options):
    return [list(spectrum.values) for spectrum in
            Request(cube, None, options | {"keep": keep}).header.keep]


@pytest.fixture
def submit(cli, common_server):
    def run(table, *flags, status=0, wavelengths=WAVELENGTHS, **keys):
        write_envi("in.hdr", CUBE, byte_order=0, wavelength=wavelengths and listed(wavelengths),
                   **keys)
        Path("keep.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
        return cli("submit", "in.hdr", "--keep", "keep.csv", "--quiet", *flags,
                   "--server", common_server.address, status=status)

    return run


@pytest.fixture
def expect(submit, common_server):
    def check(table, spectra, warning=None, **keys):
        done = submit(table, **keys)
        header = Jobs(common_server.stub).get(done.stdout.strip()).header
        assert_allclose([list(kept.values) for kept in header.keep], spectra, atol=1e-6)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            kept = python_keeps(spectral.open_image("in.hdr"), "keep.csv")
        assert_allclose(kept, spectra, atol=1e-6)
        ours = "".join(str(one.message) for one in caught if one.category is frhd.DataWarning)
        for said in done.stderr, ours:
            assert warning in said if warning else not said

    return check


FORMS = {
    "plain": PLAIN,
    "no header": BODY,
    "mark and CRLF": b"\xef\xbb\xbf" + BODY.replace("\n", "\r\n").encode(),
    "CR": PLAIN.replace("\n", "\r"),
    "UTF-16 and tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "Windows-1252": with_first("µm", [0.4, 0.5, 0.6, 0.7]).encode("cp1252"),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas in quotes": 'a,b\n"0,5",1\n-1,"0,125"\n"0,25","0,5"\n0,"0,75"\n',
    "thousands": 'a,b\n"1,000.0","8,000"\n"-2,000","1,000"\n500,"4,000"\n0,"6,000"\n',
    "quoted names": '"a, ""dry""","b;\nwet"\n' + BODY,
    "sep line": "sep=|\n" + PLAIN.replace(",", "|"),
    "empty rows and columns": "\n" + PLAIN.replace("\n", ",,\n") + ",,,\n \n",
    "Unicode minus": PLAIN.replace("-", "\u2212"),
    "spaces": PLAIN.replace(",", " , "),
    "savetxt": "# target 1 target 2\n" + BODY.replace(",", "e+00  "),
    "title and units": "Targets of May 5\n\n" + with_first("wl,a,b\nnm", WAVELENGTHS),
    "numbers as names": "wavelength,17,18\n" + with_first(None, WAVELENGTHS),
    "tiny values": "a,b\n" + BODY.replace(",", "e-60,"),
    "pandas' index": with_first("", range(4)),
    "band numbers": with_first("Band No.", range(1, 5), order=[2, 0, 3, 1]),
    "shuffled wavelengths": with_first("Wavelength (nm)", WAVELENGTHS, order=[2, 0, 3, 1]),
    "unnamed wavelengths": with_first(None, [0.4, 0.5, 0.6, 0.7], order=[3, 2, 1, 0]),
    "foreign wavelengths": with_first("Wellenlänge", WAVELENGTHS),
    "index and wavelengths": with_first(",nm", ["0,400", "1,500", "2,600", "3,700"]),
    "names like an axis": with_first("nm", WAVELENGTHS).replace("a,b", "CH4 2300 nm,NO"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_spectra(expect, form):
    expect(FORMS[form], SPECTRA)


@pytest.mark.parametrize("table", ["target 1\n5e-01\n-1e+00\n2.5e-01\n0e+00\n", "0.5\n-1\n.25\n0",
                                   "a\n0,5\n-1,0\n0,25\n0,0\n", "0,5\n-1\n0,25\n0\n"])
def test_one_column_is_one_spectrum(expect, table):
    expect(table, SPECTRA[:1])


def test_other_wavelengths_are_interpolated(expect):
    expect("a,wavelength\n0,0.8\n0,0.3\n1,0.55\n", [[0.5, 1, 1, 0.5]])
    expect("350,0\n550,1.5\n750,0\n", [[1 / 3, 1, 1, 1 / 3]], wavelengths=[0.4, 0.5, 0.6, 0.7])
    expect("nm,a\n400,1\n600,0\n", [[1, 0.5, 0, 0]], bbl="{1, 1, 1, 0}")
    expect(with_first("nm", [400, 500, 500, 450]), SPECTRA, wavelengths=[400, 500, 500, 450])


def test_a_table_is_in_the_units_of_the_scaled_cube(expect):
    expect("a\n1\n1\n1\n1\n", [[1, 0.5, 0.25, 0]], data_gain_values="{2, 4, 8, 0}")


def test_what_is_in_doubt_is_told(expect):
    expect(with_first("name", "wxyz"), SPECTRA, "column 1 ('name') has no numbers")
    expect(with_first("nm", WAVELENGTHS), SPECTRA, "the cube has no wavelengths", wavelengths=None)
    expect(with_first("x", [2, 4, 6, 8]), [[0.25, 0.5, 0.75, 1], *SPECTRA], "taken as a spectrum")


@pytest.mark.parametrize("table, words", [
    ("", "it has no column of numbers"),
    (b"PK\3\4", "save it as CSV"),
    (PLAIN + "2,3\n", "it has 5 rows of numbers, but the cube has 4 bands: give a row for each"),
    ("0.5,-1,0.25,0\n1,2,3,4.5\n", "give each spectrum a column, not a row"),
    (PLAIN.replace("0.25", "#N/A"), "line 4 has '#N/A' in column 1 ('a'), which is not a finite"),
    (PLAIN.replace("0.125", "nan"), "line 3 has 'nan' in column 2 ('b')"),
    (PLAIN.replace("0.125", ""), "line 3 has no value in column 2 ('b')"),
    (PLAIN.replace("0.125", "\x1b[2J"), r"line 3 has '\x1b[2J'"),
    (with_first("nm", ["n/a", 500, 600, 700]), "line 2 has 'n/a' in column 1 ('nm')"),
    ("1,5\n2,5\n3,5\n7,5\n", "'1,5', which may be one number or two"),
    ('a,b\n"1,500",2\n3,4\n5,6\n7,8\n', "'1,500', whose comma may mark decimals or thousands"),
    ("nm,a\n400,1\n600,0\n", "from 400 to 600, and miss 1 of the cube's 4 bands, such as band 3"),
    ("nm,a\n400,1\n400,2\n700,0\n", "has the wavelength 400 twice"),
    ("wavenumber,a\n300,1\n4000,0\n", "is not in the cube's kind of unit, which is 'nm'"),
    ("nm,a,nm,b\n400,1,400,1\n700,2,750,2\n", "column 3 ('nm') is a second column of wavelengths"),
    (with_first("band", [2, 3, 4, 6]), "must number the bands from 0 to 3, or from 1 to 4"),
    ("nm\n400\n500\n600\n700\n", "it has no spectrum"),
    ("a,b\n1,0\n3,0\n2,0\n5,0\n", "column 2 ('b') is zero in every band")])
def test_a_table_that_does_not_fit_is_told_how(submit, table, words):
    said = submit(table, status=1, wavelength_units="nm").stderr
    assert said.startswith("frhd: --keep: keep.csv: ") and words in said
    with pytest.raises(ValueError, match="^keep: keep.csv: ") as caught:
        python_keeps(spectral.open_image("in.hdr"), Path("keep.csv"))
    assert words in str(caught.value)


def test_python_finds_the_wavelengths_and_scales_of_a_data_array_or_of_metadata(common_server):
    Path("keep.csv").write_text("nm,a\n300,1\n800,6\n")
    array = xr.DataArray(CUBE, dims=("y", "x", "band"), attrs={"scales": (1, 1, 1, 0.5)},
                         coords={"band": [1, 2, 3, 4], "wavelength": ("band", WAVELENGTHS)})
    assert_allclose(python_keeps(array, "keep.csv"), [[0.2, 0.3, 0.4, 1]])
    with pytest.raises(ValueError, match="the cube has no wavelengths"):
        python_keeps(array.drop_vars("wavelength"), "keep.csv")
    with frhd.Client(common_server.address) as client:
        job = client.submit(CUBE, keep="keep.csv", metadata={"wavelength": listed(WAVELENGTHS)})
    assert_allclose(job.message.header.keep[0].values, [0.4, 0.6, 0.8, 1])


def test_python_takes_arrays():
    for given in SPECTRA, np.transpose(SPECTRA), 1e-60 * np.array(SPECTRA):
        assert_allclose(python_keeps(CUBE, given), SPECTRA)
    assert python_keeps(CUBE, SPECTRA[0]) == SPECTRA[:1] and python_keeps(CUBE, []) == []
    for given, words in [([1, 2, 3], r"is \(3,\), but must be \(4,\)"), ([0] * 4, "is zero"),
                         (np.ma.masked_equal([1, 2, 3, 4], 2), "is not finite")]:
        with pytest.raises(ValueError, match=words):
            python_keeps(CUBE, given)
    with pytest.raises(TypeError, match="a path, or an array of numbers"):
        python_keeps(CUBE, ["methane"])
