"""A dark frame beside the cube, and what is said of the noise."""

import json
import zlib
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from google.protobuf.json_format import MessageToDict
from numpy.testing import assert_array_equal

import frhd
from calls import QUICK, Jobs, denoise_requests, header_of, refused, scene, state_of
from cube_files import contents, refusal, write_envi, write_gdal
from harness import PATIENCE
from relay import Relay
from test_reports import Page

pytestmark = pytest.mark.usefixtures("restore")

BANDS = 31
TILING = {"memory_limit": "32MiB"}


def smoothed_noise(rows, columns, seed):
    """Smoothed 1-2-1 across the bands, so that neighbours have a correlation of 2/3."""
    white = np.random.default_rng(seed).standard_normal((rows, columns, BANDS + 2), "f4")
    return 0.02 * (white[..., :-2] + 2 * white[..., 1:-1] + white[..., 2:])


def noisy(rows, columns):
    return scene((rows, columns, BANDS), noise=0) + smoothed_noise(rows, columns, seed=1)


CUBE = noisy(48, 40)
LARGE = noisy(260, 240)
DARK = 0.5 + smoothed_noise(50, 36, seed=2)
GAPS = np.random.default_rng(3).random(DARK.shape) < 0.01


@pytest.fixture(autouse=True)
def files(restore):
    np.save("in.npy", CUBE)
    np.save("dark.npy", DARK)


@pytest.fixture
def client(common_server):
    with frhd.Client(common_server.address) as connected:
        yield connected


def header_with(cube=CUBE, dark=DARK, parameters=None, **fields):
    header = header_of(cube, parameters)
    header.noise_reference.CopyFrom(header_of(dark, **fields).cube)
    return header


def report(path="run.json"):
    return json.loads(Path(path).read_text())


def assert_arrived(summary):
    """Takes a JSON report, or the API's message."""
    if not isinstance(summary, dict):
        summary = MessageToDict(summary, True, preserving_proto_field_name=True)
    assert summary["noise"]["from_reference"]
    correlations = [band["noise_correlation"] for band in summary["bands"]]
    assert correlations[:-1] == pytest.approx([2 / 3] * (BANDS - 1), abs=0.1)


@pytest.mark.parametrize("change, words", [
    ({"bands": 30}, "noise_reference.bands is 30, but must be the cube's 31"),
    ({"rows": 0}, "noise_reference.rows is 0"),
    ({"columns": 1 << 62}, "noise_reference.columns is"),
    ({"sample_type": 0}, "noise_reference.sample_type is unspecified"),
    ({"interleave": 9}, "noise_reference.interleave is 9"),
    ({"bad_bands": [3]}, "noise_reference.bad_bands"),
    ({"parameters": QUICK}, "the method is frhd, but noise_reference is for the method auto")])
def test_a_reference_that_does_not_fit_is_refused(common_server, change, words):
    with refused("INVALID_ARGUMENT", words):
        Jobs(common_server.stub).create(header_with(**change))


def test_a_call_must_send_the_references_samples(common_server):
    requests = denoise_requests(header_with(), CUBE.tobytes())
    call = common_server.stub.Denoise(iter(requests), timeout=PATIENCE)
    assert next(call).accepted.size_bytes == CUBE.nbytes + DARK.nbytes
    with refused("INVALID_ARGUMENT", "too few bytes"):
        list(call)


def test_the_reference_counts_against_size_disk_and_memory(start_server):
    jobs = Jobs(start_server(max_cube_size="1GiB", disk_limit="100MiB", **TILING).stub)
    with refused("RESOURCE_EXHAUSTED", "the cube and its noise reference have"):
        jobs.create(header_with(rows=10**6))
    with refused("RESOURCE_EXHAUSTED", "for the noise reference", "memory limit"):
        jobs.create(header_with(rows=16, columns=16000))
    jobs = Jobs(start_server(disk_limit="100MiB", memory_limit="96MiB").stub)
    with refused("RESOURCE_EXHAUSTED", "of disk"):
        jobs.create(header_with(rows=10**5))
    jobs = Jobs(start_server(memory_limit="96MiB").stub)
    assert jobs.create(header_with(rows=30_000)).size_bytes > 96 << 20  # Few rows are ever held.


def test_the_command_names_what_is_wrong(restore):
    write_envi("thin.hdr", DARK[..., :30])
    Path("text.npy").write_text("no cube")
    said = restore("in.npy", "out.npy", "--noise-from", "thin.hdr", status=1)
    assert "the noise reference thin.hdr has 30 bands, but the cube has 31" in said.stderr
    for name in "absent.hdr", "text.npy":
        refusal(restore, "in.npy", "out.npy", "--noise-from", name, about=f"--noise-from: {name}")
    restore("in.npy", "out.npy", "--noise-from", "", status=1)
    said = restore("in.npy", "out.npy", "--noise-from", "dark.npy", "--method", "frhd", status=2)
    assert "--noise-from: it is for --method auto" in said.stderr


def test_no_output_overwrites_the_reference(restore, cli, common_server):
    Path("out").mkdir()
    np.save("out/in.npy", DARK)
    server = "--server", common_server.address
    id = cli("submit", "in.npy", "--noise-from", "dark.npy", *server).stdout.strip()
    before = contents()
    for done in [
            restore("in.npy", "dark.npy", "--noise-from", "dark.npy", status=1),
            restore("in.npy", "x.npy", "--noise-from", "dark.npy", "--residual", "./dark.npy",
                    status=1),
            restore("in.npy", "out", "--noise-from", "out/in.npy", status=1),
            cli("fetch", id, "dark.npy", *server, status=1)]:
        assert "it belongs to the noise reference, which is never overwritten" in done.stderr
    assert contents() == before


def test_python_names_what_is_wrong(client):
    with pytest.raises(TypeError, match="noise_from is 'dark.npy', but a cube must be an array"):
        client.denoise(CUBE, noise_from="dark.npy")
    with pytest.raises(ValueError, match=r"noise_from's shape is \(36, 31\)"):
        client.denoise(CUBE, noise_from=DARK[0])
    with pytest.raises(frhd.InvalidArgumentError, match="bands is 30, but must be the cube's 31"):
        client.submit(CUBE, noise_from=DARK[..., :30])


def test_the_reports_name_the_reference(restore, cli, common_server):
    server = "--server", common_server.address
    reports = "--report", "run.json", "--report", "run.html"
    id = cli("submit", "in.npy", "--noise-from", "dark.npy", *server).stdout.strip()
    for command in ["denoise", "in.npy", "--noise-from", "dark.npy"], ["fetch", id]:
        cli(*command, "out.hdr", *reports, *server)
        assert (report()["noise_from"], report()["noise_reference"]["rows"]) == ("dark.npy", 50)
        page = Page("run.html")
        assert page.after("noise_from") == "dark.npy"
        assert page.after("noise_reference") == "50x36x31 float32"
        assert "dark.npy" not in Path("out.hdr").read_text()
    assert "reference 50x36x31 float32" in cli("status", id, *server).stdout


def test_the_command_and_the_page_tell_the_noise_that_auto_found(cli):
    np.save("white.npy", scene(CUBE.shape, noise=0.05))
    said = cli("denoise", "white.npy", "out.npy", "--report", "run.html", "--report", "run.json")
    [line] = [line for line in said.stderr.splitlines() if line.startswith("frhd: noise: ")]
    text = line.removeprefix("frhd: noise: ")
    assert float(text.split()[0]) == pytest.approx(0.05, rel=0.1) and "independent" in text
    assert f"Noise: {text}" in Page("run.html").text
    assert not report()["noise"]["from_reference"] and "noise_from" not in report()
    assert "noise:" not in cli("denoise", "white.npy", "out.npy", "--method", "frhd").stderr


def test_both_clients_resume_an_upload_inside_the_reference(cli, start_server):
    dark = 0.5 + smoothed_noise(700, 64, seed=2)
    np.save("long.npy", dark)
    server = start_server()
    with Relay(server.address, 2_500_000) as relay, frhd.Client(relay.address) as client:
        ids = [cli("submit", "in.npy", "--noise-from", "long.npy", "--server",
                   relay.address).stdout.strip(), client.submit(CUBE, noise_from=dark).id]
        assert relay.cuts >= 2
    for id in ids:
        job = Jobs(server.stub).wait(id)
        assert state_of(job) == "succeeded"
        assert job.received_crc32 == zlib.crc32(CUBE.tobytes() + dark.tobytes())


def test_a_damaged_reference_fails_its_job(server):
    jobs = Jobs(server.stub)
    data = CUBE.tobytes() + DARK.tobytes()
    id = jobs.upload(jobs.create(header_with()).id, data[:-4]).id
    with open(server.flags["state_dir"] / "cubes" / id / "input", "r+b") as stored:
        stored.seek(CUBE.nbytes + 100)
        stored.write(b"damage")
    jobs.upload(id, data[-4:], len(data) - 4)
    assert "no longer matches its checksum" in jobs.wait(id).error.message


def test_it_arrives_from_any_format_with_its_missing_samples(restore):
    marked = np.where(GAPS, np.float32(-9999), DARK)
    np.save("nan.npy", np.where(GAPS, np.float32("nan"), DARK))
    np.save("marked.npy", marked)
    write_envi("dark.hdr", marked, data_ignore_value=-9999)
    write_gdal("dark.tif", marked, each_band=lambda band, _: band.SetNoDataValue(-9999))
    scipy.io.savemat("dark.mat", {"dark": marked})
    scipy.io.savemat("in.mat", {"scene": CUBE, "other": CUBE})
    restore("in.npy", "expected.npy", "--noise-from", "nan.npy")
    for input, *flags in [("in.npy", "dark.hdr", "--nodata=-1"), ("in.npy", "dark.tif"),
                          ("in.npy", "marked.npy", "--nodata=-9999"),
                          ("in.mat", "dark.mat", "--nodata=-9999", "--variable", "scene")]:
        restore(input, "out.npy", "--report", "run.json", "--noise-from", *flags)
        assert_arrived(report())
        assert_array_equal(np.load("out.npy"), np.load("expected.npy"))


def test_it_arrives_for_each_cube_of_a_batch(cli):
    np.save("second.npy", CUBE[:40])
    said = cli("denoise", "in.npy", "second.npy", "out/", "--noise-from", "dark.npy",
               "--report", "run.json", "--report", "run.html").stderr
    assert said.count("shared by neighbouring bands") == said.count("as in the reference") == 2
    for name in "in", "second":
        assert_arrived(report(f"out/{name}.run.json"))
        assert "Correlation of the noise" in Page(f"out/{name}.run.html").all("svg", "aria-label")


def test_it_arrives_from_python_with_the_cubes_axes_and_its_missing_samples(client):
    expected = client.denoise(CUBE, noise_from=np.where(GAPS, np.float32("nan"), DARK))
    cube, gaps = CUBE.transpose(2, 0, 1), GAPS.transpose(2, 0, 1)
    marked = np.where(gaps, np.float32(-9999), DARK.transpose(2, 0, 1)).copy()
    for result in [
            client.solve(cube, axes="chw", noise_from=marked, nodata=-9999),
            client.fetch(client.submit(cube, axes="chw",
                                       noise_from=np.ma.MaskedArray(marked, gaps)))]:
        assert_arrived(result.summary)
        assert_array_equal(result.restored.transpose(1, 2, 0), expected)


def test_it_arrives_as_one_line_of_integers(client):
    line = np.rint(1000 * smoothed_noise(1, 1600, seed=2) + 500).astype("u2")
    assert_arrived(client.solve(1000 * CUBE, noise_from=line).summary)


def test_it_arrives_in_a_job_that_outlives_a_crash(server, client):
    data = CUBE.tobytes() + DARK.tobytes()
    cut = CUBE.nbytes + 1001
    jobs = Jobs(server.stub)
    id = jobs.upload(jobs.create(header_with()).id, data[:cut]).id
    server.kill()
    jobs = Jobs(server.start().stub)
    jobs.upload(id, data[cut:], cut)
    assert_arrived(jobs.wait(id).summary)
    assert jobs.download(id) == client.denoise(CUBE, noise_from=DARK).tobytes()


def test_it_arrives_in_tiles_on_one_server_and_in_a_cluster(start_nats, start_server):
    cluster = start_nats().flags | TILING
    start_server(role="worker", **cluster)
    results = []
    for server in start_server(**TILING), start_server(role="api", **cluster):
        with frhd.Client(server.address) as client:
            results.append(client.solve(LARGE, noise_from=DARK))
            assert results[-1].summary.tiles > 1
            assert_arrived(results[-1].summary)
            assert_arrived(client.fetch(client.submit(CUBE, noise_from=DARK)).summary)
    assert_array_equal(results[0].restored, results[1].restored)
