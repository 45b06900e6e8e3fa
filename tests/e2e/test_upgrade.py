"""What a released server stored still opens, and the jobs that it left half done finish."""

import hashlib
import json
import shutil
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pytest

from calls import Jobs
from nats_nodes import Nats
from released_states import CLUSTER_FLAGS, FLAGS, NOISE, SHAPES, clean, noisy

RELEASES = sorted((Path(__file__).parent / "released").glob("*.tar.xz"))
ROOMY = FLAGS | {"memory_limit": "1GiB"}  # So that a job is tiled only if it kept its tiles.


def unpack(archive, folder):
    folder.mkdir(exist_ok=True)
    subprocess.run(["tar", "--extract", "--no-same-owner", "--file", archive], cwd=folder,
                   check=True)


def check_jobs(jobs, known):
    ids = known["ids"]
    assert zlib.crc32(jobs.result(ids["finished"])) == known["crc32"]
    received = jobs.get(ids["half uploaded"]).received_bytes
    assert received == 3000
    jobs.upload(ids["half uploaded"], noisy("half uploaded").tobytes()[received:], received)
    for name, id in ids.items():
        restored = np.frombuffer(jobs.result(id), "u1").reshape(SHAPES[name])
        assert np.std(restored - clean(name)) < NOISE / 2, name
        assert jobs.metadata(id)[0].value == name
    assert jobs.get(ids["half tiled"]).summary.tiles == known["tiles"]


@pytest.mark.parametrize("archive", RELEASES, ids=lambda path: path.name)
@pytest.mark.parametrize("form", ["single", "cluster"])
def test_jobs_in_every_state_outlast_the_upgrade(archive, form, start_server, tmp_path):
    unpack(archive, tmp_path)
    known = json.loads((tmp_path / "jobs.json").read_text())[form]
    tiled, = tmp_path.glob(f"**/{known['ids']['half tiled']}")
    assert (tiled / "input").exists() and not (tiled / "sums").exists()
    if form == "single":
        return check_jobs(Jobs(start_server(state_dir=tmp_path / "single", **ROOMY).stub), known)
    nats = Nats(tmp_path)
    shutil.move(tmp_path / "jetstream", nats.nodes[0].folder)
    with nats:
        server = start_server(**nats.flags, **ROOMY, **CLUSTER_FLAGS)
        check_jobs(Jobs(server.stub), known)
        server.stop()


@pytest.fixture
def states(shared, tmp_path):
    """The unpacked state of a killed server of each release, and what its jobs should give."""
    folders = []
    for archive in sorted((shared / "released").glob("*.tar.gz")):
        unpack(archive, folder := tmp_path / archive.name)
        folders.append((folder, json.loads((folder / "jobs.json").read_text())))
    assert folders
    return folders


def test_every_stored_job_ends_as_well_as_it_would_have(states, start_server):
    for folder, stored in states:
        server = start_server(state_dir=folder / "state", memory_limit="24MiB")
        jobs = Jobs(server.stub)
        finished = stored["finished"]
        assert hashlib.sha256(jobs.result(finished["id"])).hexdigest() == finished["sha256"]
        for name in ("queued", "queued frhd", "tiled"):
            job = stored[name]
            clean = np.load(folder / f"{job['cube']}.clean.npy").astype("f8")
            restored = np.frombuffer(jobs.result(job["id"]), "f4").reshape(clean.shape)
            psnr = np.mean(10 * np.log10(255 ** 2 / np.mean((restored - clean) ** 2, (0, 1))))
            assert psnr > job["psnr"] - 0.2, name
