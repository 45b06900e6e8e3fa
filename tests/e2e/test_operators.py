"""What operators do to a busy service: lower its limits, unmount it, put it behind nginx."""

import os
import shutil
import signal
import socket
import subprocess
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import frhd
from calls import (ENDLESS, HOLDS_WORKERS, QUICK_FLAGS, Jobs, denoise, header_of, lasting, refused,
                   scene, state_of)
from harness import PATIENCE, ROOT, Server, run_frhd, wait_until
from nats_nodes import free_ports

CUBE = scene()
LARGE = scene((330, 300, 16))


def blocked(server):
    """The id of a job that holds the server's only worker."""
    jobs = Jobs(server.stub)
    jobs.await_state(id := jobs.submit(CUBE, ENDLESS), "running")
    return id


def test_accepted_jobs_outlast_lower_limits(start_server):
    server = start_server(workers=1, **HOLDS_WORKERS)
    blocker, jobs = blocked(server), Jobs(server.stub)
    queued, data = jobs.submit(LARGE, lasting(9)), LARGE.tobytes()
    uploading = jobs.create(header_of(LARGE, lasting(9))).id
    jobs.upload(uploading, data[:5000])
    server.kill()
    jobs = Jobs(server.start(memory_limit="24MiB", max_bands=4, max_cube_size="1KiB",
                             max_iterations=2, queue_limit=1, disk_limit="1MiB").stub)
    jobs.cancel(blocker)
    jobs.upload(uploading, data[5000:], 5000)
    expected = denoise(start_server(memory_limit="24MiB").stub, LARGE, lasting(9))
    assert jobs.result(queued) == jobs.result(uploading) == expected


def test_a_job_that_fits_in_no_tiles_waits_for_more_memory(start_server):
    server = start_server(workers=1, **HOLDS_WORKERS)
    blocker, jobs = blocked(server), Jobs(server.stub)
    deep = jobs.submit(scene((64, 64, 400)))
    server.kill()
    jobs = Jobs(server.start(memory_limit="12MiB").stub)
    jobs.cancel(blocker)
    assert jobs.result(jobs.submit(CUBE)) and jobs.state(deep) == "queued"
    assert f"job={deep} waits for a restart with more room" in server.log()
    server.stop()
    assert Jobs(server.start(memory_limit="1GiB").stub).result(deep)


def test_a_worker_with_too_little_memory_leaves_a_job_to_its_peers(start_nats, start_server):
    flags = start_nats().flags
    api = start_server(role="api", **flags)
    small = start_server(role="worker", memory_limit="12MiB", **flags)
    jobs = Jobs(api.stub)
    id = jobs.submit(LARGE)
    wait_until(lambda: "left to a replica with more memory" in small.log())
    assert jobs.result(jobs.submit(CUBE)) and jobs.state(id) == "queued"
    api.await_metric("frhd_queue_depth", 1)
    start_server(role="worker", **flags)
    assert jobs.result(id) and jobs.get(id).attempts == 1


def test_a_worker_reserves_memory_for_its_own_threads(start_nats, start_server):
    flags = start_nats().flags | {"max_iterations": 10 ** 6, "workers": 1}
    reserved = []
    for api_threads in 1, 8:
        api = start_server(role="api", threads=api_threads, **flags)
        worker = start_server(role="worker", threads=8, **flags)
        jobs = Jobs(api.stub)
        jobs.await_state(id := jobs.submit(LARGE, ENDLESS), "running")
        reserved.append(worker.metrics()["frhd_memory_reserved_bytes"])
        jobs.cancel(id)
        worker.stop()
    assert reserved[0] == reserved[1] > 0


class Volume:
    """A state directory behind a symbolic link, which can be pointed at an empty folder."""

    def __init__(self, folder, real):
        self.path, self.real, self.empty = folder / "mount", real, folder / "empty"
        for each in real, self.empty:
            each.mkdir(exist_ok=True)
        self.point_at(real)

    def point_at(self, target):
        os.symlink(target, draft := self.path.with_name("draft"))
        os.replace(draft, self.path)


@pytest.mark.parametrize("moment", ["idle", "solving"])
def test_a_replica_that_loses_its_volume_hands_its_work_back(start_nats, start_server, tmp_path,
                                                             moment):
    flags = start_nats().flags | {"threads": 1, "max_attempts": 1}
    volume = Volume(tmp_path, flags["state_dir"])
    jobs = Jobs(start_server(role="api", **flags).stub)
    replica = start_server(**flags | {"state_dir": volume.path})
    finished = jobs.submit(CUBE)
    expected = jobs.result(finished)
    if moment == "solving":
        jobs.await_state(id := jobs.submit(LARGE, lasting(100)), "running")
    volume.point_at(volume.empty)
    if moment == "idle":
        id = jobs.submit(CUBE)
    wait_until(lambda: not replica.serving(), "the replica to turn unready")
    for call in (lambda own: own.download(finished), lambda own: own.submit(CUBE)):
        with refused("UNAVAILABLE", "lost its state directory"):
            call(Jobs(replica.stub))
    jobs.await_state(id, "queued")
    replica.await_metric("frhd_queue_depth", 1)
    assert not any(volume.empty.iterdir())
    volume.point_at(volume.real)
    wait_until(replica.serving, "the replica to recover")
    assert jobs.result(id) and Jobs(replica.stub).download(finished) == expected


def test_a_single_server_waits_for_its_volume(start_server, tmp_path):
    volume = Volume(tmp_path, tmp_path / "real")
    server = start_server(state_dir=volume.path, workers=1, **HOLDS_WORKERS)
    blocker, jobs = blocked(server), Jobs(server.stub)
    id = jobs.submit(CUBE)
    volume.point_at(volume.empty)
    jobs.cancel(blocker)
    wait_until(lambda: state_of(jobs.list().jobs[0]) == "running" and not server.serving())
    volume.point_at(volume.real)
    assert jobs.result(id) == denoise(server.stub, CUBE)


def test_a_record_that_nats_cannot_hold_ends_its_job(start_nats, start_server):
    jobs = Jobs(start_server(**start_nats(max_payload=8192).flags).stub)
    job = jobs.wait(jobs.submit(scene((24, 24, 420)), {}))
    assert state_of(job) == "failed" and "max_payload is 8192" in job.error.message
    with refused("RESOURCE_EXHAUSTED", "max_payload"):
        jobs.create(header_of(scene((2, 2, 4000)), bad_bands=range(3000)))
    assert jobs.result(jobs.submit(CUBE))


def test_a_tls_address_joins_no_nats_without_tls(start_nats, tmp_path):
    flags = start_nats(authorization={"user": "ann", "password": "secret"}).flags
    address = flags["nats"].replace("nats://", "tls://ann:secret@")
    said = Server(tmp_path, **flags | {"nats": address}).refused_start()
    assert "secure" in said.lower() and "secret" not in said


def test_one_callers_pile_of_jobs_does_not_hold_up_another(start_nats, start_server, tmp_path):
    (tmp_path / "tokens").write_text(f"ann {'a' * 32}\nbob {'b' * 32}\n")
    flags = start_nats().flags | {"auth_tokens": tmp_path / "tokens", "workers": 1}
    api = start_server(role="api", **flags)
    ann, bob = (Jobs(api.stub, letter * 32) for letter in "ab")
    pile = [ann.submit(CUBE) for _ in range(30)]
    late = bob.submit(CUBE)
    assert bob.get(late).queue_position == 5 and ann.get(pile[-1]).queue_position == 31
    assert api.metrics()["frhd_queue_depth"] == 31
    for id in pile[:4]:
        ann.cancel(id)
    start_server(role="worker", **flags)
    starts = [ann.wait(id).start_time.ToNanoseconds() for id in pile[4:]]
    assert starts == sorted(starts) and bob.wait(late).start_time.ToNanoseconds() < starts[4]


def test_metrics_are_served_over_ipv6(start_server):
    with socket.socket(socket.AF_INET6) as probe:
        try:
            probe.bind(("::1", 0))
        except OSError:
            pytest.skip("this machine has no IPv6 loopback")
    server = start_server(metrics_listen="[::1]:0")
    assert "frhd_build_info" in server.scrape()
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert direct.open(f"http://{server.metrics_address}/readyz").status == 200


def test_a_job_names_its_files_without_their_folders(server, tmp_path):
    np.save(tmp_path / "in.npy", CUBE)
    id = run_frhd("submit", tmp_path / "in.npy", "--server", server.address).stdout.strip()
    values = " ".join(field.value for field in Jobs(server.stub).metadata(id))
    assert "in.npy" in values and str(tmp_path) not in values


@pytest.fixture
def behind_nginx(start_server, tmp_path):
    """A server with one worker, and the address of an nginx that is set up as the docs say."""
    running = []

    def start(read_timeout):
        server = start_server(workers=1, drain_timeout="0s", **HOLDS_WORKERS)
        address = f"127.0.0.1:{free_ports(1)[0]}"
        site = (ROOT / "deploy/nginx/frhd.conf").read_text()
        for old, new in [("127.0.0.1:50051", server.address), ("127.0.0.1:8051", address),
                         ("grpc_read_timeout 60s", f"grpc_read_timeout {read_timeout}")]:
            assert old in site
            site = site.replace(old, new)
        folders = "".join(f"{kind}_temp_path {tmp_path};"
                          for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (tmp_path / "nginx.conf").write_text(
            f"daemon off; master_process off; pid {tmp_path}/pid; events {{}}\n"
            f"http {{ access_log off; {folders}\n{site}}}")
        running.append(subprocess.Popen([shutil.which("nginx") or "/usr/sbin/nginx", "-c",
                                         tmp_path / "nginx.conf", "-e", tmp_path / "nginx.log"]))
        wait_until((tmp_path / "pid").exists, "nginx to start")
        return server, address

    yield start
    for process in running:
        process.send_signal(signal.SIGTERM)
        process.wait(PATIENCE)


def every_client_waits(pool, server, address, folder):
    """Three calls whose jobs are queued. Each gives its result and the retries that it needed."""
    np.save(folder / "in.npy", CUBE)
    id = Jobs(server.stub).submit(CUBE)

    def command(*words):
        said = run_frhd(*words, "--server", address, cwd=folder).stderr
        return np.load(folder / words[2]).tobytes(), said.count("retrying")

    def python():
        stages = []
        result = frhd.Client(address).fetch(id, progress=lambda step: stages.append(step.stage))
        return result.restored.tobytes(), stages.count("retrying")

    calls = [pool.submit(command, "fetch", id, "a.npy"), pool.submit(python),
             pool.submit(command, "denoise", "in.npy", "b.npy", *QUICK_FLAGS)]
    server.await_metric("frhd_open_streams", 3)
    server.await_metric("frhd_queue_depth", 2)
    return calls


def test_a_quiet_stream_is_kept_alive_through_nginx(behind_nginx, tmp_path):
    server, address = behind_nginx("6s")
    blocker = blocked(server)
    with ThreadPoolExecutor() as pool:
        calls = every_client_waits(pool, server, address, tmp_path)
        time.sleep(7)
        Jobs(server.stub).cancel(blocker)
        assert [call.result() for call in calls] == [(denoise(server.stub, CUBE), 0)] * 3


@pytest.mark.parametrize("event", ["timeout", "kill"])
def test_the_clients_resume_when_nginx_resets_their_calls(behind_nginx, tmp_path, event):
    server, address = behind_nginx("1s" if event == "timeout" else "60s")
    blocker = blocked(server)
    with ThreadPoolExecutor() as pool:
        calls = every_client_waits(pool, server, address, tmp_path)
        if event == "kill":
            server.kill()
            server.start()
        else:
            time.sleep(2)
        Jobs(server.stub).cancel(blocker)
        for call in calls:
            result, retries = call.result()
            assert result == denoise(server.stub, CUBE) and retries > 0
