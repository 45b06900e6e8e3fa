"""A cluster whose replicas and NATS nodes keep failing. It is short unless pytest has --long."""

import collections
import random
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import grpc

from calls import Jobs, denoise, header_of, lasting, scene, state_of
from harness import wait_until

FLAGS = {"threads": 1, "workers": 1, "memory_limit": "24MiB", "takeover_time": "6s",
         "max_attempts": 100}
PARAMETERS = lasting(60)


def insist(servers, choose, action):
    """Tries on one replica after another, as a caller behind a load balancer would."""
    deadline = time.monotonic() + 300
    while True:
        with choose.choice(servers).connect() as channel:
            jobs = Jobs.on(channel)
            jobs.options["timeout"] = 5
            try:
                return action(jobs)
            except grpc.RpcError as error:
                passing = error.code().name in ("UNAVAILABLE", "DEADLINE_EXCEEDED", "ABORTED")
                assert passing and time.monotonic() < deadline, error
        time.sleep(0.1)


def strike(victim, how, seconds):
    if how == "killed":
        victim.kill()
        time.sleep(seconds)
        victim.start()
    else:
        victim.process.send_signal(signal.SIGSTOP)
        time.sleep(seconds)
        victim.process.send_signal(signal.SIGCONT)


def test_no_job_is_lost_or_wrong(start_nats, start_server, long):
    total, callers = (200, 4) if long else (24, 4)
    cubes = [scene((90 + 7 * seed, 80, 16), seed) for seed in range(4)] + [scene((300, 200, 16))]
    alone = start_server(**FLAGS)
    expected = [denoise(alone.stub, cube, PARAMETERS) for cube in cubes]
    nats = start_nats(size=3)
    servers = [start_server(**nats.flags, **FLAGS) for _ in range(3)]
    wait_until(lambda: all(server.serving() for server in servers), "the cluster to form")

    # A first takeover is certain: the replica is killed while it holds a long solve.
    first = insist(servers, random, lambda jobs: jobs.submit(cubes[0], lasting(1000),
                                                             request_id="first"))
    busy = []
    wait_until(lambda: busy.extend(one for one in servers if one.metrics()["frhd_workers_busy"])
               or busy, "a replica to take the job")
    strike(busy[0], "killed", 0)

    def be_caller(caller):
        choose, ids = random.Random(caller), []
        for number in range(caller, total, callers):
            cube = cubes[number % len(cubes)]
            id = insist(servers, choose, lambda jobs: jobs.create(
                header_of(cube, PARAMETERS), request_id=str(number))).id
            insist(servers, choose, lambda jobs: jobs.upload(id, cube.tobytes()))
            result = insist(servers, choose, lambda jobs: jobs.result(id))
            assert result == expected[number % len(cubes)]
            ids.append(id)
        return ids

    fate, faults = random.Random(0), collections.Counter()
    kinds = [(whom, how) for how in ("killed", "frozen") for whom in ("replica", "NATS node")]
    with ThreadPoolExecutor(callers) as pool:
        running = [pool.submit(be_caller, caller) for caller in range(callers)]
        while not all(caller.done() for caller in running):
            whom, how = kind = kinds[faults.total() % len(kinds)]
            time.sleep(fate.uniform(0.3, 1.5))
            victims = servers if whom == "replica" else nats.nodes
            if whom == "replica":  # One that is at work, if any is.
                victims = [one for one in servers if one.metrics()["frhd_workers_busy"]] or servers
            strike(fate.choice(victims), how, fate.uniform(0.5, 7 if long else 5))
            faults[kind] += 1
        ids = sum((caller.result() for caller in running), [])

    assert insist(servers, fate, lambda jobs: jobs.result(first)) == denoise(
        alone.stub, cubes[0], lasting(1000))
    listed = insist(servers, fate, lambda jobs: jobs.list(page_size=500).jobs)
    assert sorted(job.id for job in listed) == sorted([first, *ids]) and len(ids) == total
    assert {state_of(job) for job in listed} == {"succeeded"}
    taken_over = sum(job.attempts > 1 for job in listed)
    tiled = sum(job.summary.tiles > 0 for job in listed)
    print(f"{len(listed)} jobs, all right, of which {taken_over} were taken over, and {tiled} "
          f"tiled; faults: {dict(faults)}")
    assert taken_over > 0 and tiled > 0 and faults.total() >= 2
