"""The Python package as pip installs it, with no network and outside the checkout."""

import os
import shutil
import subprocess
import sys

import pytest

from harness import BIN, PATIENCE, ROOT, environment

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", "--no-cache-dir"]
OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation"]
USE = """
import frhd, numpy
noisy = numpy.random.default_rng(0).normal(1, 0.1, (32, 32, 16))
print(frhd.__file__, frhd.denoise(noisy).std() < noisy.std() / 2)
"""


def run(*command, cwd, **env):
    return subprocess.run(command, cwd=cwd, env=environment(**env), check=True, text=True,
                          stdout=subprocess.PIPE, timeout=PATIENCE).stdout


def wheel_of(clone):
    run(*PIP, "wheel", *OFFLINE, "./client/python", cwd=clone)
    (wheel,) = clone.glob("frhd-*-py3-none-any.whl")
    return wheel


def git_url_of(clone):
    git = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for words in (["init", "--quiet"], ["add", "."], ["commit", "--quiet", "--message=Test"]):
        run(*git, *words, cwd=clone)
    return f"git+{clone.as_uri()}#subdirectory=client/python"


@pytest.mark.parametrize("source_of", [wheel_of, git_url_of])
def test_it_installs_and_denoises(tmp_path, source_of):
    clone, site = tmp_path / "clone", tmp_path / "site"
    shutil.copytree(ROOT / "client/python", clone / "client/python",
                    ignore=shutil.ignore_patterns("build", "__pycache__", "*.egg-info"))
    run(*PIP, "install", *OFFLINE, "--target", site, source_of(clone), cwd=tmp_path)
    said = run(sys.executable, "-c", USE, cwd=tmp_path, PYTHONPATH=site,
               PATH=f"{BIN}:{os.environ['PATH']}")
    assert said == f"{site}/frhd/__init__.py True\n"
    assert (site / "frhd/py.typed").exists() and (site / "frhd/v1/solve_pb2.pyi").exists()
