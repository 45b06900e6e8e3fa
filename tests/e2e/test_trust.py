"""The uncertainty and the self-check, on every way that a cube can take."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import frhd
from calls import QUICK, Jobs, header_of, refused, scene
from cube_files import CUBE, WAVELENGTHS, info, listed, read, write_envi, write_gdal

pytestmark = pytest.mark.usefixtures("restore")

LARGE = scene((330, 300, 16), seed=1)


def errors_of(server, cube, **options):
    return frhd.solve(cube, server=server.address, uncertainty=True, **options).uncertainty


@pytest.mark.parametrize("name", ["u.hdr", "u.tif", "u.mat", "u.npy", "u.nc", "u.h5"])
def test_the_errors_are_written_in_any_format(restore, common_server, name):
    cube = CUBE.copy()
    cube[1, 2, 3] = -9999
    write_envi("in.hdr", cube, data_ignore_value=-9999, wavelength=listed(WAVELENGTHS))
    restore("in.hdr", "out.hdr", "--uncertainty", name, "--bad-bands", 5, "--dtype", "int16")
    restore(name, "copy.npy", "--bad-bands", ",".join(map(str, range(12))))
    errors = np.load("copy.npy")
    assert_array_equal(errors, errors_of(common_server, cube, nodata=-9999, bad_bands=[5]))
    assert_array_equal(np.isnan(errors), (cube == -9999) | (np.arange(12) == 5))
    assert 20 < np.nanmedian(errors) < 200  # The noise is 200.
    assert name == "u.npy" or info(name)["wavelengths"] == WAVELENGTHS


def test_the_errors_have_the_inputs_scale_but_no_offset(restore):
    write_gdal("in.tif", each_band=lambda band, _: (band.SetScale(0.5), band.SetOffset(3)))
    restore("in.tif", "out.tif", "--uncertainty", "u.tif")
    assert (info("u.tif")["scale"], info("u.tif")["offset"]) == ([0.5] * 12, None)


def test_the_errors_overwrite_no_other_file_of_the_run(restore):
    np.save("in.npy", CUBE)
    for name in "in.npy", "out.npy":
        assert name in restore("in.npy", "out.npy", "--uncertainty", name, status=1).stderr
    assert os.listdir() == ["in.npy"]
    assert_array_equal(np.load("in.npy"), CUBE)


def test_other_methods_refuse(restore, common_server):
    np.save("in.npy", CUBE)
    said = restore("in.npy", "out.npy", "--uncertainty", "u.npy", "--method=rctv", status=2).stderr
    assert "only --method auto" in said
    with refused("INVALID_ARGUMENT", "only the method auto"):
        Jobs(common_server.stub).create(
            header_of(CUBE, QUICK, {"components": ["COMPONENT_UNCERTAINTY"]}))
    with pytest.raises(TypeError, match="solve"):
        frhd.denoise(CUBE, uncertainty=True)


def test_a_job_keeps_its_errors(cli, common_server):
    server = ["--server", common_server.address]
    np.save("in.npy", CUBE)
    os.mkdir("far")
    job = cli("submit", "in.npy", "--uncertainty", "u.npy", *server).stdout.strip()
    cli("fetch", job, "far/out.npy", *server)
    cli("fetch", job, "out.npy", "--uncertainty", "other.tif", *server)
    for name in "far/u.npy", "other.tif":
        assert_array_equal(read(name), errors_of(common_server, CUBE))
    assert "good, no band lost scene" in cli("status", job, *server).stdout
    job = cli("submit", "in.npy", *server).stdout.strip()
    said = cli("fetch", job, "x.npy", "--uncertainty", "y.npy", *server, status=1).stderr
    assert "submit it again with --uncertainty" in said


def test_tiles_in_a_cluster_give_the_errors_and_the_check_of_the_whole(
        start_nats, start_server, common_server):
    flags = start_nats().flags | {"memory_limit": "32MiB"}
    api, _ = start_server(**flags, role="api"), start_server(**flags, role="worker")
    tiled, whole = (frhd.solve(LARGE, server=server.address, uncertainty=True)
                    for server in (api, common_server))
    assert tiled.summary.tiles > 2 and not whole.summary.tiles
    assert_allclose(tiled.uncertainty.mean((0, 1)), whole.uncertainty.mean((0, 1)), rtol=0.2)
    assert np.corrcoef(tiled.uncertainty.ravel(), whole.uncertainty.ravel())[0, 1] > 0.9
    for ours, theirs in zip(tiled.summary.bands, whole.summary.bands):
        assert ours.check.snr_before == pytest.approx(theirs.check.snr_before, abs=1)
    with pytest.warns(frhd.DataWarning, match="scene was removed") as caught:
        frhd.denoise(LARGE, server=api.address, rank=1)
    assert len(caught) == 1


def test_the_command_gives_the_verdict(cli, common_server):
    np.save("in.npy", scene((60, 50, 30)))
    command = ["denoise", "in.npy", "out.npy", "--server", common_server.address]
    assert cli(*command).stderr.splitlines()[-2].startswith("frhd: check: good")
    said = cli(*command, "--rank", 1, "--report", "run.json").stderr
    assert "bands lost scene" in said.splitlines()[-2] and "try a higher rank" in said
    checks = [band["check"] for band in json.loads(Path("run.json").read_text())["bands"]]
    harmed = [check for check in checks if check["verdict"] == "harmed"]
    assert f"in {len(harmed)} of 30 bands" in said
    assert min(check["scene_removed"] for check in harmed) > 0
