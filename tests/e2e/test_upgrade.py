"""What a released server stored still opens, and the jobs that it left half done finish."""

import hashlib
import json
import tarfile

import numpy as np
import pytest

from calls import Jobs


@pytest.fixture
def states(shared, tmp_path):
    """The unpacked state of a killed server of each release, and what its jobs should give."""
    folders = []
    for archive in sorted((shared / "released").glob("*.tar.gz")):
        with tarfile.open(archive) as members:
            members.extractall(folder := tmp_path / archive.name)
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
