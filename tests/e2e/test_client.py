"""The frhd command as a caller of the service."""

import json
import os
import pty
import re
import signal
from pathlib import Path

import numpy as np
import pytest

from calls import ENDLESS, HOLDS_WORKERS, QUICK_FLAGS, Jobs, denoise, header_of, scene
from harness import PATIENCE, start_frhd, wait_until
from relay import Relay

CUBE = scene()
FOREVER = [*QUICK_FLAGS, *"--tolerance 0 --eta 1 --rho 0.1 --max-iterations 1000000".split()]


@pytest.fixture(autouse=True)
def cube_file(tmp_path):
    np.save(tmp_path / "in.npy", CUBE)


@pytest.fixture
def background(tmp_path):
    started = []

    def start(*arguments, **options):
        started.append(start_frhd(*arguments, cwd=tmp_path, **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def await_line(process, words):
    assert any(words in line for line in process.stderr)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rsplit(")")[-1].split()[0] != "Z"
    except OSError:
        return False


def child_of(process):
    [child] = [stat.parent.name for stat in Path("/proc").glob("[0-9]*/stat")
               if parent_in(stat) == process.pid]
    return int(child)


def parent_in(stat):
    try:
        return int(stat.read_text().rsplit(")")[-1].split()[1])
    except OSError:
        return None


def test_a_private_server_and_a_named_one_give_one_result(cli, server, tmp_path):
    done = cli("denoise", "in.npy", "private.npy", *QUICK_FLAGS, "--report", "report.json")
    # Not "solving": the server may pass over a stage that was brief.
    assert "uploading" in done.stderr and "downloading" in done.stderr
    assert done.stdout == "" and "\r" not in done.stderr
    assert cli("denoise", "in.npy", "named.npy", *QUICK_FLAGS, "--quiet",
               env={"FRHD_SERVER": server.address}).stderr == ""
    assert server.ended("succeeded") == 1
    for name in ("private.npy", "named.npy"):
        assert np.load(tmp_path / name).tobytes() == denoise(server.stub, CUBE)
    report = json.loads((tmp_path / "report.json").read_text())
    assert report["iterations"] > 1 and report["solve_seconds"] > 0


def test_a_terminal_gets_a_bar(background):
    screen, terminal = pty.openpty()
    process = background("denoise", "in.npy", "out.npy", *QUICK_FLAGS, stderr=terminal)
    assert process.wait(PATIENCE) == 0
    assert re.search(rb"\rdownloading \[=+\] 100%", os.read(screen, 1 << 16))
    os.close(screen)
    os.close(terminal)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_cancels_and_keeps_the_old_output(background, start_server, tmp_path, number):
    server = start_server(**HOLDS_WORKERS)
    (tmp_path / "out.npy").write_text("old")
    process = background("denoise", "in.npy", "out.npy", *FOREVER, "--server", server.address)
    await_line(process, "solving")
    process.send_signal(number)
    assert process.wait(PATIENCE) == -number
    wait_until(lambda: server.ended("cancelled") == 1)
    assert sorted(os.listdir(tmp_path)) == ["in.npy", "out.npy"]
    assert (tmp_path / "out.npy").read_text() == "old"


@pytest.mark.parametrize("victim", ["client", "server"])
def test_a_client_and_its_private_server_end_together(background, tmp_path, victim):
    process = background("denoise", "in.npy", "out.npy", *FOREVER,
                         env={"FRHD_MAX_ITERATIONS": 1000000, "FRHD_THREADS": 1})
    await_line(process, "solving")
    private_server = child_of(process)
    os.kill(process.pid if victim == "client" else private_server, signal.SIGKILL)
    assert process.wait(PATIENCE) == (-signal.SIGKILL if victim == "client" else 1)
    wait_until(lambda: not is_running(private_server))
    assert os.listdir(tmp_path) == ["in.npy"]


@pytest.mark.parametrize("arguments, status, words", [
    ([], 2, "output"), (["out.npy", "--tau", 1], 2, "--method frhd"),
    (["out.npy", "--method", "best"], 2, "not one of"), (["out.npy", "--rank", 0], 2, "--rank"),
    (["out.npy", "--rank", 13], 1, "rank is 13, but must be from 1 to 12")])
def test_a_wrong_call_is_told_from_a_failure(cli, tmp_path, arguments, status, words):
    assert words in cli("denoise", "in.npy", *arguments, status=status).stderr
    assert os.listdir(tmp_path) == ["in.npy"]


def test_a_server_that_is_not_there_is_named(cli, server):
    server.stop()
    done = cli("jobs", "--server", server.address, "--retry-for", 0.2, status=1)
    assert f"cannot reach a server at {server.address}" in done.stderr


def test_a_busy_server_is_tried_again(background, start_server):
    server = start_server(workers=1, queue_limit=0, **HOLDS_WORKERS)
    blocker = Jobs(server.stub).submit(CUBE, ENDLESS)
    process = background("denoise", "in.npy", "out.npy", *QUICK_FLAGS, "--server", server.address)
    await_line(process, "retrying: the queue is full")
    Jobs(server.stub).cancel(blocker)
    assert process.wait(PATIENCE) == 0


def test_the_job_commands(cli, start_server, tmp_path):
    server = start_server(**HOLDS_WORKERS)

    def run(*arguments, **options):
        return cli(*arguments, env={"FRHD_SERVER": server.address}, **options)

    printed = run("submit", "in.npy", *QUICK_FLAGS, "--name", "red\x1b[31m").stdout
    assert re.fullmatch("[0-9a-f]{32}\n", printed)
    id = printed.strip()
    run("fetch", id, "out.npy")
    assert np.load(tmp_path / "out.npy").tobytes() == denoise(server.stub, CUBE)
    assert "succeeded" in run("watch", id).stdout
    assert json.loads(run("status", id, "--json").stdout)["name"] == "red\x1b[31m"
    assert "\x1b" not in run("status", id).stdout + run("jobs").stdout

    endless = run("submit", "in.npy", *FOREVER).stdout.strip()
    run("cancel", endless)
    assert "cancelled" in run("fetch", endless, "never.npy", status=1).stderr
    assert "cancelled" in run("watch", endless, status=1).stderr
    assert [job["id"] for job in json.loads(run("jobs", "--json").stdout)] == [endless, id]
    run("delete", id)
    assert "no job" in run("status", id, status=1).stderr
    assert not (tmp_path / "never.npy").exists()


def test_a_request_id_resumes_only_the_same_samples(cli, server, tmp_path):
    submit = ["submit", "in.npy", *QUICK_FLAGS, "--request-id", "r", "--server", server.address]
    assert cli(*submit).stdout == cli(*submit).stdout
    np.save(tmp_path / "in.npy", scene(seed=1))
    assert "other samples" in cli(*submit, status=1).stderr
    assert len(Jobs(server.stub).list().jobs) == 1


def test_transfers_resume_over_a_link_that_keeps_breaking(cli, server, tmp_path):
    cube = scene((300, 300, 64))
    np.save(tmp_path / "in.npy", cube)
    with Relay(server.address, bytes_per_connection=cube.nbytes // 3) as relay:
        id = cli("submit", "in.npy", *QUICK_FLAGS, "--server", relay.address).stdout.strip()
        cli("fetch", id, "out.npy", "--server", relay.address)
    assert relay.cuts >= 4 and len(Jobs(server.stub).list().jobs) == 1
    assert np.load(tmp_path / "out.npy").tobytes() == denoise(server.stub, cube)


def test_a_result_that_was_damaged_on_the_server_is_not_written(cli, server, tmp_path):
    jobs = Jobs(server.stub)
    id = jobs.create(header_of(CUBE)).id
    jobs.upload(id, CUBE.tobytes())
    jobs.wait(id)
    (server.flags["state_dir"] / "cubes" / id / "restored").write_bytes(bytes(CUBE.nbytes))
    assert "checksum" in cli("fetch", id, "out.npy", "--server", server.address, status=1).stderr
    assert os.listdir(tmp_path) == ["in.npy"]
