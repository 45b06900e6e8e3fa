"""Everyday mistakes lose nothing, and are named."""

import json

import numpy as np
import pytest

from calls import scene


@pytest.fixture(autouse=True)
def cube_file(tmp_path):
    np.save(tmp_path / "in.npy", scene())


def test_a_read_only_file_is_not_replaced(restore, tmp_path):
    (original := tmp_path / "raw.npy").write_bytes(b"precious")
    original.chmod(0o444)
    assert "read-only" in restore("in.npy", "raw.npy", status=1).stderr
    assert original.read_bytes() == b"precious"


def test_the_header_of_another_data_file_is_not_taken(restore, tmp_path):
    restore("in.npy", "old.raw")
    header = (tmp_path / "old.hdr").read_bytes()
    assert "old.hdr belongs to old.raw" in restore("in.npy", "old.bil", status=1).stderr
    assert (tmp_path / "old.hdr").read_bytes() == header
    restore("in.npy", "old.raw")


@pytest.mark.parametrize("output", ["out.hdr", "out.tif", "out.mat", "out.npy"])
def test_a_bad_band_past_the_end_is_named(restore, output):
    said = restore("in.npy", output, "--bad-bands", 12, status=1).stderr
    assert "--bad-bands has 12, but the bands are 0 to 11" in said


def test_bad_bands_come_in_ranges(restore, tmp_path):
    restore("in.npy", "out.npy", "--bad-bands", "1-3, 7")
    unchanged = (np.load(tmp_path / "out.npy") == scene()).all((0, 1))
    assert list(np.flatnonzero(unchanged)) == [1, 2, 3, 7]
    for wrong in ("3-1", "1-", "x"):
        said = restore("in.npy", "out.npy", "--bad-bands", wrong, status=2).stderr
        assert "is not a band" in said


@pytest.mark.parametrize("scale, dtype, warning", [
    (1, "uint16", "rounds 12 of 12 bands"), (5000, "uint8", "hold the values of 12 of 12 bands"),
    (5000, "uint16", None), (1, "float16", None), (1e-9, "float32", None)])
def test_a_type_that_spoils_the_result_gets_a_warning(restore, tmp_path, scale, dtype, warning):
    np.save(tmp_path / "in.npy", scale * scene())
    restore("in.npy", "out.npy", "--dtype", dtype, "--report", "run.json")
    warnings = json.loads((tmp_path / "run.json").read_text()).get("warnings", [])
    assert [warning in text for text in warnings] == [True] if warning else not warnings


def test_a_wrong_byte_order_is_suspected(restore, tmp_path):
    np.save(tmp_path / "in.npy", scene((40, 40, 20)).byteswap())
    assert "byte order" in restore("in.npy", "out.npy").stderr


def test_a_misspelt_command_is_named(cli):
    assert "denosie: there is no such command" in cli("denosie", "a", "b", status=2).stderr
    assert "denoise" in cli("help").stdout


def test_a_wrong_variable_for_the_private_server_is_named(cli):
    said = cli("denoise", "in.npy", "out.npy", env={"FRHD_MEMORY_LIMIT": "lots"}, status=1).stderr
    assert "--memory-limit" in said and "FRHD_* variable" in said
