"""The method frhd against the paper's figures, and against the NumPy oracle."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

from calls import scene


def flags(rank, tau, beta, gamma):
    return ["--method", "frhd", "--normalize", "none", "--rank", rank, "--tau", tau,
            "--beta", beta, "--gamma", gamma]


def spoiled(shape, seed):
    random = np.random.default_rng(seed)
    cube = scene(shape, seed, noise=0.1)
    hit = random.random(shape) < 0.1
    cube[hit] = random.integers(0, 2, hit.sum())
    cube[:, random.random(shape[1:]) < 0.05] = 0
    return cube


@pytest.mark.parametrize("shape, settings", [
    ((64, 64, 31), (3, 0.5, 1.5, 6)), ((61, 47, 29), (4, 0.6, 0.8, 0)),
    ((101, 33, 53), (3, 0.5, 1.5, 0)), ((17, 128, 7), (2, 0.05, 1, 1))])
def test_the_result_is_the_oracles(cli, shared, tmp_path, shape, settings):
    np.save(tmp_path / "in.npy", spoiled(shape, seed=shape[0]))
    cli("denoise", "in.npy", "ours.npy", *flags(*settings), "--report", "report.json")
    said = subprocess.run([sys.executable, shared / "reference/frhd.py", "in.npy", "oracle.npy",
                           *map(str, settings)], cwd=tmp_path, check=True, capture_output=True)
    difference = np.load(tmp_path / "ours.npy") - np.load(tmp_path / "oracle.npy")
    assert np.sqrt(np.mean(difference ** 2)) < 1e-3
    iterations = json.loads((tmp_path / "report.json").read_text())["iterations"]
    assert iterations == int(re.search(rb"iterations=(\d+)", said.stdout + said.stderr)[1])


@pytest.mark.parametrize("case, printed", enumerate([31.89, 25.02, 26.67, 24.41, 25.74], 1))
def test_glass_tiles_reach_the_papers_psnr(cli, shared, tmp_path, case, printed):
    clean = np.load(shared / "data/clean/glass_tiles.npy").astype("f4")
    low, high = clean.min((0, 1)), clean.max((0, 1))
    clean = (clean - low) / (high - low)
    np.save(tmp_path / "clean.npy", clean)
    cli("simulate", "noisy.npy", "--from", "clean.npy", "--case", case)
    settings = (4, 0.6, 0.8, 0) if case == 1 else (3, 0.5, 1.5, 6)
    cli("denoise", "noisy.npy", "out.npy", *flags(*settings))
    errors = np.mean((np.load(tmp_path / "out.npy") - clean) ** 2, (0, 1))
    assert np.mean(-10 * np.log10(errors)) >= printed
