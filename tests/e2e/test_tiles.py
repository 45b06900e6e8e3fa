"""Cubes that do not fit the server's memory."""

import numpy as np
import pytest

from calls import (QUICK, Jobs, denoise, denoise_requests, events_of, header_of, samples_of, scene,
                   start_denoise, state_of)
from harness import PATIENCE, SANITIZED, Server, wait_until

SMALL = {"memory_limit": "24MiB"}
CUBE = scene((330, 300, 16), seed=1)
CLEAN = scene(CUBE.shape, seed=1, noise=0)


@pytest.fixture(scope="module")
def small_server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("server"), **SMALL) as running:
        yield running


@pytest.fixture(scope="module")
def expected(small_server):
    return np.frombuffer(denoise(small_server.stub, CUBE), "f4").reshape(CUBE.shape)


def error_of(data):
    return np.std(np.frombuffer(data, "f4") - CLEAN.ravel())


def test_a_large_cube_goes_in_tiles_with_honest_progress(small_server, common_server):
    responses = list(start_denoise(small_server.stub, CUBE))
    summary, = events_of(responses, "summary")
    assert summary.tiles > 4 and summary.converged and len(summary.bands) == CUBE.shape[2]
    assert summary.parameters.frhd.gamma == pytest.approx(QUICK["frhd"]["gamma"])
    progress = events_of(responses, "progress")
    assert {step.tiles for step in progress} == {summary.tiles}
    for field in ("fraction", "tiles_done", "stage"):
        values = [getattr(step, field) for step in progress]
        assert values == sorted(values)
    assert (progress[-1].fraction, progress[-1].tiles_done) == (1, summary.tiles)
    assert error_of(samples_of(responses)) < 1.05 * error_of(denoise(common_server.stub, CUBE))


@pytest.mark.parametrize("interleave, column_major, axes", [
    ("BSQ", False, (2, 0, 1)), ("BIL", False, (0, 2, 1)), ("BSQ", True, (2, 1, 0)),
    ("BIL", True, (1, 2, 0)), ("BIP", True, (1, 0, 2))])
def test_every_layout_gives_the_same_tiles(small_server, expected, interleave, column_major, axes):
    header = header_of(CUBE, interleave=f"INTERLEAVE_{interleave}", column_major=column_major)
    call = small_server.stub.Denoise(iter(denoise_requests(header, CUBE.transpose(axes).tobytes())),
                                     timeout=PATIENCE)
    assert samples_of(list(call)) == expected.transpose(axes).tobytes()


def test_tiles_convert_and_keep_missing_samples_and_give_components(small_server):
    counts = (CUBE * 1000 + 500).astype("i2")
    counts[:140, :200] = -9999
    output = {"interleave": "INTERLEAVE_BSQ", "components": ["COMPONENT_WEIGHTS"]}
    jobs = Jobs(small_server.stub)
    id = jobs.create(header_of(counts, output=output, no_data=-9999)).id
    jobs.upload(id, counts.tobytes())
    restored = np.frombuffer(jobs.result(id), "f4").reshape(16, 330, 300).transpose(1, 2, 0)
    missing = counts == -9999
    assert np.array_equal(restored == -9999, missing)
    assert jobs.get(id).summary.missing_samples == missing.sum()
    assert np.std((restored - 500 - 1000 * CLEAN)[~missing]) < 25
    weights = np.frombuffer(jobs.download(id, component="COMPONENT_WEIGHTS"), "f4")
    assert weights.size == CUBE.size and 0.09 < weights.min() and weights.max() <= 1


def test_finished_tiles_outlive_a_crash(start_server, expected):
    server = start_server(**SMALL, workers=1, threads=1)
    id = Jobs(server.stub).submit(CUBE)
    for job in Jobs(server.stub).watch(id):
        if job.progress.tiles_done >= 2:
            break
    server.kill()
    jobs = Jobs(server.start().stub)
    done = [job.progress.tiles_done for job in jobs.watch(id)
            if job.progress.tiles and state_of(job) == "running"]
    assert done and min(done) >= 2
    assert jobs.download(id) == expected.tobytes()
    assert sorted(part.name for part in (server.flags["state_dir"] / "cubes" / id).iterdir()) == [
        "metadata", "restored"]


def test_a_warning_comes_once_for_all_tiles(small_server):
    cube = 100 * CUBE
    cube[np.random.default_rng(0).random(cube.shape) < 0.01] = np.nan
    header = header_of(cube, output={"sample_type": "SAMPLE_TYPE_INT16"})
    summary, = events_of(list(small_server.stub.Denoise(
        iter(denoise_requests(header, cube.tobytes())), timeout=PATIENCE)), "summary")
    about_gaps = [warning for warning in summary.warnings if "missing samples" in warning]
    assert len(about_gaps) == 1 and about_gaps[0].endswith("(in the worst tile)")


def test_all_tiles_take_a_far_value_as_missing(small_server):
    gaps = np.random.default_rng(0).random(CUBE.shape) < 0.002
    restored = denoise(small_server.stub, np.where(gaps, np.float32(1e20), CUBE), {})
    assert np.array_equal(np.frombuffer(restored, "f4").reshape(CUBE.shape) > 2, gaps)


def test_a_cancelled_job_leaves_no_tiles_behind(start_server):
    server = start_server(**SMALL, max_iterations=10**6)
    jobs = Jobs(server.stub)
    endless = QUICK | {"frhd": {"tolerance": 0, "eta": 1, "rho": 0.1, "max_iterations": 10**6}}
    id = jobs.submit(CUBE, endless)
    wait_until(lambda: jobs.get(id).progress.iteration > 0)
    jobs.cancel(id)
    for gauge in ("workers_busy", "queue_depth", "memory_reserved_bytes"):
        server.await_metric(f"frhd_{gauge}", 0)
    assert server.metrics()["frhd_disk_reserved_bytes"] < 1 << 20


def test_auto_stays_within_the_limit_and_near_the_whole_solve(cli, tmp_path, start_server):
    cli("simulate", "noisy.npy", "--clean", "clean.npy", "--size", "1100x150x40")
    limit = 64 << 20
    server = start_server(memory_limit=limit)
    idle = server.usage("VmHWM")
    cli("denoise", "noisy.npy", "tiled.npy", "--server", server.address)
    assert "tiles=" in server.log()
    assert SANITIZED or server.usage("VmHWM") - idle < limit >> 10
    cli("denoise", "noisy.npy", "whole.npy")
    clean, tiled, whole = (np.load(tmp_path / f"{name}.npy")
                           for name in ("clean", "tiled", "whole"))
    assert 20 * np.log10(np.std(tiled - clean) / np.std(whole - clean)) < 0.3
