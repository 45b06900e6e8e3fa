"""What a released server stored, kept in tests/e2e/released for the tests of upgrades.

To add a release, build its frhd-server and run, from the project's root:
    FRHD_TEST_BUILD=ITS_BUILD PYTHONPATH=client/python /usr/bin/python3 \
        tests/e2e/released_states.py tests/e2e/released/COMMIT.tar.xz
"""

import json
import sys
import tarfile
import tempfile
import zlib
from pathlib import Path

import numpy as np

from calls import Jobs, header_of, scene, state_of
from harness import Server
from nats_nodes import Nats

FLAGS = {"memory_limit": "16MiB", "workers": 1, "threads": 1, "job_ttl": "11000d",
         "upload_ttl": "11000d"}
CLUSTER_FLAGS = {"takeover_time": "3s"}
SHAPES = {"finished": (24, 20, 12), "half tiled": (400, 64, 8), "queued": (24, 20, 12),
          "half uploaded": (24, 20, 12)}
NOISE = 3


def clean(name):
    return 100 * scene(SHAPES[name], noise=0) + 20


def noisy(name):
    return np.rint(100 * scene(SHAPES[name], noise=NOISE / 100) + 20).astype("u1")


def leave_jobs(server):
    """Kills the server with a job in each state, and returns what is known of them."""
    jobs = Jobs(server.stub)
    ids = {name: jobs.create(header_of(noisy(name), {}, {"sample_type": "SAMPLE_TYPE_UINT8"}),
                             metadata=[{"key": "state", "value": name}]).id for name in SHAPES}
    jobs.upload(ids["finished"], noisy("finished").tobytes())
    crc32 = zlib.crc32(jobs.result(ids["finished"]))
    jobs.upload(ids["half uploaded"], noisy("half uploaded").tobytes()[:3000])
    jobs.upload(ids["half tiled"], noisy("half tiled").tobytes())
    watch = jobs.watch(ids["half tiled"])
    tiles = next(job.progress.tiles for job in watch if job.progress.tiles_done >= 1)
    assert state_of(jobs.upload(ids["queued"], noisy("queued").tobytes())) == "queued"
    server.kill()
    return {"ids": ids, "crc32": crc32, "tiles": tiles}


def record(archive):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with Server(folder, state_dir=folder / "single", **FLAGS) as server:
            known = {"single": leave_jobs(server)}
        with Nats(folder / "nats") as nats, Server(folder, **nats.flags, **FLAGS,
                                                   **CLUSTER_FLAGS) as server:
            known["cluster"] = leave_jobs(server)
            nats.nodes[0].process.terminate()
            nats.nodes[0].process.wait()
        (folder / "jobs.json").write_text(json.dumps(known, indent=1))
        with tarfile.open(archive, "w:xz") as members:
            for path, name in [("jobs.json", None), ("single", None), ("nats/shared", "shared"),
                               ("nats/node0/jetstream", "jetstream")]:
                members.add(folder / path, name or path)


if __name__ == "__main__":
    record(sys.argv[1])
