"""The Python package: which arrays it takes, and what it gives back."""

import itertools
import pickle
import tracemalloc

import numpy as np
import pytest

import calls
import frhd
from calls import scene
from frhd.v1 import solve_pb2

QUICK = {"method": "frhd", "rank": 3, "stripes": "columns", "tau": 0.5, "beta": 1.5, "gamma": 6}
ORDERS = list(itertools.permutations(range(3)))


@pytest.fixture(scope="module")
def client(common_server):
    with frhd.Client(common_server.address, tls=False, token="") as connected:
        yield connected


@pytest.fixture(scope="module")
def expected(common_server):
    """The result for scene(), by the bare API."""
    return np.frombuffer(calls.denoise(common_server.stub, scene()), "f4").reshape(scene().shape)


def laid_out(array, order):
    return np.ascontiguousarray(array.transpose(order)).transpose(np.argsort(order))


def test_the_defaults_remove_most_of_the_noise(client, cli, tmp_path):
    cli("simulate", "noisy.npy", "--clean", "clean.npy")
    clean, noisy = (np.load(tmp_path / name) for name in ("clean.npy", "noisy.npy"))
    assert np.std(client.denoise(noisy) - clean) < 0.4 * np.std(noisy - clean)


@pytest.mark.parametrize("order", ORDERS)
def test_every_memory_order_gives_the_same_values_and_is_kept(client, expected, order):
    noisy = laid_out(scene(), order)
    restored = client.denoise(noisy, **QUICK)
    np.testing.assert_array_equal(restored, expected)
    assert restored.strides == noisy.strides and restored.flags.writeable


@pytest.mark.parametrize("order", ORDERS)
def test_axes_name_what_each_axis_is(client, expected, order):
    axes = ",".join(("rows", "columns", "bands")[axis] for axis in order)
    restored = client.denoise(scene().transpose(order).copy(), axes=axes, **QUICK)
    np.testing.assert_array_equal(restored, expected.transpose(order))


@pytest.mark.parametrize("axes", ["chw", "brc", "BYX", "bsq"])
def test_axes_take_the_commands_short_forms(client, expected, axes):
    restored = client.denoise(scene().transpose(2, 0, 1), axes=axes, **QUICK)
    np.testing.assert_array_equal(restored, expected.transpose(2, 0, 1))


def test_a_file_name_is_not_an_array(client):
    with pytest.raises(TypeError, match="load the file"):
        client.denoise("scene.hdr")


@pytest.mark.parametrize("disguise", [
    lambda array: array.astype(">f4"),
    lambda array: array[::-1, :, ::-1].copy()[::-1, :, ::-1],
    lambda array: np.repeat(array, 2, axis=1)[:, ::2],
    lambda array: np.frombuffer(b"." + array.tobytes(), "f4", offset=1).reshape(array.shape),
], ids=["big-endian", "reversed", "strided", "unaligned and read-only"])
def test_views_of_any_kind(client, expected, disguise):
    np.testing.assert_array_equal(client.denoise(disguise(scene()), **QUICK), expected)


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", ">i2", "u4", "i4", "u8", "i8", "f2", "f8"])
def test_every_sample_type(client, dtype):
    counts = np.round(scene() * 80 + 20)
    restored = client.denoise(counts.astype(dtype), **QUICK)
    assert restored.dtype == ("f8" if dtype == "f8" else "f4")
    np.testing.assert_allclose(restored, client.denoise(counts, **QUICK), atol=1e-3)
    assert client.denoise(counts, dtype=dtype, **QUICK).dtype.name == np.dtype(dtype).name


@pytest.mark.parametrize("out", [
    np.zeros((24, 20, 12), "f4", order="F"),
    np.zeros((24, 20, 12), ">f4"),
    np.zeros((24, 20, 30), "f4")[::-1, :, 3:27:2],
], ids=["fortran", "big-endian", "strided"])
def test_out_takes_the_result(client, expected, out):
    assert client.denoise(scene(), out=out, **QUICK) is out
    np.testing.assert_array_equal(out, expected)


@pytest.mark.filterwarnings("ignore:scene was removed")  # The solve is cut short to be quick.
def test_a_memory_mapped_cube_is_never_loaded(client, tmp_path):
    np.save(tmp_path / "noisy.npy", np.asfortranarray(scene((256, 250, 100)).astype(">f4")))
    noisy = np.load(tmp_path / "noisy.npy", mmap_mode="r")
    out = np.lib.format.open_memmap(tmp_path / "out.npy", "w+", "f4", noisy.shape)
    tracemalloc.start()
    client.denoise(noisy, out=out, tolerance=1, **QUICK)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < noisy.nbytes / 2
    np.testing.assert_array_equal(out, client.denoise(np.array(noisy), tolerance=1, **QUICK))


def test_out_may_not_overlap_the_input(client, tmp_path):
    noisy = scene()
    with pytest.raises(ValueError, match="overlaps"):
        client.denoise(noisy, out=noisy)
    np.save(tmp_path / "cube.npy", noisy)
    first, second = (np.load(tmp_path / "cube.npy", mode) for mode in ("r", "r+"))
    with pytest.raises(ValueError, match="overlaps"):
        client.denoise(first, out=second)


@pytest.mark.parametrize("dtype", ["u1", "i4", "f4"])
def test_masked_samples_count_as_missing(client, dtype):
    counts = np.round(scene() * 80 + 20)
    mask = np.random.default_rng(0).random(counts.shape) < 0.05
    masked = np.ma.MaskedArray(np.where(mask, 255, counts).astype(dtype, order="F"), mask)
    restored = client.denoise(masked, **QUICK)
    assert restored.dtype == "f4"
    np.testing.assert_array_equal(restored.mask, mask)
    with_gaps = client.denoise(np.where(mask, np.float32("nan"), counts), **QUICK)
    np.testing.assert_allclose(restored.filled(np.nan), with_gaps, atol=1e-3)
    assert not client.denoise(masked, fill_missing=True, **QUICK).mask.any()


def test_nodata_and_bad_bands_come_back_unchanged(client):
    noisy = scene()
    noisy[3, 4] = -9999
    result = client.solve(noisy, nodata=np.int16(-9999), bad_bands=np.array([2, 5]), **QUICK)
    unchanged = (result.restored == noisy).all(axis=(0, 1))
    assert list(np.flatnonzero(unchanged)) == [2, 5]
    assert (result.restored[3, 4] == -9999).all() and result.summary.missing_samples == 10


def test_solve_gives_the_summary_and_components(client, expected):
    result = client.solve(scene(), components=["weights", "sparse"], alpha=None, **QUICK)
    np.testing.assert_array_equal(result.restored, expected)
    assert (result.summary.parameters.rank, result.summary.parameters.frhd.beta) == (3, 1.5)
    assert sorted(result.components) == ["sparse", "weights"]
    assert 0 < result.components["weights"].min() < result.components["weights"].max() <= 1


def test_the_servers_warnings_are_python_warnings(client):
    with pytest.warns(frhd.DataWarning, match="iteration") as caught:
        client.denoise(scene(), max_iterations=1, **QUICK)
    assert caught[0].filename == __file__


def test_every_parameter_of_the_api_is_an_option():
    fields = {*solve_pb2.Parameters.DESCRIPTOR.fields_by_name,
              *solve_pb2.FrhdParameters.DESCRIPTOR.fields_by_name} - {"frhd"}
    assert fields == set(frhd.Options.__annotations__) - {
        "axes", "nodata", "bad_bands", "dtype", "components", "noise_from", "uncertainty",
        "repairs", "keep", "variance"}


@pytest.mark.parametrize("array, options, kind, words", [
    (np.ones((4, 4)), {}, ValueError, r"\(4, 4\).*three axes"),
    (np.ones((4, 4, 4), complex), {}, TypeError, "complex128"),
    (np.ones((4, 4, 4), bool), {}, TypeError, "bool"),
    (np.ones((4, 0, 4)), {}, frhd.InvalidArgumentError, "0"),
    (scene(), {"rnak": 3}, TypeError, "'rnak' is no option"),
    (scene(), {"rank": 2.5}, TypeError, "rank has 2.5"),
    (scene(), {"rank": 99}, frhd.InvalidArgumentError, "rank is 99"),
    (scene(), {"method": "best"}, ValueError, "one of auto, frhd"),
    (scene(), {"tau": 1}, frhd.InvalidArgumentError, "tau"),
    (scene(), {"axes": "rows,rows,bands"}, ValueError, "each axis once"),
    (scene(), {"bad_bands": [-1]}, ValueError, "bad_bands has -1"),
    (scene(), {"bad_bands": np.ones(12, bool)}, TypeError, "band numbers"),
    (scene(), {"dtype": str}, TypeError, "dtype is <U0"),
    (scene(), {"out": np.ones((2, 2, 2))}, ValueError, r"must be \(24, 20, 12\)"),
    (scene(), {"out": np.ones((24, 20, 12)), "dtype": "u2"}, ValueError, "out is float64"),
    (np.ma.MaskedArray(scene()), {"dtype": "u2"}, TypeError, "floating-point result"),
    (np.ones((2, 2, 5000)), {}, frhd.ResourceExhaustedError, "right order"),
])
def test_a_wrong_call_names_its_cause(client, array, options, kind, words):
    with pytest.raises(kind, match=words) as caught:
        client.denoise(array, **options)
    copy = pickle.loads(pickle.dumps(caught.value))  # As a pool of processes would.
    assert (type(copy), str(copy)) == (type(caught.value), str(caught.value))
