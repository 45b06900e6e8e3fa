"""The interactive part of the HTML report, in a real browser."""

import io
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from calls import scene
from cube_files import listed, write_envi

pytestmark = pytest.mark.usefixtures("restore")

CUBE = 1000 * scene((40, 60, 20))
WAVELENGTHS = listed(range(400, 600, 10))
FLAGS = ["--headless", "--disable-gpu", "--disable-dev-shm-usage", "--no-first-run",
         # These keep it from the network.
         "--disable-background-networking", "--disable-component-update", "--disable-quic",
         "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND"]


class Browser(webdriver.Chrome):
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in FLAGS:
            options.add_argument(flag)
        if os.geteuid() == 0:
            options.add_argument("--no-sandbox")  # Chromium has no sandbox for root.
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        super().__init__(service=Service(shutil.which("chromedriver")), options=options)

    def open(self, name, width=1200, scripts=True):
        self.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": not scripts})
        self.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": 1000, "deviceScaleFactor": 1, "mobile": False})
        self.get(Path(name).resolve().as_uri())

    def one(self, selector):
        return self.find_element(By.CSS_SELECTOR, selector)

    def picture(self, selector):
        """As it is on the screen, in the cube's rows and columns."""
        shot = Image.open(io.BytesIO(self.one(selector).screenshot_as_png)).convert("L")
        return np.array(shot.resize(CUBE.shape[1::-1], Image.NEAREST), float)

    def pixel(self):
        """Row, column, band, input, result and half the width of the error band."""
        return [float(number) for number in re.findall(r"-?\d+\.?\d*", self.one("#pixel").text)]


@pytest.fixture(scope="module")
def running_browser():
    with Browser() as browser:
        yield browser


@pytest.fixture
def browser(running_browser):
    yield running_browser
    assert running_browser.get_log("browser") == []  # It has errors, and what the policy blocked.


def likeness(picture, band):
    return np.corrcoef(picture.ravel(), band.ravel())[0, 1]


def test_it_shows_the_cubes_by_mouse_and_by_keyboard(restore, browser):
    write_envi("in.hdr", CUBE, wavelength=WAVELENGTHS, wavelength_units="nm")
    restore(Path("in.hdr").resolve(), "out.npy", "--uncertainty", "u.npy", "--report", "run.html")
    result, errors = np.load("out.npy"), np.load("u.npy")
    browser.open("run.html")
    assert browser.title == "in.hdr: FRHD report"
    assert "The page has every sample." in browser.one("#explorer").text

    browser.one("#band").send_keys(Keys.HOME, *[Keys.RIGHT] * 7)
    assert browser.one("#band-name").text.startswith("Band 7, 470 nm: good")
    assert likeness(browser.picture("#removed"), (CUBE - result)[..., 7]) > 0.9
    assert likeness(browser.picture("#error"), errors[..., 7]) > 0.8
    for key, shown, hidden in (Keys.HOME, result, CUBE), (Keys.END, CUBE, result):
        browser.one("#swipe").send_keys(key)
        picture = browser.picture(".frame")[:, 1:-1]
        assert likeness(picture, shown[:, 1:-1, 7]) > likeness(picture, hidden[:, 1:-1, 7]) > 0.7

    def assert_shows(*at):
        *place, before, after, half_width = browser.pixel()
        assert place == list(at)
        assert (before, after) == pytest.approx((CUBE[at], result[at]), abs=3)
        assert half_width == pytest.approx(1.96 * errors[at], rel=0.03)

    frame = browser.one(".frame")
    step = frame.size["width"] / 60
    ActionChains(browser).move_to_element_with_offset(frame, 15.5 * step, -9.5 * step).click(
        ).perform()
    assert_shows(10, 45, 7)
    spectrum = browser.one("#spectrum .series1").get_attribute("d")
    frame.send_keys(Keys.DOWN, Keys.SHIFT, Keys.LEFT)
    assert_shows(11, 35, 7)
    heights = re.findall(r" ([\d.]+)", browser.one("#spectrum .series1").get_attribute("d"))
    assert likeness(-np.array(heights, float), result[11, 35]) > 0.999
    assert spectrum != browser.one("#spectrum .series1").get_attribute("d")
    assert browser.one("#spectrum .error-band").size["height"] > 0


def test_it_fits_a_narrow_screen_and_reads_without_scripts(restore, browser):
    hostile = "\"'></script><img src=x onerror=alert(1)>"
    write_envi("<b>.hdr", CUBE, wavelength=WAVELENGTHS, wavelength_units=hostile)
    restore("<b>.hdr", "out.npy", "--report", "run.html")
    browser.open("run.html", width=360)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
    assert browser.one("h1").text == "<b>.hdr"
    assert f"Wavelength ({hostile})" in browser.one("#spectrum").text
    browser.open("run.html", scripts=False)
    assert not browser.one("#explorer").is_displayed()
    assert browser.one("img").is_displayed() and "Check: good" in browser.one("body").text


def test_a_large_cube_is_thinned_and_the_page_says_so(restore, browser):
    cube = np.random.default_rng(0).integers(0, 255, (500, 400, 100), "u1")
    np.save("in.npy", cube)
    restore("in.npy", "out.npy", "--report", "run.html", "--uncertainty", "u.npy",
            "--bad-bands", ",".join(map(str, range(3, 100))))
    assert 5e6 < os.path.getsize("run.html") < 15e6
    browser.open("run.html")
    assert re.search(r"pictures have \d+ of 500 rows", browser.one("#explorer").text)
    browser.one("#band").send_keys(Keys.END)
    *place, before, after = browser.pixel()
    assert before == after == pytest.approx(cube[tuple(map(int, place))], abs=0.1)
