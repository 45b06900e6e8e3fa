"""Replicas on NATS."""

import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from calls import (ENDLESS, HOLDS_WORKERS, Jobs, denoise, header_of, lasting, next_event, refused,
                   scene, start_denoise, state_of)
from certificates import Authority
from harness import Server, wait_until
from nats_nodes import Nats

CUBE = scene()
HASTY = {"takeover_time": "3s"}


@pytest.fixture
def nats(start_nats):
    return start_nats()


@pytest.fixture
def replica(nats, start_server):
    return lambda **flags: start_server(**nats.flags | flags)


def test_any_replica_takes_any_call(replica, common_server):
    first, second, worker = replica(role="api"), replica(role="api"), replica(role="worker")
    here, there = Jobs(first.stub), Jobs(second.stub)
    data, expected = CUBE.tobytes(), denoise(common_server.stub, CUBE)
    fields = {"request_id": "a.* >", "metadata": [{"key": "sensor", "value": "ours"}]}
    id = here.create(header_of(CUBE), **fields).id
    assert there.create(header_of(CUBE), **fields).id == id
    here.upload(id, data[:1000])
    there.upload(id, data[1000:], 1000)
    assert here.result(id) == there.download(id) == expected
    assert there.metadata(id)[0].value == "ours"
    assert denoise(second.stub, CUBE) == expected
    assert [job.id for job in there.list().jobs] == [id]
    there.delete(id)
    for gone in (id, "*", ">"):
        with refused("NOT_FOUND"):
            here.get(gone)
    assert here.create(header_of(CUBE), **fields).id != id
    assert worker.ended("succeeded") == 2 and first.metrics()["frhd_workers"] == 0
    with refused("UNAVAILABLE", "only solves"):
        Jobs(worker.stub).list()


def test_progress_and_cancellation_cross_replicas(replica):
    api, worker = replica(role="api", **HOLDS_WORKERS), replica(workers=1, **HOLDS_WORKERS)
    jobs = Jobs(api.stub)
    call = start_denoise(api.stub, CUBE, ENDLESS)
    while next_event(call, "progress").iteration < 2:
        pass
    waiting = [jobs.submit(CUBE, ENDLESS) for _ in range(2)]
    assert [jobs.get(id).queue_position for id in waiting] == [1, 2]
    assert api.metrics()["frhd_queue_depth"] == worker.metrics()["frhd_queue_depth"] == 2
    jobs.cancel(waiting[0])
    call.cancel()
    jobs.await_state(waiting[1], "running")
    jobs.cancel(waiting[1])
    for gauge in ("workers_busy", "queue_depth", "jobs_unfinished"):
        worker.await_metric(f"frhd_{gauge}", 0)


def test_callers_limits_and_expiry_hold_across_replicas(replica, tmp_path):
    (tokens := tmp_path / "tokens").write_text(f"ann {'a' * 32}\nbob {'b' * 32}\n")
    servers = [replica(queue_limit=6, auth_tokens=tokens, upload_ttl="6s") for _ in range(3)]

    def create(number):
        try:
            return Jobs(servers[number % 3].stub, "a" * 32).create(header_of(CUBE)).id
        except grpc.RpcError as error:
            assert error.code().name == "UNAVAILABLE" and "queue is full" in error.details()

    with ThreadPoolExecutor(12) as pool:
        ids = [id for id in [*pool.map(create, range(12)), *map(create, range(3))] if id]
    assert len(ids) == 3  # Her share.
    bob = Jobs(servers[1].stub, "b" * 32)
    with refused("NOT_FOUND"):
        bob.get(ids[0])
    assert not bob.list().jobs and bob.result(bob.submit(CUBE))
    wait_until(lambda: not Jobs(servers[2].stub, "a" * 32).list().jobs, "the uploads to expire")
    assert create(0)


def test_a_worker_takes_only_what_it_has_room_for(replica):
    flags = HOLDS_WORKERS | {"workers": 2, "memory_limit": "16MiB"}
    first = replica(**flags)
    jobs = Jobs(first.stub)
    ids = [jobs.submit(CUBE, ENDLESS) for _ in range(2)]
    wait_until(lambda: jobs.get(ids[0]).progress.iteration > 100)
    assert jobs.state(ids[1]) == "queued"
    second = replica(**flags)
    jobs.await_state(ids[1], "running")
    second.await_metric("frhd_workers_busy", 1)


def test_a_live_worker_keeps_its_job_and_a_stopped_one_hands_it_on(replica):
    api, first = (replica(role=role, **HASTY, **HOLDS_WORKERS) for role in ("api", "worker"))
    jobs = Jobs(api.stub)
    jobs.await_state(id := jobs.submit(CUBE, ENDLESS), "running")
    second = replica(**HASTY, **HOLDS_WORKERS)
    time.sleep(5)
    assert second.metrics()["frhd_workers_busy"] == 0
    first.stop()
    second.await_metric("frhd_workers_busy", 1)
    assert jobs.get(id).attempts == 1


def test_a_worker_that_wakes_late_changes_nothing(replica, nats):
    # On another CPU path its result differs in the last bits.
    sleeper = replica(role="worker", cpu_path="portable", **HASTY, **HOLDS_WORKERS)
    api = replica(role="api", **HASTY, **HOLDS_WORKERS)
    jobs = Jobs(api.stub)
    cube, parameters = scene((64, 64, 32)), lasting(1500)
    jobs.await_state(id := jobs.submit(cube, parameters), "running")
    sleeper.process.send_signal(signal.SIGSTOP)
    try:
        other = replica(**HASTY, **HOLDS_WORKERS)
        result, ended = jobs.result(id), jobs.get(id)
    finally:
        sleeper.process.send_signal(signal.SIGCONT)
    sleeper.await_metric("frhd_workers_busy", 0)
    assert ended.attempts == 2 and (sleeper.ended("succeeded"), other.ended("succeeded")) == (0, 1)
    assert jobs.get(id) == ended and jobs.download(id) == result


def test_work_that_keeps_killing_workers_fails(replica):
    flags = HASTY | HOLDS_WORKERS | {"max_attempts": 2}
    jobs, worker = Jobs(replica(role="api", **flags).stub), replica(role="worker", **flags)
    id = jobs.submit(CUBE, ENDLESS)
    for attempt in (1, 2):
        wait_until(lambda: jobs.get(id).attempts == attempt)
        worker.kill()
        worker.start()
    job = jobs.wait(id)
    assert state_of(job) == "failed" and "crashed each of the 2 times" in job.error.message
    assert jobs.result(jobs.submit(CUBE))


def test_tiles_spread_over_replicas_and_give_the_result_of_one(replica, start_server, nats):
    cube, small = scene((420, 300, 16)), {"memory_limit": "24MiB", "workers": 1, "threads": 1}
    expected = denoise(start_server(**small | {"threads": 2}).stub, cube, {})
    servers = [replica(**small) for _ in range(2)]
    jobs = Jobs(servers[0].stub)
    id = jobs.submit(cube, {})
    wait_until(lambda: all(server.metrics()["frhd_workers_busy"] for server in servers), "both")
    assert jobs.result(id) == expected
    folder = nats.flags["state_dir"] / "cluster" / "cubes" / id
    wait_until(lambda: sorted(part.name for part in folder.iterdir()) == ["metadata", "restored"])


def test_the_service_waits_for_nats_and_recovers_by_itself(replica, nats):
    node, = nats.nodes
    node.kill()
    server = replica(**HASTY, **HOLDS_WORKERS, workers=2)
    jobs = Jobs(server.stub)

    def is_away():
        wait_until(lambda: not server.serving(), "health to fail")
        for call in (jobs.list, lambda: jobs.submit(CUBE), lambda: denoise(server.stub, CUBE)):
            with refused("UNAVAILABLE", "NATS is away"):
                call()

    is_away()
    node.start()
    wait_until(server.serving)
    jobs.await_state(id := jobs.submit(scene((64, 64, 32)), lasting(1500)), "running")
    node.kill()
    is_away()
    node.start()
    wait_until(server.serving)
    assert jobs.result(id) and denoise(server.stub, CUBE)


def test_a_lost_work_queue_is_filled_again(replica, nats):
    api = replica(role="api", **HASTY)
    id = Jobs(api.stub).submit(CUBE)
    api.stop()
    node, = nats.nodes
    node.kill()
    shutil.rmtree(node.folder / "jetstream" / "$G" / "streams" / "frhd-work")
    node.start()
    assert Jobs(replica(**HASTY).stub).result(id)


def test_replicas_that_do_not_belong_together_are_refused(replica, nats, start_nats, tmp_path):
    Jobs(replica().stub).submit(CUBE)
    elsewhere = Server(tmp_path, **nats.flags | {"state_dir": tmp_path / "own"})
    assert "not the folder that this cluster's replicas share" in elsewhere.refused_start()
    other = start_nats().flags
    assert "NATS is one node" in Server(tmp_path, **other | {"nats_replicas": 3}).refused_start()
    intruder = Server(tmp_path, **other | {"state_dir": nats.flags["state_dir"]})
    assert "has jobs that this NATS does not know" in intruder.refused_start()
    assert "--nats" in Server(tmp_path, role="worker").refused_start(status=2)


@pytest.mark.parametrize("authorization, secret", [
    ({"token": "opensesame"}, "opensesame"),
    ({"user": "frhd", "password": "open:sesame"}, "frhd:open:sesame")])
def test_nats_may_need_credentials_and_tls(start_nats, start_server, tmp_path, authorization,
                                           secret):
    authority = Authority(tmp_path)
    (cert, key), (our_cert, our_key) = authority.issue("nats"), authority.issue("replica")
    nats = start_nats(authorization=authorization, tls={
        "cert_file": cert, "key_file": key, "ca_file": authority.cert, "verify": True})
    (credentials := tmp_path / "credentials").write_text(secret + "\n")
    flags = nats.flags | {"nats_credentials": credentials, "nats_ca": authority.cert,
                          "nats_cert": our_cert, "nats_key": our_key}
    server = start_server(**flags, log_level="debug")
    assert denoise(server.stub, CUBE) and "sesame" not in server.log()
    stranger = Authority(tmp_path, "stranger").cert
    assert "--nats" in Server(tmp_path, **flags | {"nats_ca": stranger}).refused_start()
    credentials.write_text(secret + "!")
    assert "uthorization" in Server(tmp_path, **flags).refused_start()


def test_a_state_directory_serves_one_server_and_a_cluster_apart(start_server, tmp_path):
    with Nats(tmp_path) as nats:
        alone = start_server(state_dir=nats.flags["state_dir"])
        id = Jobs(alone.stub).submit(CUBE)
        with Server(tmp_path / "replica", **nats.flags) as replica:
            assert not Jobs(replica.stub).list().jobs
        assert Jobs(alone.stub).result(id)
