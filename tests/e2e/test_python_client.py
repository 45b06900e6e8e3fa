"""The Python package: finding a server, jobs, retries, TLS and tokens."""

import contextlib
import os
import socket
import subprocess

import numpy as np
import pytest

import frhd
from calls import HOLDS_WORKERS, Jobs, scene
from harness import BIN, PATIENCE, environment, wait_until
from test_python_arrays import QUICK

ENDLESS = QUICK | {"tolerance": 0, "eta": 1, "rho": 0.1, "max_iterations": 1_000_000}
LARGE = scene((128, 128, 100))  # Several chunks.
TOKEN = "a-token-of-some-length"


class Stop(Exception):
    pass


def stop_at(stage, fraction=0):
    def progress(event):
        if event.stage == stage and event.fraction >= fraction:
            raise Stop

    return progress


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in set(os.environ) - set(environment()):
        monkeypatch.delenv(name)
    monkeypatch.setenv("PATH", f"{BIN}:{os.environ['PATH']}")


@pytest.fixture
def connect(start_server):
    """Makes clients, and closes them before their servers stop."""
    with contextlib.ExitStack() as clients:
        yield lambda server, **settings: clients.enter_context(
            frhd.Client(server.address, **settings))


def test_every_call_gives_up_at_its_timeout():
    with socket.create_server(("127.0.0.1", 0)) as mute:
        with frhd.Client(f"127.0.0.1:{mute.getsockname()[1]}") as client:
            calls = {"denoise": [scene()], "solve": [scene()], "submit": [scene()], "jobs": [],
                     "server_info": [], **dict.fromkeys(
                         ["wait", "fetch", "status", "metadata", "cancel", "delete"], ["id"])}
            for name, arguments in calls.items():
                with pytest.raises(frhd.DeadlineExceededError, match="after 0.05 s"):
                    getattr(client, name)(*arguments, timeout=0.05)


def test_a_timeout_cancels_the_solve(start_server):
    server = start_server(**HOLDS_WORKERS)
    with pytest.raises(TimeoutError):
        frhd.denoise(scene(), server=server.address, timeout=1, **ENDLESS)
    wait_until(lambda: server.ended("cancelled") == 1, "the solve to be cancelled")
    with pytest.raises(ValueError, match="timeout is -1"):
        frhd.denoise(scene(), server=server.address, timeout=-1)


def test_the_variable_names_the_server(server, monkeypatch):
    monkeypatch.setenv("FRHD_SERVER", server.address)
    frhd.denoise(scene(), **QUICK)
    assert server.ended("succeeded") == 1


def test_an_address_with_no_server_is_named():
    with socket.create_server(("127.0.0.1", 0)) as held:
        address = "%s:%d" % held.getsockname()
        held.shutdown(socket.SHUT_RDWR)
        with pytest.raises(ConnectionError, match=f"cannot reach a server at {address}.*refused"):
            frhd.Client(address, retry_for=0.1).jobs()


def test_progress_runs_through_the_stages(server):
    events = []
    frhd.denoise(LARGE, server=server.address, progress=events.append, **QUICK)
    stages = list(dict.fromkeys(event.stage for event in events if event.stage != "queued"))
    assert stages == ["uploading", "solving", "downloading"]
    for stage in ("uploading", "downloading"):
        fractions = [event.fraction for event in events if event.stage == stage]
        assert fractions == sorted(fractions) and 0 < fractions[0] < fractions[-1] == 1


@pytest.mark.parametrize("stage", ["uploading", "solving"])
def test_a_callback_that_raises_cancels_the_work(start_server, stage):
    server = start_server(**HOLDS_WORKERS)
    with pytest.raises(Stop):
        frhd.denoise(LARGE, server=server.address, progress=stop_at(stage), **ENDLESS)
    server.await_metric('frhd_jobs_total{outcome="cancelled"}', 1)


def test_a_job_from_submit_to_delete(server):
    noisy = scene().transpose(2, 0, 1)
    with frhd.Client(server.address) as client:
        job = client.submit(noisy, name="Überflug", axes="bsq", metadata={"sensor type": "x"},
                            components=["stripes"], **QUICK)
        assert (job.name, job.shape) == ("Überflug", (24, 20, 12))
        result = client.fetch(job.id)
        np.testing.assert_array_equal(result.restored, client.denoise(noisy, axes="bsq", **QUICK))
        assert result.components["stripes"].shape == noisy.shape
        out = client.fetch(job, out=np.zeros(noisy.shape, "f4", order="F")).restored
        np.testing.assert_array_equal(out, result.restored)
        with pytest.raises(TypeError, match="uint8.*float32"):
            client.fetch(job, out=np.zeros(noisy.shape, "u1"))

        (listed,) = client.jobs()
        assert (listed.id, listed.state, listed.fraction) == (job.id, "succeeded", 1)
        assert listed.created < listed.expires
        assert client.metadata(job)["sensor type"] == "x"
        client.delete(job)
        with pytest.raises(frhd.NotFoundError):
            client.status(job)


def test_jobs_pass_between_python_and_the_command(connect, server, cli, tmp_path):
    noisy = scene().transpose(2, 0, 1).copy()
    np.save(tmp_path / "noisy.npy", noisy)
    client = connect(server)
    theirs = cli("submit", "noisy.npy", "--axes=bsq", "--server", server.address).stdout.strip()
    cli("fetch", client.submit(noisy, axes="bsq").id, "out.npy", "--server", server.address)
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), client.fetch(theirs).restored)


def test_jobs_lists_every_page(connect, start_server):
    client = connect(start_server(ephemeral=True))
    ids = [client.submit(scene((4, 4, 4)), **QUICK).id for _ in range(102)]
    assert sorted(job.id for job in client.jobs()) == sorted(ids)


def test_waiting_can_time_out_and_a_cancelled_job_raises(connect, start_server):
    client = connect(start_server(**HOLDS_WORKERS))
    job = client.submit(scene(), **ENDLESS)
    with pytest.raises(TimeoutError, match="0.1 s"):
        client.wait(job, timeout=0.1)
    assert client.cancel(job).state == "cancelled"
    with pytest.raises(frhd.CancelledError):
        client.fetch(job)


def test_only_a_request_id_keeps_a_broken_upload(connect, server):
    client = connect(server)
    for request_id in (None, "line 7"):
        with pytest.raises(Stop):
            client.submit(LARGE, request_id=request_id, progress=stop_at("uploading", 0.9), **QUICK)
    (kept,) = client.jobs()
    assert client.submit(LARGE, request_id="line 7", **QUICK).id == kept.id
    with pytest.raises(frhd.AlreadyExistsError, match="other samples"):
        client.submit(LARGE + 1, request_id="line 7", **QUICK)


def test_an_upload_resumes_inside_a_sample(connect, server):
    client = connect(server)
    with pytest.raises(Stop):
        client.submit(scene(), request_id="first", progress=stop_at("uploading"), **QUICK)
    jobs = Jobs(server.stub)
    begun = jobs.create(client.jobs()[0].message.header, request_id="second")
    jobs.upload(begun.id, scene().tobytes()[:1001])
    events = []
    job = client.submit(scene(), request_id="second", progress=events.append, **QUICK)
    assert job.id == begun.id and events[-1].fraction == 1
    np.testing.assert_array_equal(client.fetch(job).restored, client.denoise(scene(), **QUICK))


@pytest.mark.parametrize("stage", ["uploading", "downloading"])
@pytest.mark.parametrize("as_job", [False, True])
@pytest.mark.filterwarnings("ignore:scene was removed")  # The solve is cut short to be quick.
def test_a_call_survives_the_servers_death(connect, server, stage, as_job):
    noisy = np.tile(LARGE, (2, 2, 1))  # More than the connection's buffers hold.
    options = QUICK | {"tolerance": 1}
    client = connect(server)
    stages = []

    def restart_once(event):
        if event.stage == stage and stage not in stages:
            server.kill()
            server.start()
        stages.append(event.stage)

    if as_job:
        job = client.submit(noisy, progress=restart_once, **options)
        result = client.fetch(job, progress=restart_once)
    else:
        result = client.solve(noisy, progress=restart_once, **options)
    assert "retrying" in stages and len(client.jobs()) == as_job
    np.testing.assert_array_equal(result.restored, client.denoise(noisy, **options))


def test_a_busy_server_is_tried_again(connect, start_server):
    server = start_server(workers=1, queue_limit=0, **HOLDS_WORKERS)
    client = connect(server)
    blocker = client.submit(scene(), **ENDLESS)
    with pytest.raises(frhd.UnavailableError, match="queue is full"):
        connect(server, retry_for=0).denoise(LARGE, **QUICK)
    restored = client.denoise(scene(), progress=lambda _: client.cancel(blocker), **QUICK)
    assert restored.shape == scene().shape and server.refusals("queue_full") >= 2


def test_a_result_that_was_damaged_on_disk_is_refused(connect, server):
    client = connect(server)
    job = client.wait(client.submit(scene(), **QUICK))
    (stored,) = (path for path in server.flags["state_dir"].rglob("*restored*"))
    with open(stored, "r+b") as file:
        file.write(b"oops")
    with pytest.raises(frhd.DataLossError):
        client.fetch(job)


def test_mutual_tls_with_a_token(connect, start_server, tmp_path, monkeypatch):
    cert, key, tokens = tmp_path / "cert.pem", tmp_path / "key.pem", tmp_path / "tokens"
    subprocess.run(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test",
                    "-addext", "subjectAltName=IP:127.0.0.1", "-out", cert, "-keyout", key],
                   check=True, capture_output=True, timeout=PATIENCE)
    tokens.write_text(f"ada {TOKEN}\n")
    server = start_server(tls_cert=cert, tls_key=key, tls_client_ca=cert, auth_tokens=tokens)
    files = {"ca_cert": cert, "client_cert": cert, "client_key": key}
    assert connect(server, token=TOKEN, **files).jobs() == []
    with pytest.raises(frhd.UnauthenticatedError):
        connect(server, token=TOKEN + "x", **files).denoise(LARGE)
    with pytest.raises(frhd.UnavailableError, match="TLS"):
        connect(server, token=TOKEN, retry_for=0).jobs()

    (tmp_path / "token").write_bytes(f"\ufeff{TOKEN}\r\n".encode())
    for name, value in (files | {"token_file": tmp_path / "token"}).items():
        monkeypatch.setenv("FRHD_" + name.upper(), str(value))
    assert frhd.denoise(scene(), server=server.address, **QUICK).shape == scene().shape


@pytest.mark.parametrize("address", ["frhd.invalid:1", "127.0.0.1.invalid:1", "localhost.test:1"])
def test_a_token_does_not_leave_loopback_in_clear_text(address):
    with pytest.raises(ValueError, match="clear text"):  # Before any channel is made.
        frhd.Client(address, token=TOKEN)
