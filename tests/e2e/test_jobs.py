"""Jobs that outlive their caller, and their server."""

import shutil
import signal
import sqlite3
import zlib
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from calls import (ENDLESS, HOLDS_WORKERS, Jobs, OpenStream, denoise, header_of, lasting,
                   next_event, refused, scene, start_denoise, state_of)
from harness import PATIENCE, Server, wait_until

CUBE = scene()
DATA = CUBE.tobytes()


@pytest.fixture
def jobs(server):
    return Jobs(server.stub)


def stored_cubes(server):
    return sorted(folder.name for folder in (server.flags["state_dir"] / "cubes").iterdir())


def test_a_job_gives_the_answer_of_a_call(server, jobs):
    metadata = [{"key": "description", "value": "'); DROP TABLE jobs; --"}]
    id = jobs.submit(CUBE, name="a\nb", metadata=metadata)
    job = jobs.wait(id)
    result = jobs.download(id)
    assert result == denoise(server.stub, CUBE)
    assert (job.name, job.attempts, job.received_crc32) == ("a\nb", 1, zlib.crc32(DATA))
    assert job.results[0].crc32 == zlib.crc32(result)
    assert [(field.key, field.value) for field in jobs.metadata(id)] == [(*metadata[0].values(),)]
    [line] = [line for line in server.log().splitlines() if id in line]
    assert r'name="a\nb"' in line
    assert [job.id for job in jobs.list().jobs] == [id]  # And not the Denoise call.


def test_an_upload_resumes_at_any_offset_up_to_what_was_received(server, jobs):
    id = jobs.create(header_of(CUBE)).id
    job = jobs.upload(id, DATA[:1001])
    assert (state_of(job), job.received_bytes) == ("uploading", 1001)
    with refused("INVALID_ARGUMENT", "offset is 1002", "1001 bytes received"):
        jobs.upload(id, DATA[1002:], 1002)
    with refused("FAILED_PRECONDITION", "uploading"):
        jobs.download(id)
    jobs.upload(id, DATA[500:], 500)
    assert jobs.result(id) == denoise(server.stub, CUBE)
    assert state_of(jobs.upload(id, DATA)) == "succeeded"  # As after an answer that was lost.


def test_a_damaged_chunk_costs_only_itself(server, jobs):
    id = jobs.create(header_of(CUBE)).id
    requests = jobs.upload_requests(id, DATA, size=4000)
    requests[3].chunk.crc32 ^= 1
    with refused("DATA_LOSS", "offset 8000"):
        server.stub.UploadJob(iter(requests))
    assert jobs.get(id).received_bytes == 8000
    jobs.upload(id, DATA[8000:], 8000)
    assert jobs.result(id) == denoise(server.stub, CUBE)


def test_a_newer_upload_takes_over(server, jobs):
    id = jobs.create(header_of(CUBE)).id
    start, first, second, *_ = jobs.upload_requests(id, DATA, size=4000)
    with OpenStream(start, first) as stale:
        old = server.stub.UploadJob.future(stale, timeout=PATIENCE)
        server.await_metric("frhd_received_bytes_total", 4000)
        jobs.upload(id, DATA)
        stale.put(second)
        with refused("ABORTED", "newer upload"):
            old.result()
    assert jobs.result(id) == denoise(server.stub, CUBE)


def test_a_download_resumes(jobs):
    id = jobs.submit(CUBE)
    whole = jobs.result(id)
    assert jobs.download(id, offset=777) == whole[777:]
    assert jobs.download(id, offset=len(whole)) == b""
    with refused("INVALID_ARGUMENT", "offset"):
        jobs.download(id, offset=len(whole) + 1)
    with refused("INVALID_ARGUMENT", "did not ask"):
        jobs.download(id, component="COMPONENT_SPARSE")


def test_a_request_id_makes_no_twin(server, jobs):
    with ThreadPoolExecutor(8) as callers:
        ids = set(callers.map(lambda _: jobs.create(header_of(CUBE), request_id="r").id, range(16)))
    assert sorted(ids) == stored_cubes(server) and len(ids) == 1
    with refused("ALREADY_EXISTS", "different header"):
        jobs.create(header_of(CUBE, {}), request_id="r")
    jobs.delete(*ids)
    assert jobs.create(header_of(CUBE, {}), request_id="r").id not in ids


def test_pages_list_every_job_once_newest_first(jobs):
    ids = [jobs.create(header_of(CUBE)).id for _ in range(7)]
    first = jobs.list(page_size=3)
    jobs.create(header_of(CUBE))
    jobs.delete(ids[3])  # Where the next page would start.
    rest = jobs.list(page_size=3, page_token=first.next_page_token)
    assert [job.id for job in [*first.jobs, *rest.jobs]] == [*ids[:3:-1], *ids[2::-1]]
    assert not rest.next_page_token
    with refused("INVALID_ARGUMENT", "page_token"):
        jobs.list(page_token="x")


def test_jobs_are_cancelled_and_deleted_in_any_state(start_server):
    server = start_server(workers=1, **HOLDS_WORKERS)
    jobs = Jobs(server.stub)
    running = jobs.submit(CUBE, ENDLESS)
    jobs.await_state(running, "running")
    queued, uploading = jobs.submit(CUBE), jobs.create(header_of(CUBE)).id
    watcher = jobs.watch(queued)
    assert next(watcher).queue_position == 1
    for id in (uploading, queued, running):
        assert state_of(jobs.cancel(id)) == "cancelled"
    assert state_of(list(watcher)[-1]) == "cancelled"
    with refused("FAILED_PRECONDITION", "cancelled"):
        jobs.upload(uploading, DATA)

    done = jobs.submit(CUBE)
    jobs.result(done)
    assert state_of(jobs.cancel(done)) == "succeeded"
    deleted_while_running = jobs.submit(CUBE, ENDLESS)
    jobs.await_state(deleted_while_running, "running")
    for id in (uploading, queued, running, done, deleted_while_running):
        jobs.delete(id)
        with refused("NOT_FOUND", id):
            jobs.get(id)
    server.await_metric("frhd_workers_busy", 0)
    assert stored_cubes(server) == [] and server.metrics()["frhd_disk_reserved_bytes"] == 0


def test_hanging_up_on_a_watch_cancels_nothing(start_server):
    server = start_server(**HOLDS_WORKERS)
    jobs = Jobs(server.stub)
    id = jobs.submit(CUBE, ENDLESS)
    with server.connect() as channel:
        seen = next(job for job in Jobs.on(channel).watch(id) if job.progress.iteration)
    server.await_metric("frhd_open_streams", 0)
    wait_until(lambda: jobs.get(id).progress.iteration > seen.progress.iteration + 10)
    assert jobs.state(id) == "running"


def test_finished_jobs_and_abandoned_uploads_expire(start_server):
    server = start_server(workers=2, job_ttl="2s", upload_ttl="2s", **HOLDS_WORKERS)
    jobs = Jobs(server.stub)
    running, finished = jobs.submit(CUBE, ENDLESS), jobs.submit(CUBE)
    jobs.upload(jobs.create(header_of(CUBE)).id, DATA[:100])
    job = jobs.wait(finished)
    lifetime = job.expire_time.ToMilliseconds() - job.end_time.ToMilliseconds()
    assert lifetime == pytest.approx(2000, abs=500)
    wait_until(lambda: stored_cubes(server) == [running])
    assert [job.id for job in jobs.list().jobs] == [running]
    assert server.ended("expired") == 1


def test_a_restart_after_a_crash_takes_up_every_state(start_server):
    server = start_server(workers=1, **HOLDS_WORKERS)
    jobs = Jobs(server.stub)
    finished = jobs.submit(CUBE, request_id="once")
    expected = jobs.result(finished)
    running = jobs.submit(CUBE, ENDLESS)
    jobs.await_state(running, "running")
    queued, uploading = jobs.submit(CUBE), jobs.create(header_of(CUBE)).id
    jobs.upload(uploading, DATA[:5000])
    stray = server.flags["state_dir"] / "cubes" / ("0" * 32)
    stray.mkdir()

    server.kill()
    jobs = Jobs(server.start().stub)
    wait_until(lambda: jobs.get(running).attempts == 2)
    jobs.cancel(running)
    jobs.upload(uploading, DATA[5000:], 5000)
    assert [jobs.result(id) for id in (finished, queued, uploading)] == [expected] * 3
    assert jobs.create(header_of(CUBE), request_id="once").id == finished
    assert server.metrics()["frhd_jobs_recovered_total"] == 3 and not stray.exists()


def test_a_job_that_keeps_crashing_the_server_fails_alone(start_server):
    server = start_server(workers=2, max_attempts=3, **HOLDS_WORKERS)
    culprit = Jobs(server.stub).submit(CUBE, ENDLESS)
    for attempt in (1, 2, 3):
        jobs = Jobs(server.stub)
        wait_until(lambda: jobs.get(culprit).attempts == attempt)
        if attempt == 2:
            bystander = jobs.submit(CUBE)
        server.kill()
        server.start()
    jobs = Jobs(server.stub)
    job = jobs.wait(culprit)
    assert state_of(job) == "failed" and "crashed each of the 3 times" in job.error.message
    assert jobs.result(bystander) and jobs.get(bystander).attempts == 1


@pytest.mark.parametrize("damage, cause", [
    (lambda path: path.write_bytes(DATA[:-1] + b"\0"), "checksum"),
    (lambda path: path.write_bytes(DATA[:100]), "checksum"),
    (lambda path: shutil.rmtree(path.parent), "gone")], ids=["changed", "cut", "gone"])
def test_a_damaged_input_fails_its_job_alone(start_server, damage, cause):
    server = start_server(workers=1, **HOLDS_WORKERS)
    jobs = Jobs(server.stub)
    blocker = jobs.submit(CUBE, ENDLESS)
    damaged, sound = jobs.submit(CUBE), jobs.submit(CUBE)
    damage(server.flags["state_dir"] / "cubes" / damaged / "input")
    jobs.cancel(blocker)
    error = jobs.wait(damaged).error
    assert error.code == grpc.StatusCode.DATA_LOSS.value[0] and cause in error.message
    assert jobs.result(sound)


def test_sigterm_drains_and_leaves_the_rest_queued(start_server):
    server = start_server(workers=1, drain_timeout="1h", **HOLDS_WORKERS)
    jobs = Jobs(server.stub)
    running = jobs.submit(CUBE, ENDLESS)
    jobs.await_state(running, "running")
    queued = jobs.submit(CUBE)
    waiting_call = start_denoise(server.stub, CUBE)
    next_event(waiting_call, "queued")

    server.process.send_signal(signal.SIGTERM)
    wait_until(lambda: not server.serving())
    with refused("UNAVAILABLE", "shutting down"):
        jobs.create(header_of(CUBE))
    assert jobs.state(running) == "running"
    jobs.cancel(running)
    assert next_event(waiting_call, "summary").converged
    assert server.process.wait(PATIENCE) == 0 and queued not in server.log()
    assert Jobs(server.start().stub).result(queued)


def test_a_solve_that_outlasts_the_drain_is_put_back_at_no_cost(start_server):
    server = start_server(workers=2, drain_timeout="100ms", max_attempts=1, **HOLDS_WORKERS)
    id = Jobs(server.stub).submit(CUBE, ENDLESS)
    call = start_denoise(server.stub, CUBE, ENDLESS)
    next_event(call, "progress")
    Jobs(server.stub).await_state(id, "running")
    server.process.send_signal(signal.SIGTERM)
    with refused("UNAVAILABLE"):
        list(call)
    assert server.process.wait(PATIENCE) == 0
    jobs = Jobs(server.start().stub)
    jobs.await_state(id, "running")
    assert jobs.get(id).attempts == 1
    assert "stay queued" in server.log() and "recovered unfinished_jobs=1" in server.log()


def test_a_diverged_solve_is_a_failure(jobs):
    parameters = lasting(30) | {"normalize": "NORMALIZE_NONE"}
    job = jobs.wait(jobs.submit(CUBE * 3e37, parameters))
    assert state_of(job) == "failed" and not job.results and job.error.message


def test_a_second_server_is_refused_the_folder_and_the_ports(server, tmp_path):
    same_folder = Server(tmp_path, state_dir=server.flags["state_dir"])
    assert "another server is using it" in same_folder.refused_start()
    assert "cannot listen on" in Server(tmp_path, listen=server.address).refused_start()
    same_metrics = Server(tmp_path, metrics_listen=server.metrics_address)
    assert "cannot serve metrics" in same_metrics.refused_start()


def test_a_newer_format_is_refused_and_left_as_it_is(server, jobs):
    id = jobs.submit(CUBE)
    server.stop()
    database = server.flags["state_dir"] / "jobs.sqlite"
    connection = sqlite3.connect(database)
    connection.execute("PRAGMA user_version = 999")
    connection.close()
    before = database.read_bytes()
    assert "format 999, from a newer server" in server.refused_start()
    assert database.read_bytes() == before and stored_cubes(server) == [id]


def test_flags_come_from_variables_too(start_server, tmp_path):
    server = start_server(env={"FRHD_QUEUE_LIMIT": 7, "FRHD_MEMORY_LIMIT": "1.5GiB",
                               "FRHD_JOB_TTL": "2h", "XDG_STATE_HOME": tmp_path}, state_dir=None)
    limits = server.info().limits
    assert (limits.queue_limit, limits.memory_limit_bytes) == (7, 3 << 29)
    assert limits.job_ttl_seconds == 7200 and (tmp_path / "frhd" / "jobs.sqlite").exists()


@pytest.mark.parametrize("flag, value", [("memory_limit", "lots"), ("job_ttl", "-1s"),
                                         ("workers", 0), ("listen", "nowhere:")])
def test_a_wrong_flag_is_named(tmp_path, flag, value):
    assert flag.replace("_", "-") in Server(tmp_path, **{flag: value}).refused_start(status=2)
