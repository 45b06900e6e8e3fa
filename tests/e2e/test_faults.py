"""Whatever the disk does, a job gives the right result or a clear error, and others are unharmed.

tests/faults/inject.cc strikes one file operation of a real server. A few are drawn for each test,
and with --long it is each in turn.
"""

import collections
import os
import random
import signal
import sqlite3
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import numpy as np
import pytest

from calls import (ENDLESS, HOLDS_WORKERS, Jobs, header_of, lasting, refused, scene, state_of)
from harness import BIN, PATIENCE, SANITIZED, wait_until

FAULTS = {"EIO": 1, "ENOSPC": 2, "short": 3, "kill": 4, "stop": 5}
CUBES = {"whole": scene(), "tiled": scene((400, 70, 8))}
PARAMETERS = lasting(2)
FLAGS = {"memory_limit": "12MiB", "workers": 1, "threads": 1, "max_attempts": 100}
METADATA = [{"key": "sensor", "value": "ours"}]
CLEAR = {"INTERNAL", "RESOURCE_EXHAUSTED", "DATA_LOSS", "UNAVAILABLE"}


class Rig:
    """A server whose files can fail, with a finished job that must never be harmed."""

    def __init__(self, start_server, folder, cube, flags):
        folder.mkdir()
        self.folder, self.cube, self.state = folder, cube, Path(flags["state_dir"])
        self.plan = np.memmap(folder / "plan", "i8", "w+", shape=2)
        self.server = start_server(**FLAGS, **flags, env={
            "LD_PRELOAD": BIN.parent / "tests" / "inject.so", "INJECT_FOLDER": folder,
            "INJECT_UNDER": self.state})
        self.bystander = self.submit(str(uuid.uuid4()))
        self.expected = self.jobs.result(self.bystander)
        self.operations = -self.count(lambda: self.outcome(str(uuid.uuid4())))

    @property
    def jobs(self):
        return Jobs(self.server.stub)

    def count(self, action):
        self.plan[0] = 0
        action()
        return int(self.plan[0])

    def moments(self, count, long):
        every = range(1, self.operations + 1)
        return every if long else random.Random(0).sample(every, min(count, len(every)))

    def arm(self, fault, operation):
        self.plan[:] = operation, FAULTS[fault]

    def submit(self, request):
        job = self.jobs.create(header_of(self.cube, PARAMETERS), request_id=request,
                               metadata=METADATA)
        return self.jobs.upload(job.id, self.cube.tobytes()).id

    def outcome(self, request, acknowledged=None):
        """"right", or the code of an error. A wrong result fails the test."""
        try:
            id = self.submit(request)
            if acknowledged is not None:
                acknowledged.append(id)
            if (job := self.jobs.wait(id)).HasField("error"):
                assert job.error.message
                return next(code.name for code in grpc.StatusCode
                            if code.value[0] == job.error.code)
            assert self.jobs.download(id) == self.expected
            assert self.jobs.metadata(id)[0].value == "ours"
            return "right"
        except grpc.RpcError as error:
            assert error.details()
            return error.code().name

    def check_others(self):
        self.plan[0] = 0
        assert self.jobs.download(self.bystander) == self.expected
        for job in self.jobs.list().jobs:
            if job.id != self.bystander:
                self.jobs.delete(job.id)

    def lose_what_was_not_synced(self):
        for path in self.state.rglob("*"):
            if path.is_file():
                synced = self.folder / str(path.stat().st_ino)
                path.write_bytes(synced.read_bytes() if synced.exists() else b"")


@pytest.fixture(params=[(form, size) for form in ("single", "cluster") for size in CUBES],
                ids=" ".join)
def rig(request, start_nats, start_server, tmp_path):
    if SANITIZED:
        pytest.skip("a sanitizer's runtime cannot be preloaded beside the injector")
    form, size = request.param
    flags = ({"state_dir": tmp_path / "state"} if form == "single"
             else start_nats().flags | {"takeover_time": "3s"})
    made = Rig(start_server, tmp_path / "inject", CUBES[size], flags)
    assert (made.jobs.get(made.bystander).summary.tiles > 1) == (size == "tiled")
    return made


def test_an_operation_fails(rig, long):
    outcomes = collections.defaultdict(collections.Counter)
    for fault in "EIO", "ENOSPC", "short":
        for operation in rig.moments(8, long):
            rig.arm(fault, operation)
            outcomes[fault][rig.outcome(f"{fault} {operation}")] += 1
            rig.check_others()
    print(f"{rig.operations} operations: {dict(outcomes)}")
    assert outcomes["short"].keys() == {"right"}
    for fault in "EIO", "ENOSPC":
        assert set() < outcomes[fault].keys() - {"right"} <= CLEAR
    assert rig.outcome("afterwards") == "right"


def test_the_power_is_cut(rig, long):
    cuts = 0
    for operation in rig.moments(2 if "nats" in rig.server.flags else 6, long):
        rig.arm("kill", operation)
        acknowledged = []
        rig.outcome(f"cut {operation}", acknowledged)
        cuts += rig.plan[0] <= 0
        rig.plan[0] = 0
        rig.server.kill()
        rig.lose_what_was_not_synced()
        rig.server.start()
        for id in acknowledged:
            assert rig.jobs.result(id) == rig.expected
        assert rig.outcome(f"cut {operation}") == "right"
        rig.check_others()
    assert cuts > 0


def is_stopped(process):
    return Path(f"/proc/{process.pid}/stat").read_text().split()[2] == "T"


def flip_a_bit(path, choose):
    with open(path, "r+b") as file:
        place = choose.randrange(path.stat().st_size)
        byte = os.pread(file.fileno(), 1, place)[0] ^ 1 << choose.randrange(8)
        os.pwrite(file.fileno(), bytes([byte]), place)


def test_a_bit_flips(rig, long):
    choose, outcomes = random.Random(1), collections.Counter()
    with ThreadPoolExecutor(1) as pool:
        for operation in rig.moments(16, long):
            rig.arm("stop", operation)
            running = pool.submit(rig.outcome, f"flip {operation}")
            wait_until(lambda: is_stopped(rig.server.process) or running.done())
            rig.plan[0] = 0
            files = sorted(path for path in rig.state.glob("**/cubes/*/*")
                           if path.parent.name != rig.bystander and path.stat().st_size > 0)
            if files:
                flip_a_bit(choose.choice(files), choose)
            rig.server.process.send_signal(signal.SIGCONT)
            outcomes[running.result(PATIENCE)] += 1
            rig.check_others()
    print(dict(outcomes))
    assert outcomes.keys() == {"right", "DATA_LOSS"}


@pytest.fixture
def half_tiled(start_nats, start_server, request):
    """A killed server, the folder of its half-done job, and what that job should give."""
    flags = start_nats().flags | {"takeover_time": "3s"} if request.param == "cluster" else {}
    server = start_server(**FLAGS | flags)
    jobs, cube = Jobs(server.stub), scene((900, 70, 8))
    expected = jobs.result(jobs.submit(cube, lasting(60)))
    id = jobs.submit(cube, lasting(60))
    next(job for job in jobs.watch(id) if job.progress.tiles_done >= 2)
    server.kill()
    folder, = server.flags["state_dir"].glob(f"**/{id}")
    assert (folder / "input").exists()
    return server, folder, expected


def zero(path, offset):
    with open(path, "r+b") as file:
        os.pwrite(file.fileno(), bytes(4096), offset % path.stat().st_size)


@pytest.mark.parametrize("half_tiled", ["single", "cluster"], indirect=True)
def test_a_damaged_tile_is_solved_again(half_tiled):
    server, folder, expected = half_tiled
    zero(min(path for path in folder.glob("restored*") if "draft" not in path.name), 0)
    assert Jobs(server.start().stub).result(folder.name) == expected
    assert "is damaged, and is solved again" in server.log()


@pytest.mark.parametrize("half_tiled", ["single", "cluster"], indirect=True)
@pytest.mark.parametrize("with_sums", [True, False])
def test_an_input_that_is_damaged_after_the_survey_fails_its_job(half_tiled, with_sums):
    server, folder, _ = half_tiled
    zero(folder / "input", -5000)
    if not with_sums:
        os.remove(folder / "sums")
    error = Jobs(server.start().stub).wait(folder.name).error
    assert error.code == grpc.StatusCode.DATA_LOSS.value[0] and "stored input" in error.message


@pytest.mark.parametrize("offset", [0, 5000, 12000, 23040])
def test_a_damaged_result_does_not_download(server, offset):
    jobs = Jobs(server.stub)
    jobs.result(id := jobs.submit(scene()))
    zero(server.flags["state_dir"] / "cubes" / id / "restored", 6000)
    with refused("DATA_LOSS", "stored result"):
        jobs.download(id, offset=offset)


def test_a_flipped_bit_in_a_record_fails_its_job_alone(start_server):
    server = start_server(workers=1, drain_timeout="0s", **HOLDS_WORKERS)
    jobs = Jobs(server.stub)
    blocker = jobs.submit(scene(), ENDLESS)
    ids = [jobs.submit(scene()) for _ in range(30)]
    sound = jobs.submit(scene())
    server.stop()
    choose = random.Random(2)
    with sqlite3.connect(server.flags["state_dir"] / "jobs.sqlite") as table:
        for id in map(str.encode, ids):
            record = bytearray(table.execute("SELECT record FROM jobs WHERE id = ?",
                                             [id]).fetchone()[0])
            record[choose.randrange(len(record))] ^= 1 << choose.randrange(8)
            table.execute("UPDATE jobs SET record = ? WHERE id = ?", [record, id])
    table.close()
    jobs = Jobs(server.start().stub)
    jobs.cancel(blocker)
    assert {jobs.get(id).error.message for id in ids} == {"the job's stored record is damaged"}
    assert state_of(jobs.wait(sound)) == "succeeded"
