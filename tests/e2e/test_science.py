"""The method auto keeps what scientists measure, in the shared science cases and real cubes."""

import subprocess
import sys

import pytest

from harness import BIN, environment

CASES = ["conveyor", "layers", "boats", "emission", "ions", "fire", "peaks_and_rays",
         "energy_jumps", "trace", "small_and_striped", "faint_dead_lines", "long_gap",
         "few_pixels", "zero_filled", "uneven_exposure", "known_variance", "raw_capture"]
# The least share that is kept, and the largest error of its reading.
FEATURES = {"plume2": (0.9, 0.7), "plume4": (0.9, 0.7), "pixel8": (0.9, 1.5), "small2": (0.55, 1.4),
            "small4": (0.9, 1.25), "large1": (0.65, 0.8), "large2": (0.85, 0.85),
            "vein3": (0.6, 1.8)}


@pytest.fixture
def tool(shared):
    def run(name, *words):
        done = subprocess.run([sys.executable, "-B", shared / "tools" / name, *words],
                              env=environment(), capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return [line.split() for line in done.stdout.splitlines()]
    return run


@pytest.fixture
def features(tool, common_server):
    def measure(names, flags=""):
        command = f"{BIN / 'frhd'} denoise {{in}} {{out}} --quiet --server {common_server.address}"
        rows = tool("features.py", f"{command} {flags}", "--features", *names)
        return {row[0]: [float(figure) for figure in row[2:]] for row in rows if row[1] == "MEAN"}
    return measure


@pytest.mark.parametrize("case", CASES)
def test_a_science_case_holds(tool, common_server, case):
    [line] = tool("science_cases.py", BIN / "frhd", case,
                  f"--flags=--server {common_server.address}")
    assert line[0] == "ok"


def test_faint_features_come_back(features):
    found = features(FEATURES)
    for name, (least, largest) in FEATURES.items():
        kept, error, quiet = found[name]
        assert kept >= least and error <= largest and quiet <= 0.6, name


def test_features_too_faint_to_find_stay_if_they_are_named(features):
    found = features(["plume1", "pixel4"], "--keep {spectra}")
    assert [kept for kept, _, _ in found.values()] == pytest.approx([1, 1], abs=0.05)
