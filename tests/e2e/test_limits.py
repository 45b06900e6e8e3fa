"""Each limit gives a quick and clear refusal, and the server goes on."""

import subprocess
import threading

import pytest

from calls import (ENDLESS, HOLDS_WORKERS, Jobs, OpenStream, denoise, denoise_requests, header_of,
                   lasting, next_event, refused, scene, start_denoise, state_of)
from frhd.v1 import denoiser_pb2 as api
from harness import PATIENCE, SANITIZED, wait_until

CUBE = scene()
DATA = CUBE.tobytes()


@pytest.fixture
def capped(start_server):
    """Starts a server that dies if it takes much memory or processor time."""
    # Sanitizers map terabytes.
    caps = ["prlimit", "--cpu=100"] + ([] if SANITIZED else [f"--data={1 << 30}"])
    return lambda **flags: start_server(wrapper=caps, **flags)


def denoise_header(server, header):
    with OpenStream(api.DenoiseRequest(header=header)) as stream:
        list(server.stub.Denoise(stream, timeout=PATIENCE))


@pytest.mark.parametrize("flags, header, words", [
    ({}, header_of(CUBE, rows=1 << 20, columns=1 << 20), ["48 TiB", "limit is 256 GiB"]),
    ({"max_cube_size": "1KiB"}, header_of(CUBE), ["limit is 1 KiB"]),
    ({}, header_of(CUBE, bands=5000), ["bands is 5000", "limit is 4096"]),
    ({}, header_of(CUBE, lasting(1001)), ["max_iterations is 1001", "limit is 1000"]),
    ({"memory_limit": "16MiB"}, header_of(CUBE, rows=300, columns=300, bands=2000),
     ["memory limit of 16 MiB"]),
    ({"memory_limit": "400MiB", "disk_limit": "1MiB"},
     header_of(CUBE, rows=300, columns=300, bands=100), ["disk limit"]),
], ids=["default size", "size", "bands", "iterations", "memory", "disk"])
def test_what_can_never_fit_is_refused_by_its_header(capped, flags, header, words):
    server = capped(**flags)
    with refused("RESOURCE_EXHAUSTED", *words):
        denoise_header(server, header)
    with refused("RESOURCE_EXHAUSTED", *words):
        Jobs(server.stub).create(header)
    assert server.refusals("too_large") == 2
    assert denoise(server.stub, scene((4, 5, 6)))


@pytest.mark.parametrize("fields, name", [
    ({"name": "n" * 1025}, "name"), ({"request_id": "r" * 129}, "request_id"),
    ({"metadata": [{"value": "v" * (1 << 20)}]}, "metadata")])
def test_texts_have_limits(common_server, fields, name):
    with refused("INVALID_ARGUMENT", name, "limit"):
        Jobs(common_server.stub).create(header_of(CUBE), **fields)


def test_a_chunk_has_a_limit(capped):
    cube = scene((200, 200, 40))
    requests = denoise_requests(header_of(cube), cube.tobytes(), 5 << 20)
    with refused("RESOURCE_EXHAUSTED", "larger than max"):
        list(capped().stub.Denoise(iter(requests)))


def test_a_full_queue_refuses_until_there_is_room(capped):
    server = capped(workers=1, queue_limit=1, **HOLDS_WORKERS)
    jobs = Jobs(server.stub)
    running, queued = jobs.submit(CUBE, ENDLESS), jobs.submit(CUBE)
    with refused("UNAVAILABLE", "queue is full"):
        denoise(server.stub, CUBE)
    with refused("UNAVAILABLE", "queue is full"):
        jobs.create(header_of(CUBE))
    assert server.refusals("queue_full") == 2
    jobs.cancel(running)
    assert denoise(server.stub, CUBE) == jobs.result(queued)


def test_open_streams_have_a_limit(capped):
    server = capped(max_streams=3)
    with OpenStream() as one, OpenStream() as two, OpenStream() as three:
        calls = [server.stub.Denoise(stream) for stream in (one, two, three)]
        server.await_metric("frhd_open_streams", 3)
        with refused("UNAVAILABLE", "too many calls", "limit is 3"):
            server.info()
        assert server.serving()  # Health does not need one of them.
        calls[0].cancel()
        server.await_metric("frhd_open_streams", 2)
        assert denoise(server.stub, CUBE)


def test_the_disk_limit_refuses_until_a_job_is_deleted(capped):
    server = capped(disk_limit="250KiB")
    jobs = Jobs(server.stub)
    first, _ = (jobs.create(header_of(CUBE)).id for _ in range(2))
    with refused("UNAVAILABLE", "disk limit of 250 KiB"):
        jobs.create(header_of(CUBE))
    jobs.delete(first)
    assert jobs.result(jobs.submit(CUBE))


def test_a_full_disk_refuses_a_job_and_harms_no_other(start_server, tmp_path):
    in_own_mounts = ["unshare", "--map-root-user", "--mount", "sh", "-c",
                     'mount -t tmpfs -o size=16m none "$0" && exec "$@"', tmp_path]
    if subprocess.run([*in_own_mounts, "true"], capture_output=True).returncode != 0:
        pytest.skip("needs the right to mount a small file system")
    server = start_server(wrapper=in_own_mounts, state_dir=tmp_path / "state")
    jobs = Jobs(server.stub)
    finished, uploading = jobs.submit(CUBE), jobs.create(header_of(CUBE)).id
    expected = jobs.result(finished)

    filler = server.path_to(tmp_path / "filler")
    with pytest.raises(OSError, match="No space"):
        filler.write_bytes(bytes(16 << 20))
    with refused("RESOURCE_EXHAUSTED", "disk is full"):
        jobs.create(header_of(CUBE))
    jobs.upload(uploading, DATA)
    assert jobs.result(uploading) == jobs.download(finished) == expected
    assert denoise(server.stub, CUBE) == expected
    jobs.delete(finished)
    filler.unlink()
    assert jobs.result(jobs.submit(CUBE)) == expected


@pytest.mark.parametrize("sent", [0, 1, 2], ids=["nothing", "the header", "all but the end"])
def test_a_stalled_caller_is_dropped(capped, sent):
    server = capped(stall_timeout="500ms")
    with OpenStream(*denoise_requests(header_of(CUBE), DATA)[:sent]) as stream:
        with refused("DEADLINE_EXCEEDED", "too slow to send"):
            list(server.stub.Denoise(stream, timeout=PATIENCE))
    assert server.refusals("stalled") == 1 and server.metrics()["frhd_jobs_unfinished"] == 0


def test_a_trickle_is_dropped_and_can_resume(capped):
    server = capped(stall_timeout="1s")
    jobs = Jobs(server.stub)
    id = jobs.create(header_of(CUBE)).id
    ended = threading.Event()

    def trickle():
        for request in jobs.upload_requests(id, DATA, size=10):
            yield request
            if ended.wait(0.05):
                return

    with refused("DEADLINE_EXCEEDED", "keep up 32 KiB a second"):
        server.stub.UploadJob(trickle(), timeout=PATIENCE)
    ended.set()
    received = jobs.get(id).received_bytes
    assert 0 < received < len(DATA)
    jobs.upload(id, DATA[received:], received)
    assert jobs.result(id)


def test_a_caller_who_does_not_read_is_dropped(capped):
    server = capped(stall_timeout="3s")
    unread = start_denoise(server.stub, scene((256, 256, 100)), lasting(1))
    wait_until(lambda: server.ended("succeeded") == server.refusals("stalled") == 1)
    server.await_metric("frhd_memory_reserved_bytes", 0)
    unread.cancel()


def test_jobs_wait_for_memory_though_a_worker_is_free(capped):
    cube = scene((128, 128, 64))
    probe = capped(**HOLDS_WORKERS)
    Jobs(probe.stub).await_state(Jobs(probe.stub).submit(cube, ENDLESS), "running")
    bound = int(probe.metrics()["frhd_memory_reserved_bytes"])
    probe.stop()

    server = capped(workers=3, memory_limit=bound * 2, **HOLDS_WORKERS)
    jobs = Jobs(server.stub)
    first, second = jobs.submit(cube, ENDLESS), jobs.submit(cube, ENDLESS)
    wait_until(lambda: jobs.get(first).progress.iteration > 20)
    assert jobs.state(second) == "queued"
    jobs.cancel(first)
    jobs.await_state(second, "running")


def test_a_small_job_passes_a_pile_of_large_ones(capped):
    server = capped(workers=1, **HOLDS_WORKERS)
    jobs = Jobs(server.stub)
    pile = [jobs.submit(scene((64, 64, 64)), ENDLESS) for _ in range(4)]
    jobs.await_state(pile[0], "running")
    small = start_denoise(server.stub, CUBE)
    assert next_event(small, "queued").position == 1
    jobs.cancel(pile[0])
    assert next_event(small, "summary").converged
    assert [state_of(jobs.get(id)) for id in pile[2:]] == ["queued"] * 2
