"""What --keep and --impulses protect, and what the repairs and findings show, whole or in tiles."""

import json
from pathlib import Path

import numpy as np
import pytest

import frhd
from calls import scene
from frhd import Repair
from harness import Server
from test_reports import Page

NOISE = 0.05
CUBE = scene((260, 240, 16), noise=NOISE)
SPOTS = (np.arange(10, 250, 24), np.arange(225, 5, -22))  # Ten pixels, in all parts of the cube.
DIP = -np.exp(-((np.arange(16) - 9) / 1.5) ** 2 / 2)
DIP /= np.linalg.norm(DIP)


@pytest.fixture(scope="module", params=["whole", "tiles"])
def server(request, common_server, tmp_path_factory):
    if request.param == "whole":
        yield common_server
        return
    with Server(tmp_path_factory.mktemp("server"), memory_limit="32MiB") as running:
        yield running


@pytest.fixture
def run(cli, server, common_server, tmp_path, monkeypatch):
    """Gives the result of a job, whose reports are run.json and run.html."""
    def submit_and_fetch(cube, *flags):
        np.save("in.npy", cube)
        job = cli("submit", "in.npy", *flags, "--server", server.address).stdout.strip()
        done = cli("fetch", job, "out.npy", "--report", "run.json", "--report", "run.html",
                   "--server", server.address)
        assert (report()["tiles"] > 1) == (server is not common_server)
        return np.load("out.npy"), done.stderr

    monkeypatch.chdir(tmp_path)
    return submit_and_fetch


def report():
    return json.loads(Path("run.json").read_text())


def test_a_kept_spectrum_keeps_its_amplitude(run):
    np.savetxt("keep.csv", DIP, header="target 1", comments="")
    planted = CUBE.copy()
    planted[SPOTS] += NOISE * DIP  # Too faint to be found.
    added = run(planted, "--keep", "keep.csv")[0] - run(CUBE, "--keep", "keep.csv")[0]
    assert np.mean(added[SPOTS] @ DIP) / NOISE == pytest.approx(1, abs=0.05)


def test_an_impulse_is_left_if_that_is_asked_for(server):
    cube = CUBE.copy()
    cube[SPOTS + (5,)] += 3
    result = frhd.solve(cube, server=server.address, impulses="none", repairs=True)
    assert not (result.repairs & Repair.IMPULSE).any()
    assert np.min((result.restored - CUBE)[SPOTS + (5,)]) > 1.5


def test_the_repairs_mark_what_was_planted(run):
    cube = CUBE.copy()
    cube[SPOTS + (5,)] += 3
    cube[:, 200, 11] = 0
    cube[250, 7, 2] = np.nan
    restored, _ = run(cube, "--repairs", "repairs.npy", "--bad-bands", 14)
    repairs = np.load("repairs.npy")
    assert np.all(repairs[SPOTS + (5,)] & Repair.IMPULSE)
    assert np.max(np.abs(restored - CUBE)[SPOTS + (5,)]) < 5 * NOISE
    assert np.all(repairs[:, 200, 11] & Repair.DEAD_LINE)
    assert np.all(repairs[..., 14] == Repair.PASSED) and repairs[250, 7, 2] == Repair.PASSED
    assert np.mean(repairs[..., :14] != 0) < 0.01


def test_a_rare_feature_is_found_once_and_told_everywhere(run):
    cube = CUBE.copy()
    cube[128:133, 118:123] += 6 * NOISE * DIP  # Where tiles meet.
    _, said = run(cube)

    def covers(span, at):
        return span["begin"] <= at < span["begin"] + span["size"]

    [found] = [one for one in report()["findings"]
               if covers(one["rows"], 130) and covers(one["columns"], 120)]
    assert found["kind"] == "put_back" and covers(found["bands"], 9)
    assert "rare features were put back in" in said
    assert "Rare feature put back" in Page("run.html").text
