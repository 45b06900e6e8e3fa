"""Previews, residuals, the paper's terms, and reports."""

import base64
import io
import json
import os
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

from calls import scene
from cube_files import CUBE, WAVELENGTHS, info, listed, read, write_envi, write_gdal

pytestmark = pytest.mark.usefixtures("restore")

PINK = (255, 214, 240)
SELF_CHECK = ["Signal-to-noise ratio, in dB", "Shift of the mean"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], []
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += [data] if data.strip() else []

    def all(self, wanted, attribute):
        return [attributes[attribute] for tag, attributes in self.tags if tag == wanted]

    def charts(self):
        """Those that need no script."""
        return [attributes["aria-label"] for tag, attributes in self.tags
                if tag == "svg" and "id" not in attributes]

    def pictures(self):
        sources = (link.removeprefix("data:image/png;base64,") for link in self.all("img", "src"))
        return [np.array(Image.open(io.BytesIO(base64.b64decode(data)))) for data in sources]

    def after(self, label):
        return self.text[self.text.index(label) + 1]


def likeness(picture, band):
    """The correlation of a picture's green with a band that it enlarges."""
    zoom = len(picture) // len(band)
    return np.corrcoef(picture[::zoom, ::zoom, 1].ravel(), band.ravel())[0, 1]


@pytest.fixture
def noisy_in_band_7():
    cube = scene(CUBE.shape, noise=0.01)
    cube[..., 7] += 0.2 * np.random.default_rng(1).standard_normal(cube.shape[:2])
    write_envi("in.hdr", cube, wavelength=listed(WAVELENGTHS), wavelength_units="nm")
    return cube


@pytest.mark.parametrize("output", ["out.bsq", "out.mat", "out.tif"])
def test_pictures_show_input_result_and_what_was_removed(restore, noisy_in_band_7, output):
    restore("in.hdr", output, "--report", "run.html", "--preview", "run.png")
    page, before, after = Page("run.html"), noisy_in_band_7, read(output)
    assert "Noisiest band: 7" in page.text
    colours = next(text for text in page.text if text.startswith("False colour"))
    green = int(colours.split(", ")[1])
    shown = [cube[..., band] for band in (green, 7) for cube in (before, after, before - after)]
    pictures = page.pictures()
    assert len(pictures) == 6
    assert all(likeness(picture, band) > 0.9 for picture, band in zip(pictures, shown))
    assert likeness(pictures[4], before[..., 7]) < 0.8

    sheet = np.array(Image.open("run.png")).tobytes()
    places = [sheet.find(picture[0].tobytes()) for picture in pictures]
    assert 0 < places[0] and places == sorted(set(places))


def test_the_page_has_charts_and_settings_and_needs_no_other_file(restore, noisy_in_band_7):
    restore("in.hdr", "out.npy", "--report", "run.html", "--report", "run.json", "--rank", 4)
    page, report = Page("run.html"), json.loads(Path("run.json").read_text())
    charts = page.charts()
    assert charts[:2] == SELF_CHECK and len(charts) == 9
    assert charts[2:5] == ["Noise, in the input's units",
                           "Variance of each component, over the noise's", "Convergence"]
    assert page.text.count("Wavelength (nm)") == 7
    assert (page.after("rank"), page.after("method")) == ("4", "auto")
    links = [value for _, attributes in page.tags for name, value in attributes.items()
             if name in ("src", "href")]
    assert all(link.startswith("data:") for link in links)
    assert report["iterations"] == len(report["history"]) > 0 and report["solve_seconds"] > 0
    assert report["bands"][7]["noise"] == pytest.approx(0.2, rel=0.2)


def test_text_from_a_file_stays_text(restore):
    hostile = "\"'></td></svg></title><script>alert(1)</script>&amp;<img src=x onerror=alert(1)>"
    name = "<b onclick='x'>&lt;\".hdr"
    write_envi(name, description="{" + hostile + "}", wavelength=listed(WAVELENGTHS),
               wavelength_units=hostile, data_ignore_value=hostile)
    restore(name, "<i>.npy", "--report", "run.html", "--report", "run.json")
    page = Page("run.html")
    assert (page.after("description"), page.after("output")) == (hostile, "<i>.npy")
    assert name in page.text and f"Wavelength ({hostile})" in page.text
    assert len(page.all("img", "src")) == 6
    assert ["script"] == [tag for tag, attributes in page.tags if tag in ("script", "i")
                          or any(name.startswith("on") for name in attributes)]
    assert json.loads(Path("run.json").read_text())["input"] == name


def test_the_page_repeats_the_warnings_about_the_file(restore):
    write_envi("in.hdr", wavelength="{400}")
    said = restore("in.hdr", "out.npy", "--report", "run.html", "--report", "run.json").stderr
    warning = said.removeprefix("frhd: warning: in.hdr: ").strip()
    assert warning in Page("run.html").text
    assert json.loads(Path("run.json").read_text())["warnings"] == [warning]


@pytest.mark.parametrize("flags", [[], ["--nodata=-9999"], ["--nodata=-9999", "--dtype=uint16"]])
def test_missing_pixels_are_pink_and_out_of_the_stretch(restore, flags):
    cube = CUBE.copy()
    cube[:, :8] = -9999
    np.save("in.npy", cube)
    restore("in.npy", "out.npy", "--report", "run.html", *flags)
    for picture in Page("run.html").pictures():
        pink = (picture == PINK).all(axis=2)
        assert pink.mean() == 8 / 20 and pink[:, 0].all() and picture[~pink].std() > 20


@pytest.mark.parametrize("cube", [
    scene((1, 900, 5)), scene((1500, 2, 1)), scene((1, 1, 3)), np.zeros((4, 4, 4)),
    np.full((4, 4, 4), np.nan), 1e300 * scene().astype("f8"), 1e-300 * scene().astype("f8")])
def test_any_cube_gets_pictures_and_charts_of_numbers(restore, cube):
    np.save("in.npy", cube)
    restore("in.npy", "out.npy", "--report", "run.html", "--preview", "run.png")
    page = Page("run.html")
    assert len(page.pictures()) == 6 and max(Image.open("run.png").size) < 2200
    assert not any("nan" in line or "inf" in line for line in page.all("path", "d"))


@pytest.mark.parametrize("output, residual", [("out.mat", "r.hdr"), ("out.bil", "r.tif"),
                                              ("out.tif", "r.npy"), ("out.npy", "r.mat")])
def test_the_residual_is_the_input_minus_the_result(restore, output, residual):
    cube = CUBE.copy()
    cube[1, 2, 3] = -9999
    write_envi("in.hdr", cube, data_ignore_value=-9999)
    restore("in.hdr", output, "--residual", residual)
    assert_array_equal(read(residual), np.where(cube == -9999, np.nan, cube - read(output)))


def test_the_residual_has_the_inputs_bands_and_scale_but_no_offset(restore):
    def describe(band, index):
        band.SetScale(0.5)
        band.SetOffset(3)
        band.SetMetadataItem("wavelength", str(WAVELENGTHS[index]))

    write_gdal("in.tif", each_band=describe)
    restore("in.tif", "out.tif", "--residual", "r.tif")
    found = info("r.tif")
    assert found["wavelengths"] == WAVELENGTHS
    assert (found["scale"], found["offset"]) == ([0.5] * 12, None)


PAPER = ["--method", "frhd", "--rank", 3, "--tau", 0.5, "--beta", 1.5, "--gamma", 6]
TERMS = ["sparse", "stripes", "weights"]


@pytest.fixture
def faulty():
    cube = 100 * scene((60, 40, 20), noise=0.01)
    cube[:, 9, 4] = 0
    cube[20, 30, 11] += 80
    np.save("in.npy", cube)
    return cube


@pytest.mark.parametrize("extension", ["npy", "hdr", "tif", "mat"])
def test_the_papers_terms_hold_the_faults_in_the_inputs_units(restore, faulty, extension):
    restore("in.npy", f"out.{extension}", *PAPER, "--components", ",".join(TERMS))
    sparse, stripes, weights = (read(f"out_{term}.{extension}") for term in TERMS)
    assert np.argwhere(sparse == sparse.max()).tolist() == [[20, 30, 11]]
    assert np.argmax(np.abs(stripes).sum(axis=0)) == 9 * 20 + 4
    assert 0 < weights.min() and weights.max() <= 1
    # The paper's constraint, which the solve meets to its tolerance.
    assert_allclose(sparse + stripes, weights * (faulty - read(f"out.{extension}")), atol=0.5)


def test_a_fetched_job_gives_the_same_files(restore, cli, common_server, faulty):
    def extras(folder):
        os.mkdir(folder)
        return [f"{folder}/out.hdr", f"--residual={folder}/r.tif", f"--preview={folder}/p.png"]

    solve, server = [*PAPER, "--components", "sparse,weights"], ["--server", common_server.address]
    restore("in.npy", *extras("direct"), *solve)
    job = cli("submit", "in.npy", *solve, *server).stdout.strip()
    assert "need --input" in cli("fetch", job, "x.npy", "--preview=p.png", *server, status=1).stderr
    cli("fetch", job, *extras("fetched"), "--input", "in.npy", *server)
    assert len(os.listdir("fetched")) == 8
    for name in os.listdir("direct"):
        assert Path("direct", name).read_bytes() == Path("fetched", name).read_bytes(), name
    cli("fetch", job, "x.npy", "--report", "run.html", *server)
    assert Page("run.html").charts() == [*SELF_CHECK, "Convergence"]
