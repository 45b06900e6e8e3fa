"""Kept spectra, impulses and the repairs on their way to the solver and back."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import frhd
from calls import QUICK, Jobs, header_of, refused, scene
from cube_files import CUBE, WAVELENGTHS, as_we_read, contents, info, listed, write_envi
from frhd.v1 import denoiser_pb2 as api, denoiser_pb2_grpc, solve_pb2

pytestmark = pytest.mark.usefixtures("restore")

SPECTRUM = np.cos(np.arange(12))


@pytest.fixture(autouse=True)
def files(restore):
    np.save("in.npy", CUBE)
    np.savetxt("keep.csv", SPECTRUM)


@pytest.mark.parametrize("name", ["r.hdr", "r.tif", "r.mat", "r.npy", "r.nc", "r.h5"])
def test_the_repairs_are_bytes_without_a_scale_in_any_format(restore, common_server, name):
    cube = CUBE.copy()
    cube[1, 2, 3] = 0
    write_envi("in.hdr", cube, data_ignore_value=0, wavelength=listed(WAVELENGTHS),
               data_gain_values=listed([0.5] * 12))
    restore("in.hdr", "out.hdr", "--repairs", name, "--bad-bands", 5, "--dtype", "int16")
    described = info(name)
    assert (described["type"], described["scale"], described["no_data"]) == ("uint8", None, None)
    assert name == "r.npy" or described["wavelengths"] == WAVELENGTHS
    result = frhd.solve(cube, server=common_server.address, nodata=0, bad_bands=[5], repairs=True)
    assert result.repairs.dtype == np.uint8
    assert_array_equal(as_we_read(name), result.repairs)


def test_fetch_and_batches_name_the_repairs_as_they_do_the_errors(cli, restore, common_server):
    server = "--server", common_server.address
    job = cli("submit", "in.npy", "--repairs", "r.npy", *server).stdout.strip()
    cli("fetch", job, "out.hdr", "--repairs", "other.npy", *server)
    assert not os.path.exists("r.npy")
    os.mkdir("far")
    cli("fetch", job, "far/out.hdr", *server)
    restore("in.npy", "many/", "--repairs", "r.npy", "--keep", "keep.csv")
    for name in "far/r.npy", "other.npy", "many/in.r.npy":
        assert (np.load(name).dtype, np.load(name).shape) == (np.uint8, CUBE.shape)
    job = cli("submit", "in.npy", *server).stdout.strip()
    said = cli("fetch", job, "x.npy", "--repairs", "y.npy", *server, status=1).stderr
    assert "submit it again with --repairs" in said


def test_no_output_overwrites_the_table(cli, restore, common_server):
    server = "--server", common_server.address
    job = cli("submit", "in.npy", "--keep", "keep.csv", *server).stdout.strip()
    before = contents()
    for done in (restore("in.npy", "o.npy", "--keep", "keep.csv", "--report", "keep.csv", status=1),
                 cli("fetch", job, "o.npy", "--report", "keep.csv", *server, status=1)):
        assert "never overwritten" in done.stderr
    assert contents() == before


def test_other_methods_refuse(restore, common_server):
    for flag in "--keep=keep.csv", "--impulses=none", "--repairs=r.npy":
        said = restore("in.npy", "out.npy", flag, "--method=frhd", status=2).stderr
        assert flag.split("=")[0] in said and "--method auto" in said
    with pytest.raises(frhd.InvalidArgumentError, match="keep was given, but is for the method"):
        frhd.denoise(CUBE, server=common_server.address, method="rctv", keep=SPECTRUM)
    with refused("INVALID_ARGUMENT", "impulses was given"):
        Jobs(common_server.stub).create(header_of(CUBE, QUICK | {"impulses": "IMPULSES_NONE"}))
    with pytest.raises(TypeError, match=r"solve\(..., repairs=True\)"):
        frhd.denoise(CUBE, repairs=True)


def test_a_cube_with_nothing_to_denoise_still_obeys(common_server):
    with pytest.warns(frhd.DataWarning):
        result = frhd.solve(np.full(CUBE.shape, np.nan), server=common_server.address,
                            keep=SPECTRUM, impulses="none")
    assert result.summary.kept_spectra == 1


def test_the_options_reach_the_tiles_of_a_cluster(start_nats, start_server):
    server = start_server(**start_nats().flags, memory_limit="32MiB")
    cube = scene((260, 240, 12))
    with frhd.Client(server.address) as client:
        result = client.fetch(client.submit(cube, keep=SPECTRUM, impulses="none", repairs=True))
        assert not client.jobs()[0].message.header.keep
    assert result.summary.tiles > 1 and result.summary.kept_spectra == 1
    assert result.summary.parameters.impulses == solve_pb2.IMPULSES_NONE
    assert (result.repairs.dtype, result.repairs.shape) == (np.uint8, cube.shape)


def test_a_cluster_refuses_spectra_that_leave_no_room_for_the_summary(start_nats, start_server):
    jobs = Jobs(start_server(**start_nats(max_payload=128 << 10).flags).stub)
    header = header_of(np.zeros((2, 2, 600), "f4"), None)
    header.keep.add(values=[1] * 600)
    assert len(jobs.get(jobs.create(header).id).header.keep) == 1
    header.keep.extend([header.keep[0]] * 31)
    with refused("RESOURCE_EXHAUSTED", "max_payload"):
        jobs.create(header)


class OldServer(denoiser_pb2_grpc.DenoiserServicer):
    """Knows no API level, and has a job that a replica like it solved."""

    JOB = {"state": "JOB_STATE_SUCCEEDED", "header": {"keep": [{"values": SPECTRUM}]},
           "summary": {"iterations": 1}}

    def GetServerInfo(self, request, context):
        return api.GetServerInfoResponse(version="0.2.0")

    def WatchJob(self, request, context):
        yield api.WatchJobResponse(job=self.JOB)


@pytest.fixture
def old_address():
    server = grpc.server(ThreadPoolExecutor(2))
    denoiser_pb2_grpc.add_DenoiserServicer_to_server(OldServer(), server)
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    yield f"127.0.0.1:{port}"
    server.stop(None).wait()


def test_an_old_server_cannot_ignore_them(cli, old_address):
    server = "--server", old_address
    flags = "--keep", "keep.csv", "--impulses", "none", "--repairs", "r.npy"
    for command in ["denoise", "in.npy", "out.npy"], ["submit", "in.npy"]:
        said = cli(*command, *flags, *server, status=1).stderr
        assert "the server is too old for keep, impulses, repairs" in said
    assert "replica that is too old" in cli("watch", "id", *server, status=1).stderr
    assert not Path("out.npy").exists()
    with frhd.Client(old_address) as client:
        for call in client.solve, client.submit:
            with pytest.raises(frhd.FailedPreconditionError, match="too old for keep, impulses, r"):
                call(CUBE, keep=SPECTRUM, impulses="none", repairs=True)
        with pytest.raises(frhd.FailedPreconditionError, match="replica that is too old"):
            client.fetch("id")


def test_python_gives_findings_as_slices():
    summary = solve_pb2.Summary(findings=[{
        "kind": "FINDING_KIND_DOUBTFUL_LINES", "rows": {"size": 9}, "bands": {"size": 1},
        "columns": {"begin": 4, "size": 2}, "deviations": 7, "direction": "STRIPES_COLUMNS"}])
    result = frhd.Result(CUBE, summary, {})
    assert result.findings == [
        frhd.Finding("doubtful_lines", slice(0, 9), slice(4, 6), slice(0, 1), 7, "columns")]
    assert "1 place to look at" in result._repr_html_()
