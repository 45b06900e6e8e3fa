"""The Python package as pip installs it, with no network and outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest

import frhd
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


@pytest.fixture
def clone(tmp_path):
    shutil.copytree(ROOT / "client/python", tmp_path / "clone/client/python",
                    ignore=shutil.ignore_patterns("build", "__pycache__", "*.egg-info"))
    return tmp_path / "clone"


def test_it_installs_from_git_and_uses_the_server_on_the_path(tmp_path, clone):
    site = tmp_path / "site"
    run(*PIP, "install", *OFFLINE, "--target", site, git_url_of(clone), cwd=tmp_path)
    said = run(sys.executable, "-c", USE, cwd=tmp_path, PYTHONPATH=site,
               PATH=f"{BIN}:{os.environ['PATH']}")
    assert said == f"{site}/frhd/__init__.py True\n"
    assert (site / "frhd/py.typed").exists() and (site / "frhd/v1/solve_pb2.pyi").exists()


def test_the_wheels_bring_the_server_and_all_that_it_needs(tmp_path, clone):
    with zipfile.ZipFile(wheel_of(clone)) as client:
        assert not [name for name in client.namelist() if ".so" in name]
    run(sys.executable, ROOT / "packaging/wheel/pack_server.py", BIN / "frhd-server", clone,
        cwd=clone)
    (wheel,) = clone.glob(f"frhd_server-{frhd.__version__}-py3-none-manylinux_2_*.whl")
    run(sys.executable, "-m", "venv", "--without-pip", "--system-site-packages", "venv",
        cwd=tmp_path)
    python = tmp_path / "venv/bin/python"
    run(python, *PIP[1:], "install", "--no-index", "--find-links", clone, "frhd[server]",
        cwd=tmp_path)
    assert run(python, "-c", USE, cwd=tmp_path, PATH="").endswith("/frhd/__init__.py True\n")
    assert frhd.__version__ in run(python.with_name("frhd-server"), "--version", cwd=tmp_path)

    (program,) = tmp_path.glob("venv/lib/*/site-packages/frhd_server/bin/frhd-server")
    outside = re.findall(r"(\S+)\.so\S* => /(?:usr/)?lib/", run("ldd", program, cwd=tmp_path))
    assert {"libc"} <= set(outside) <= {"libc", "libm", "libgcc_s", "libstdc++"}
    with zipfile.ZipFile(wheel) as server:
        notices = {name.rpartition("/licenses/")[2] for name in server.namelist()}
    assert {"libfftw3-single3.txt", "libeigen3-dev.txt", "GPL-2", "SOURCES"} <= notices


def test_the_manifests_name_this_version():
    manifests = "".join(path.read_text() for path in ROOT.glob("deploy/kubernetes/*.yaml"))
    assert set(re.findall(r"image: frhd-server:(\S+)", manifests)) == {frhd.__version__}
