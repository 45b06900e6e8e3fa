"""A caller that shares no code with our gRPC, on default channel settings."""

import subprocess

import numpy as np
import pytest

from calls import denoise, scene
from harness import PATIENCE, ROOT, environment


def run_example(server, shape, folder, status):
    done = subprocess.run(["node", ROOT / "examples/node/denoise.js", server.address,
                           *map(str, shape), "noisy.raw", "restored.raw"], cwd=folder, text=True,
                          capture_output=True, timeout=PATIENCE,
                          env=environment(no_grpc_proxy="127.0.0.1"))
    assert done.returncode == status, done.stderr
    return done


def test_it_denoises_a_cube_larger_than_one_message(common_server, tmp_path):
    noisy = scene((128, 100, 90))
    assert noisy.nbytes > 4 << 20
    noisy.tofile(tmp_path / "noisy.raw")
    assert "iterations" in run_example(common_server, noisy.shape, tmp_path, 0).stdout
    expected = np.frombuffer(denoise(common_server.stub, noisy, parameters={}), "f4")
    np.testing.assert_allclose(np.fromfile(tmp_path / "restored.raw", "f4"), expected, atol=1e-4)


@pytest.mark.parametrize("shape, words", [((24, 20, 13), "INVALID_ARGUMENT: too few bytes"),
                                          ((24, 20, 5000), "RESOURCE_EXHAUSTED: cube.bands")])
def test_it_shows_the_servers_error_and_leaves_no_file(common_server, tmp_path, shape, words):
    scene().tofile(tmp_path / "noisy.raw")
    assert words in run_example(common_server, shape, tmp_path, 1).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["noisy.raw"]
