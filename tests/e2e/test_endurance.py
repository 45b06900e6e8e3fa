"""Crashes and crowds. These run in a short form, unless pytest is given --long."""

import collections
import os
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from calls import (ENDLESS, HOLDS_WORKERS, QUICK, QUICK_FLAGS, Jobs, OpenStream, denoise,
                   denoise_requests, header_of, next_event, refused, scene, start_denoise, state_of)
from frhd.v1 import denoiser_pb2 as api
from harness import SANITIZED, run_frhd, wait_until


def test_no_acknowledged_job_is_lost_to_kills(start_server, tmp_path, long):
    kills = 1000 if long else 8
    server = start_server(max_attempts=kills + 1, threads=1)
    cubes = [scene((200, 160 + 20 * seed, 60), seed) for seed in range(2)]
    expected = [denoise(server.stub, cube) for cube in cubes]
    steps, acknowledged, enough = {}, [], threading.Event()

    def keep_submitting(caller):
        source, result = tmp_path / f"in{caller}.npy", tmp_path / f"out{caller}.npy"
        np.save(source, cubes[caller])
        flags = ["--server", server.address, "--retry-for", 120]
        while not enough.is_set():
            steps[caller] = "upload"
            id = run_frhd("submit", source, *QUICK_FLAGS, *flags).stdout.strip()
            acknowledged.append((id, caller))
            steps[caller] = "solve"
            run_frhd("watch", id, *flags)
            steps[caller] = "download"
            run_frhd("fetch", id, result, *flags)
            assert np.load(result).tobytes() == expected[caller]

    moments, struck = random.Random(1), collections.Counter()
    with ThreadPoolExecutor() as pool:
        callers = [pool.submit(keep_submitting, caller) for caller in range(len(cubes))]
        try:
            for kill in range(kills):
                # Each kill falls a random while after some caller is seen in the step due.
                step = ["upload", "solve", "download"][kill % 3]
                wait_until(lambda: step in steps.values() or any(c.done() for c in callers))
                time.sleep(moments.uniform(0, 0.1))
                if kill == 1:  # One falls in a solve for certain.
                    wait_until(lambda: any(state_of(job) == "running" and job.progress.iteration < 4
                                           for job in Jobs(server.stub).list().jobs))
                struck.update(set(steps.values()))
                server.kill()
                server.start()
        finally:
            enough.set()
        for caller in callers:
            caller.result()

    jobs = Jobs(server.stub)
    listed = jobs.list(page_size=500).jobs
    assert sorted(job.id for job in listed) == sorted(id for id, _ in acknowledged)  # No twin.
    assert all(jobs.download(id) == expected[caller] for id, caller in acknowledged)
    cut_short = sum(job.attempts > 1 for job in listed)
    print(f"{kills} kills, during {dict(struck)}: {len(listed)} jobs, all right, of which "
          f"{cut_short} had a solve cut short")
    assert cut_short > 0 and struck.keys() == {"upload", "solve", "download"}


class Crowd:
    """The things that callers do. Each returns the outcomes that its job may have."""

    def __init__(self, stub):
        self.cubes = [scene((20 + 9 * seed, 31, 16 + seed), seed) for seed in range(5)]
        self.expected = [denoise(stub, cube) for cube in self.cubes]

    def call(self, jobs, pick):
        assert denoise(jobs.stub, self.cubes[pick]) == self.expected[pick]
        return "succeeded"

    def job(self, jobs, pick):
        assert jobs.result(jobs.submit(self.cubes[pick])) == self.expected[pick]
        return "succeeded"

    def resumed_job(self, jobs, pick):
        id, data = jobs.create(header_of(self.cubes[pick])).id, self.cubes[pick].tobytes()
        jobs.upload(id, data[:999])
        jobs.upload(id, data[999:], 999)
        assert jobs.result(id) == self.expected[pick]
        jobs.delete(id)
        return "succeeded"

    def cancel_in_a_race(self, jobs, pick):
        return state_of(jobs.cancel(jobs.submit(self.cubes[pick], QUICK)))

    def delete_unfinished(self, jobs, pick):
        jobs.delete(jobs.submit(self.cubes[pick], ENDLESS))
        return "cancelled"

    def hang_up_in_solve(self, jobs, pick):
        call = start_denoise(jobs.stub, self.cubes[pick], ENDLESS)
        next_event(call, "progress")
        call.cancel()
        return "cancelled"

    def hang_up_in_upload(self, jobs, pick):
        with OpenStream(api.DenoiseRequest(header=header_of(self.cubes[pick]))) as stream:
            call = jobs.stub.Denoise(stream)
            next_event(call, "accepted")
            call.cancel()
        return "cancelled"

    def too_few_bytes(self, jobs, pick):
        with refused("INVALID_ARGUMENT", "too few"):
            list(jobs.stub.Denoise(iter(denoise_requests(header_of(self.cubes[pick]), b"1234"))))
        return "failed"

    def damaged_chunk(self, jobs, pick):
        requests = denoise_requests(header_of(self.cubes[pick]), self.cubes[pick].tobytes())
        requests[1].chunk.crc32 ^= 1
        with refused("DATA_LOSS"):
            list(jobs.stub.Denoise(iter(requests)))
        return "failed"

    DEEDS = [call, call, job, job, resumed_job, cancel_in_a_race, delete_unfinished,
             hang_up_in_solve, hang_up_in_upload, too_few_bytes, damaged_chunk]


def test_a_crowd_leaves_the_server_as_it_found_it(start_server, long):
    clients, total = (64, 2000) if long else (16, 160)
    server = start_server(**HOLDS_WORKERS)
    crowd = Crowd(server.stub)
    server.await_metric("frhd_open_streams", 0)
    time.sleep(0.2)  # A call's thread ends just after the call.
    base = {"threads": server.threads(), "descriptors": server.descriptors(),
            "KiB": server.usage("RssAnon")}

    def be_client(number):
        choose = random.Random(number)
        with server.connect() as channel:
            return [choose.choice(Crowd.DEEDS)(crowd, Jobs.on(channel), choose.randrange(5))
                    for _ in range(number, total, clients)]

    with ThreadPoolExecutor(clients) as pool:
        outcomes = collections.Counter(sum(pool.map(be_client, range(clients)), []))
    outcomes["succeeded"] += len(crowd.cubes)

    for gauge in ("open_streams", "jobs_unfinished", "workers_busy", "queue_depth",
                  "memory_reserved_bytes"):
        server.await_metric(f"frhd_{gauge}", 0)
    assert {outcome: server.ended(outcome) for outcome in outcomes} == outcomes
    metrics = server.metrics()
    assert metrics["frhd_jobs_accepted_total"] == outcomes.total() == total + len(crowd.cubes)
    assert metrics["frhd_solve_seconds_count"] == outcomes["succeeded"]
    assert server.refusals("invalid") + server.refusals("checksum") == outcomes["failed"]
    kept = {state_of(job) for job in Jobs(server.stub).list(page_size=500).jobs}
    assert kept <= {"succeeded", "cancelled"}

    wait_until(lambda: server.threads()["frhd-server"] <= base["threads"]["frhd-server"],
               "our threads to end")
    # gRPC's own pools gain a thread when all of theirs are busy, and may keep it.
    pools = {"default-executo", "event_engine", "grpc_global_tim", "timer_manager"}
    wait_until(lambda: (server.threads() - base["threads"]).keys() <= pools,
               "the threads of libraries to end")
    gained = server.threads() - base["threads"]
    assert max(gained.values(), default=0) <= 2 * os.cpu_count(), gained
    wait_until(lambda: server.descriptors() <= base["descriptors"], "descriptors to close")
    if not SANITIZED:  # Which keep freed memory aside, and look for leaks themselves.
        wait_until(lambda: server.usage("RssAnon") <= base["KiB"] + (16 << 10), "memory to return")
    print(f"{dict(outcomes)}; before: {base}; after: {server.threads()}, "
          f"{server.descriptors()} descriptors, {server.usage('RssAnon')} KiB")
