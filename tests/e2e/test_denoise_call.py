"""The Denoise call, health, reflection, metrics and the log."""

import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from calls import (ENDLESS, HOLDS_WORKERS, QUICK, OpenStream, denoise, denoise_requests, events_of,
                   header_of, lasting, next_event, refused, samples_of, scene, start_denoise)
from frhd.v1 import cube_pb2, denoiser_pb2 as api, solve_pb2
from harness import PATIENCE, wait_until

CUBE = scene()


def call(server, requests):
    return list(server.stub.Denoise(iter(requests), timeout=PATIENCE))


def as_array(data, shape=CUBE.shape, dtype="f4"):
    return np.frombuffer(data, dtype).reshape(shape)


def test_events_come_in_order_and_the_result_is_better(common_server):
    noisy, clean = scene((96, 80, 40), noise=0.1), scene((96, 80, 40), noise=0)
    responses = list(start_denoise(common_server.stub, noisy))
    order = ["accepted", "queued", "progress", "result", "chunk", "summary"]
    kinds = [order.index(response.WhichOneof("event")) for response in responses]
    assert kinds == sorted(kinds) and set(kinds) >= {0, 2, 3, 4, 5}
    fractions = [progress.fraction for progress in events_of(responses, "progress")]
    assert fractions == sorted(fractions) and fractions[-1] == 1

    [result], [summary] = events_of(responses, "result"), events_of(responses, "summary")
    data = samples_of(responses)
    assert (result.size_bytes, result.crc32) == (len(data), zlib.crc32(data))
    assert all(chunk.crc32 == zlib.crc32(chunk.data) for chunk in events_of(responses, "chunk"))
    assert summary.converged and summary.iterations == len(summary.history) > 1
    assert np.std(as_array(data, noisy.shape) - clean) < 0.4 * np.std(noisy - clean)


def test_an_empty_parameter_message_means_auto(common_server):
    [summary] = events_of(list(start_denoise(common_server.stub, CUBE, {})), "summary")
    assert summary.parameters.method == solve_pb2.METHOD_AUTO
    assert summary.parameters.rank >= 1
    assert np.median([band.noise for band in summary.bands]) == pytest.approx(0.05, rel=0.25)


@pytest.mark.parametrize("dtype", "u1 i1 u2 i2 u4 i4 u8 i8 f2 f8".split())
def test_every_sample_type_gives_the_result_of_float32(common_server, dtype):
    counts = np.round(CUBE * 90).clip(0, 127)
    expected = as_array(denoise(common_server.stub, counts))
    result = denoise(common_server.stub, counts.astype(dtype))
    np.testing.assert_allclose(as_array(result, dtype="f8" if dtype == "f8" else "f4"), expected,
                               atol=1e-3)


@pytest.mark.parametrize("interleave, column_major, axes", [
    ("BSQ", False, (2, 0, 1)), ("BIL", False, (0, 2, 1)), ("BIP", True, (1, 0, 2)),
    ("BSQ", True, (2, 1, 0)), ("BIL", True, (1, 2, 0))])
def test_every_order_gives_the_same_bits(common_server, interleave, column_major, axes):
    expected = as_array(denoise(common_server.stub, CUBE)).transpose(axes).tobytes()
    order = {"interleave": f"INTERLEAVE_{interleave}", "column_major": column_major}
    stored = denoise_requests(header_of(CUBE, **order), CUBE.transpose(axes).tobytes())
    assert samples_of(call(common_server, stored)) == expected
    asked = denoise_requests(header_of(CUBE, output=order), CUBE.tobytes())
    assert samples_of(call(common_server, asked)) == expected


@pytest.mark.parametrize("shape, size", [((5, 4, 6), 1), ((24, 20, 12), 1001),
                                         ((150, 150, 50), 4 << 20)])
def test_chunks_may_be_split_anywhere(common_server, shape, size):
    cube = scene(shape)
    requests = denoise_requests(header_of(cube), cube.tobytes(), size)
    requests.insert(2, api.DenoiseRequest(chunk={}))
    requests[1].chunk.ClearField("crc32")
    assert samples_of(call(common_server, requests)) == denoise(common_server.stub, cube)


@pytest.mark.parametrize("dtype, marker", [("FLOAT32", -9999), ("UINT16", 0), ("INT8", -128)])
def test_the_result_names_no_data_as_its_type_holds_it(common_server, dtype, marker):
    counts = np.round(CUBE * 50 + 30).astype("i2")
    counts[3, 4] = -9999
    header = header_of(counts, no_data=-9999, output={"sample_type": f"SAMPLE_TYPE_{dtype}"})
    responses = call(common_server, denoise_requests(header, counts.tobytes()))
    assert events_of(responses, "result")[0].cube.no_data == marker
    assert np.array_equal(as_array(samples_of(responses), dtype=dtype.lower()) == marker,
                          counts == -9999)


def test_components_explain_the_input(common_server):
    wanted = ["COMPONENT_WEIGHTS", "COMPONENT_SPARSE", "COMPONENT_STRIPES"]
    parameters = QUICK | {"normalize": "NORMALIZE_NONE"}
    header = header_of(CUBE, parameters, output={"components": wanted})
    responses = call(common_server, denoise_requests(header, CUBE.tobytes()))
    assert [result.component for result in events_of(responses, "result")] == [1, 2, 3, 4]
    restored, sparse, stripes, weights = as_array(samples_of(responses), (4, *CUBE.shape))
    unexplained = weights * (CUBE - restored) - sparse - stripes
    assert np.sum(unexplained ** 2) <= 1e-5 * np.sum(CUBE ** 2) < np.sum(sparse ** 2)


def frhd_with(**fields):
    return QUICK | {"frhd": QUICK["frhd"] | fields}


BAD_HEADERS = [
    (solve_pb2.Header(), "no cube"),
    (header_of(CUBE, rows=0), "rows is 0"),
    (header_of(CUBE, rows=1 << 63, columns=1 << 63), "rows is"),
    (header_of(CUBE, rows=1 << 24, columns=1 << 24, bands=1 << 16), "overflows"),
    (header_of(CUBE, sample_type=0), "cube.sample_type is unspecified"),
    (header_of(CUBE, sample_type=99), "cube.sample_type is 99"),
    (header_of(CUBE, interleave=-1), "cube.interleave is -1"),
    (header_of(CUBE, bad_bands=[12]), "bad_bands has 12"),
    (header_of(CUBE, output={"sample_type": 50}), "output.sample_type is 50"),
    (header_of(CUBE, output={"components": [9]}), "components has 9"),
    (header_of(CUBE, {}, output={"components": [2]}), "only the method frhd"),
    (header_of(CUBE, {"method": 17}), "method is 17"),
    (header_of(CUBE, {"rank": 13}), "rank is 13, but must be from 1 to 12"),
    (header_of(CUBE, {"strength": float("nan")}), "strength is nan"),
    (header_of(CUBE, {"frhd": {"tau": 1}}), "for frhd alone: tau"),
    (header_of(CUBE, QUICK | {"strength": 2}), "strength is 2"),
    (header_of(CUBE, frhd_with(beta=-1)), "beta is -1"),
    (header_of(CUBE, frhd_with(tau=float("inf"))), "is inf"),
    (header_of(CUBE, frhd_with(max_iterations=0)), "max_iterations is 0"),
]


@pytest.mark.parametrize("header, cause", BAD_HEADERS, ids=[cause for _, cause in BAD_HEADERS])
def test_a_bad_header_is_refused_before_any_sample(common_server, header, cause):
    with OpenStream(api.DenoiseRequest(header=header)) as stream:
        with refused("INVALID_ARGUMENT", cause):
            call(common_server, stream)


def test_bad_streams_are_named_and_the_server_goes_on(server):
    header, chunk = denoise_requests(header_of(CUBE), CUBE.tobytes())
    half = api.DenoiseRequest(chunk={"data": CUBE.tobytes()[:100]})
    for requests, cause in [([], "header is missing"), ([chunk], "header is missing"),
                            ([header, header], "second header"),
                            ([header, chunk, header], "second header"),
                            ([header, api.DenoiseRequest()], "empty"),
                            ([header, half], "too few bytes: 100 came"),
                            ([header, chunk, half], "too many bytes")]:
        with refused("INVALID_ARGUMENT", cause):
            call(server, requests)
    with refused("INVALID_ARGUMENT", "not a valid frhd.v1.DenoiseRequest"):
        list(server.channel.stream_stream("/frhd.v1.Denoiser/Denoise")(iter([b"\xff\xff\xff"])))
    damaged = cube_pb2.Chunk(data=chunk.chunk.data, crc32=chunk.chunk.crc32 ^ 1)
    with refused("DATA_LOSS", "crc32"):
        call(server, [header, api.DenoiseRequest(chunk=damaged)])
    with refused("UNIMPLEMENTED"):
        server.channel.unary_unary("/frhd.v1.Denoiser/Nothing")(b"")

    assert len(denoise(server.stub, CUBE)) == CUBE.nbytes
    assert (server.refusals("invalid"), server.refusals("checksum")) == (8, 1)
    assert (server.ended("failed"), server.ended("succeeded")) == (6, 1)


def test_six_callers_at_once_get_the_answers_of_lone_runs(start_server):
    server = start_server(workers=3)
    work = [(scene((70, 61, 33), seed), {} if seed % 2 else QUICK) for seed in range(6)]
    alone = [denoise(server.stub, *item) for item in work]
    with ThreadPoolExecutor(6) as callers:
        assert list(callers.map(lambda item: denoise(server.stub, *item), work)) == alone


def test_positions_stream_and_a_hang_up_frees_the_worker(start_server):
    server = start_server(workers=1, **HOLDS_WORKERS)
    first = start_denoise(server.stub, CUBE, ENDLESS)
    next_event(first, "progress")
    second = start_denoise(server.stub, CUBE, ENDLESS)
    assert next_event(second, "queued").position == 1
    third = start_denoise(server.stub, CUBE)
    assert next_event(third, "queued").position == 2
    metrics = server.metrics()
    assert (metrics["frhd_queue_depth"], metrics["frhd_workers_busy"]) == (2, 1)

    second.cancel()
    assert next_event(third, "queued").position == 1
    first.cancel()
    assert len(samples_of(list(third))) == CUBE.nbytes
    assert (server.ended("cancelled"), server.ended("succeeded")) == (2, 1)


def test_a_deadline_frees_the_worker(start_server):
    server = start_server(workers=1, **HOLDS_WORKERS)
    with refused("DEADLINE_EXCEEDED"):
        denoise(server.stub, CUBE, ENDLESS, timeout=1)
    assert len(denoise(server.stub, CUBE)) == CUBE.nbytes
    assert server.ended("cancelled") == 1


def test_a_slow_reader_holds_no_worker(start_server):
    server = start_server(workers=1)
    large = scene((256, 256, 100))
    unread = start_denoise(server.stub, large, lasting(1))
    wait_until(lambda: server.ended("succeeded") == 1)
    assert len(denoise(server.stub, CUBE)) == CUBE.nbytes
    assert server.metrics()["frhd_sent_bytes_total"] < large.nbytes
    assert len(samples_of(list(unread))) == large.nbytes


def test_metrics_and_the_log_tell_of_a_job(server):
    responses = list(start_denoise(server.stub, CUBE))
    [accepted], [summary] = events_of(responses, "accepted"), events_of(responses, "summary")
    metrics = server.metrics()
    assert metrics["frhd_received_bytes_total"] == metrics["frhd_sent_bytes_total"] == CUBE.nbytes
    assert metrics["frhd_solve_iterations_sum"] == summary.iterations
    assert metrics["frhd_solve_seconds_sum"] == pytest.approx(summary.solve_seconds)
    assert metrics["frhd_queue_wait_seconds_count"] == metrics["frhd_jobs_accepted_total"] == 1
    assert metrics["frhd_workers_busy"] == metrics["frhd_jobs_unfinished"] == 0
    info = server.stub.GetServerInfo(api.GetServerInfoRequest())
    assert metrics[f'frhd_build_info{{cpu_path="{info.cpu_path}",version="{info.version}"}}'] == 1
    [line] = [line for line in server.log().splitlines() if accepted.job_id in line]
    assert "outcome=succeeded shape=24x20x12" in line


def test_health_and_reflection(common_server):
    channel = common_server.channel
    check = channel.unary_unary("/grpc.health.v1.Health/Check")
    serving = b"\x08\x01"
    assert check(b"") == check(b"\x0a\x10frhd.v1.Denoiser") == serving
    reflect = channel.stream_stream(
        "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo")
    list_services, file_of_symbol = b"\x3a\x00", b"\x22\x10frhd.v1.Denoiser"
    services, file = reflect(iter([list_services, file_of_symbol]))
    assert b"frhd.v1.Denoiser" in services
    assert all(method.name.encode() in file
               for method in api.DESCRIPTOR.services_by_name["Denoiser"].methods)
