"""The private server that the Python package starts when none is named."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import frhd
from calls import scene
from harness import BIN, PATIENCE, ROOT, environment, wait_until
from test_python_arrays import QUICK
from test_python_client import plain_environment  # noqa: F401

PRELUDE = """
import multiprocessing, os, frhd, numpy
cube = numpy.random.default_rng(0).normal(1, 0.1, (32, 32, 16))
"""


@pytest.fixture(autouse=True)
def no_common_server():
    if earlier := frhd._private_server._common:
        earlier.stop()


def children(pid):
    found = subprocess.run(["pgrep", "--parent", str(pid)], capture_output=True, text=True)
    return found.stdout.split()


def command_of(pid):
    try:
        return Path(f"/proc/{pid}/cmdline").read_text()
    except OSError:
        return ""


def servers_of(pid=None):
    return [server for child in children(pid or os.getpid()) for server in children(child)
            if command_of(server).startswith(f"{BIN}/frhd-server\0")]


def python(script):
    return subprocess.Popen([sys.executable, "-c", PRELUDE + script], cwd=ROOT / "client/python",
                            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
                            env=environment())


def test_calls_and_threads_share_one_server(common_server, monkeypatch):
    expected = frhd.denoise(scene(), server=common_server.address, **QUICK)
    monkeypatch.setenv("FRHD_TLS_CERT", "meant for a shared server")
    monkeypatch.setenv("FRHD_CA_CERT", "meant for a shared server")
    with ThreadPoolExecutor(8) as pool:
        for restored in pool.map(lambda _: frhd.denoise(scene(), **QUICK), range(16)):
            np.testing.assert_array_equal(restored, expected)
    (server,) = servers_of()
    frhd.denoise(scene(), **QUICK)
    assert servers_of() == [server]


def test_a_server_that_died_or_has_other_settings_is_replaced(monkeypatch):
    frhd.denoise(scene(), **QUICK)
    (first,) = servers_of()
    os.kill(int(first), signal.SIGKILL)
    wait_until(lambda: not frhd._private_server._common.is_running(), "the server to end")
    frhd.denoise(scene(), **QUICK)
    (second,) = servers_of()
    monkeypatch.setenv("FRHD_MAX_BANDS", "2")
    with pytest.raises(frhd.ResourceExhaustedError):
        frhd.denoise(scene(), **QUICK)
    assert not command_of(second)


@pytest.mark.parametrize("killed", [False, True])
def test_it_ends_with_its_caller_though_a_forked_child_lives(killed):
    lingers = "frhd.denoise(cube)\nif not os.fork(): os.read(0, 1); os._exit(0)\n"
    with python(lingers + "print(flush=True); import signal; signal.pause()") as caller:
        caller.stdout.readline()
        (server,) = servers_of(caller.pid)
        caller.send_signal(signal.SIGKILL if killed else signal.SIGINT)
        wait_until(lambda: not command_of(server), "the server to end")


def test_forked_children_denoise_and_leave_the_parent_its_server():
    script = """
first = frhd.denoise(cube)
server = frhd._private_server.common_server()
with multiprocessing.get_context("fork").Pool(2) as pool:
    results = pool.map(frhd.denoise, [cube] * 4)
if not os.fork():
    raise SystemExit  # Runs the exit handlers, unlike the pool's workers.
os.wait()
results.append(frhd.denoise(cube))
print(all((result == first).all() for result in results), server.is_running())
"""
    with python(script) as caller:
        try:
            assert caller.communicate(timeout=PATIENCE)[0] == "True True\n"
        finally:
            caller.kill()


def test_it_outlives_the_thread_that_started_it():
    with ThreadPoolExecutor(1) as pool:
        client = pool.submit(frhd.Client.private).result()
    with client:
        assert client.server_info().version == frhd.__version__
    assert servers_of() == []
    with pytest.raises(ValueError, match="closed"):
        client.jobs()


def test_one_that_cannot_start_says_why(monkeypatch):
    monkeypatch.setenv("FRHD_MEMORY_LIMIT", "plenty")
    with pytest.raises(frhd.UnavailableError, match="plenty"):
        frhd.denoise(scene())
    monkeypatch.setenv("PATH", "")
    with pytest.raises(frhd.UnavailableError, match=r"frhd\[server\].*PATH.*FRHD_SERVER"):
        frhd.denoise(scene())
