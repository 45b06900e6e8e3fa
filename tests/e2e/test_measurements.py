"""A known variance and calibration frames, from the command and from Python."""

import json
from pathlib import Path

import numpy as np
import pytest

import frhd
from calls import scene
from harness import Server

SHAPE = (260, 240, 16)
CLEAN = scene(SHAPE, noise=0)
LEVELS = np.where(np.arange(SHAPE[0]) % 90 < 30, 0.15, 0.03).astype("f4")[:, None, None]
UNEVEN = CLEAN + LEVELS * np.random.default_rng(1).standard_normal(SHAPE, "f4")


def error(result, clean=CLEAN):
    return np.sqrt(np.nanmean((result - clean) ** 2))


@pytest.mark.filterwarnings("ignore:lines that could be scene")
def test_a_variance_travels_behind_a_reference_with_a_job_and_through_tiles(tmp_path):
    variance = np.broadcast_to(LEVELS ** 2, SHAPE).copy()
    variance[200, 210, 3] = np.inf
    dark = np.random.default_rng(2).standard_normal((20, *SHAPE[1:]), "f4")
    with Server(tmp_path, memory_limit="40MiB") as server, frhd.Client(server.address) as client:
        for given in variance, LEVELS ** 2:
            result = client.fetch(client.submit(UNEVEN, variance=given, noise_from=dark))
            assert result.summary.tiles > 1 and result.summary.used_variance
            assert result.summary.noise.unevenness == pytest.approx(5, rel=0.01)
            assert result.summary.missing_samples == np.isinf(given).sum()
            assert error(result.restored) < 0.3 * error(UNEVEN)


@pytest.mark.parametrize("variance, cause", [
    (-np.ones((24, 20, 1)), "must not be negative"), (np.ones((24, 7, 1)), "is 24 x 7 x 1")])
def test_a_wrong_variance_is_refused(cli, tmp_path, monkeypatch, variance, cause):
    monkeypatch.chdir(tmp_path)
    np.save("in.npy", scene())
    np.save("variance.npy", variance)
    assert cause in cli("denoise", "in.npy", "out.npy", "--variance", "variance.npy",
                        status=1).stderr
    assert not Path("out.npy").exists()


@pytest.fixture
def capture(tmp_path, monkeypatch):
    """Saves a scanner's counts and frames, with one deaf element, and gives the reflectance."""
    monkeypatch.chdir(tmp_path)
    random, clean = np.random.default_rng(3), CLEAN[:60, :50]
    offset = random.normal(200, 10, clean.shape[1:])
    response = random.normal(2000, 60, clean.shape[1:])
    response[7, 9] = 0
    panel = np.ones((40, 1, 1))
    for name, light in ("raw", clean), ("dark", 0 * panel), ("white", panel):
        counts = random.normal(offset + light * response, 30).round().astype("u2")
        np.save(f"{name}.npy", np.asfortranarray(counts) if name == "dark" else counts)
    return clean


def test_frames_give_reflectance_and_mark_a_deaf_element(restore, capture):
    said = restore("raw.npy", "out.npy", "--dark", "dark.npy", "--white", "white.npy",
                   "--report", "run.json", "--report", "run.html").stderr
    result = np.load("out.npy")
    assert "1 of 800 elements of the detector give no signal" in said
    assert np.isnan(result[:, 7, 9]).all() and np.isnan(result).sum() == 60
    assert error(result, capture) < 0.5 * 30 / 2000
    assert len(json.loads(Path("run.json").read_text())["basis"]["eigenvalues"]) > 3
    assert "Variance of each component" in Path("run.html").read_text()


def test_frames_that_are_swapped_or_misshapen_are_refused(cli, capture):
    def refusal(*flags):
        return cli("denoise", "raw.npy", "out.npy", *flags, status=1).stderr

    assert "are they swapped?" in refusal("--dark", "white.npy", "--white", "dark.npy")
    np.save("narrow.npy", np.ones((1, 49, 16)))
    assert "the dark frame is 1 x 49 x 16" in refusal("--dark", "narrow.npy")
