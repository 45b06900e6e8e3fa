"""The scores of the method auto on real cubes, which no change may lose."""

import json
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from experiments_noise import CASES, resampled
from harness import BIN, ROOT, environment

# The least mean over the scorer's six cubes.
FLOORS = {
    "case1": 36.9, "case2": 36.66, "case3": 33.13, "case4": 36.07, "case5": 34.32, "mild": 47.88,
    "blind": 39.05, "pushbroom": 45.15, "resampled": 41.9, "regridded": 42.7, "processed": 40.5,
    "together": 41.7, "photons2": 30.2, "photons0.3": 25.2, "periodic": 46.0, "spikes": 47.7}


@pytest.fixture
def score(shared, common_server):
    """The figures of each cube, and their mean, for one of the scorer's tests."""
    def run(test):
        command = f"{BIN / 'frhd'} denoise {{in}} {{out}} --quiet --server {common_server.address}"
        done = subprocess.run([sys.executable, "-B", shared / "tools/score.py", command, "--noise",
                               test], env=environment(), check=True, capture_output=True, text=True)
        rows = (line.split(maxsplit=2) for line in done.stdout.splitlines()[1:])
        return {cube: [float(figure) for figure in re.findall(r"-?\d+\.\d+", figures)]
                for _, cube, figures in rows}
    return run


@pytest.mark.parametrize("noise", FLOORS)
def test_added_noise_is_removed(score, noise):
    assert score(noise)["MEAN"][1] >= FLOORS[noise]


def test_rare_features_are_kept(score):
    assert score("rare")["MEAN"][0] >= 0.93


def test_no_more_than_its_own_noise_is_taken_from_a_cube(score):
    removed = {cube: figures[0] for cube, figures in score("untouched").items()}
    assert removed.pop("titan") < 1.1  # Its stripes add to its noise.
    assert max(removed.values()) <= 1
    assert removed["pavia"] >= 0.75


def test_real_counts_come_closer_to_a_second_measurement(score):
    found = score("repeats")
    for cube, least in {"eds_core_shell": 11.5, "eds_particles": 12.3, "luminescence": 15}.items():
        gain, kept = found[cube]
        assert gain >= least and kept == pytest.approx(1, abs=0.01)


def stretched(shared, name):
    cube = np.load(shared / f"data/clean/{name}.npy").astype("f8")
    return (cube - cube.min((0, 1))) / np.ptp(cube, axis=(0, 1))


def psnr_of(restore, clean, noisy, *flags):
    np.save("noisy.npy", noisy.astype("f4"))
    restore("noisy.npy", "restored.npy", *flags)
    return np.mean(-10 * np.log10(np.mean((np.load("restored.npy") - clean) ** 2, (0, 1))))


def test_the_readmes_scores_hold(restore, shared):
    row, = re.findall(r"^\| this default, with none \|(.*)\|$", (ROOT / "README.md").read_text(),
                      re.MULTILINE)
    clean = stretched(shared, "glass_tiles")
    found = [psnr_of(restore, clean, recipe(clean, np.random.default_rng(0)))
             for recipe in CASES.values()]
    assert found == pytest.approx([float(figure) for figure in row.split("|")], abs=0.2)


@pytest.mark.parametrize("name", ["flowers", "glass_tiles"])
def test_a_dark_frame_serves_a_cube_of_few_bands(restore, shared, name):
    clean, random = stretched(shared, name), np.random.default_rng(0)
    np.save("dark.npy", resampled(np.zeros((40, *clean.shape[1:])), random).astype("f4"))
    assert psnr_of(restore, clean, resampled(clean, random), "--noise-from", "dark.npy") > 40.8


CUBES = ["airport", "flowers", "glass_tiles", "hydice_urban", "jasper_ridge", "reno"]


@pytest.mark.parametrize("noise", ["case5", "blind", "resampled", "photons2"])
@pytest.mark.parametrize("name", CUBES)
def test_the_uncertainty_is_calibrated_and_the_check_is_quiet(restore, shared, name, noise):
    clean, recipes = stretched(shared, name), runpy.run_path(shared / "tools/score.py")["NOISES"]
    np.save("noisy.npy", recipes[noise](clean, np.random.default_rng(0)).astype("f4"))
    said = restore("noisy.npy", "restored.npy", "--uncertainty", "errors.npy").stderr
    stated, real = np.load("errors.npy"), np.abs(np.load("restored.npy") - clean)
    largest = stated >= np.quantile(stated, 0.9)
    assert 0.9 <= np.mean(real <= 1.96 * stated) <= 0.98
    assert 0.75 <= np.linalg.norm(real[largest]) / np.linalg.norm(stated[largest]) <= 1.3
    # The tiles have a joint that runs down the whole image.
    assert all(name == "glass_tiles" and "could be scene" in line for line in said.splitlines())


@pytest.mark.parametrize("flags", [
    "", "--rank 2", "--strength 5", "--method frhd --rank 3 --tau 0.1 --beta 1.5 --gamma 2.5"])
@pytest.mark.parametrize("name", ["airport", "hydice_urban", "reno"])
def test_the_check_fires_only_if_a_good_cube_is_harmed(restore, shared, name, flags):
    restore(shared / f"data/clean/{name}.npy", "out.npy", "--report", "run.json", *flags.split())
    warnings = json.loads(Path("run.json").read_text())["warnings"]
    if name == "hydice_urban":  # Every tenth row has a stripe in some bands.
        warnings = [text for text in warnings if "stripes are left (row" not in text]
    assert "scene was removed" in warnings[-1] if flags else warnings == []
