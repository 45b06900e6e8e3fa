import contextlib
import functools
import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Tests run side by side.
pytest.register_assert_rewrite("harness", "calls", "cube_files")

from harness import SHARED, Server, run_frhd  # noqa: E402
from nats_nodes import Nats  # noqa: E402


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="run endurance tests at full length")


@pytest.fixture
def long(request):
    # With no path among its arguments, pytest reads this file too late to learn of the option.
    return request.config.getoption("long", default=False)


@pytest.fixture
def cli(tmp_path):
    """Runs frhd in the test's folder: cli("denoise", "a.npy", "b.npy", status=0, env={})."""
    return functools.partial(run_frhd, cwd=tmp_path)


@pytest.fixture
def start_server(tmp_path_factory):
    """Starts servers with the flags given as keywords, and stops them after the test."""
    with contextlib.ExitStack() as servers:
        yield lambda **flags: servers.enter_context(
            Server(tmp_path_factory.mktemp("server"), **flags))


@pytest.fixture
def start_nats(tmp_path_factory):
    """Ask for it before start_server, so that it outlives the servers."""
    with contextlib.ExitStack() as running:
        yield lambda **settings: running.enter_context(
            Nats(tmp_path_factory.mktemp("nats"), **settings))


@pytest.fixture
def server(start_server):
    return start_server()


@pytest.fixture(scope="session")
def common_server(tmp_path_factory):
    """For tests that neither count the server's jobs nor stop it."""
    with Server(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip("needs the real data and the NumPy oracle in ../shared")
    return SHARED


@pytest.fixture
def restore(cli, common_server, tmp_path, monkeypatch):
    """Runs frhd denoise, in the test's folder as the test then is: restore("a.npy", "b.npy")."""
    monkeypatch.chdir(tmp_path)
    return functools.partial(cli, "denoise", "--quiet", "--server", common_server.address)
