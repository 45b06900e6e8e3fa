"""What `cmake --install` leaves, used outside the checkout and after a move."""

import gzip
import os
import re
import subprocess

import pytest

from harness import BIN, PATIENCE, ROOT, SANITIZED, environment


def run(*command, cwd=None, timeout=PATIENCE, **env):
    done = subprocess.run(command, cwd=cwd, env=environment(**env), capture_output=True, text=True,
                          timeout=timeout)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    # An installation writes into the build folder, and tests run side by side.
    run("flock", BIN.parent, "cmake", "--install", BIN.parent, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "with space")


def test_the_command_finds_its_server_and_file_formats(prefix, tmp_path):
    frhd = prefix / "bin/frhd"
    run(frhd, "simulate", "noisy.tif", "--size", "40x32x16", cwd=tmp_path)
    run(frhd, "denoise", "noisy.tif", "restored.mat", cwd=tmp_path)
    assert (tmp_path / "restored.mat").stat().st_size > 40 * 32 * 16


def test_the_proto_files_compile_from_their_place(prefix, tmp_path):
    run("protoc", "-I", prefix / "include", "--python_out=.", "frhd/v1/denoiser.proto",
        cwd=tmp_path)
    assert (tmp_path / "frhd/v1/denoiser_pb2.py").exists()


def test_each_command_has_a_manual_with_all_of_its_flags(prefix):
    subcommands = run(BIN / "frhd", "--help").stdout.partition("Subcommands:")[2]
    commands = [["frhd-server"], ["frhd"],
                *(["frhd", name] for name in re.findall(r"^  (\S+)", subcommands, re.MULTILINE))]
    assert ["frhd", "denoise"] in commands
    for program, *words in commands:
        page = prefix / f"share/man/man1/{'-'.join([program, *words])}.1.gz"
        shown = subprocess.run(["groff", "-man", "-ww", "-Tutf8", "-P-cbou", "-Kutf8"], check=True,
                               input=gzip.decompress(page.read_bytes()), capture_output=True)
        assert shown.stderr == b"", page
        flags = re.findall(r"--[a-z][a-z-]+", run(BIN / program, *words, "--help").stdout)
        assert [flag for flag in flags if flag not in shown.stdout.decode()] == [], page


def completions(prefix, line):
    words = line.split(" ")
    script = """source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
                _frhd "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[*]}" """
    completion = prefix / "share/bash-completion/completions" / words[0]
    return run("bash", "-c", script, completion, *words,
               PATH=f"{prefix}/bin:{os.environ['PATH']}").stdout.split()


def test_completion_offers_subcommands_flags_and_choices(prefix):
    assert completions(prefix, "frhd den") == ["denoise"]
    assert completions(prefix, "frhd denoise a.hdr --meth") == ["--method"]
    assert completions(prefix, "frhd denoise --stripes ") == ["auto", "columns", "rows", "none"]
    assert completions(prefix, "frhd denoise ") == []  # Bash then offers files.
    assert completions(prefix, "frhd-server --state") == ["--state-dir"]


@pytest.mark.skipif(SANITIZED, reason="the libraries would need the sanitizers' flags")
def test_another_project_finds_both_libraries(prefix, common_server, tmp_path):
    run("cmake", "-G", "Ninja", "-S", ROOT / "examples/cmake", "-B", tmp_path,
        f"-DCMAKE_PREFIX_PATH={prefix}")
    run("cmake", "--build", tmp_path, timeout=5 * PATIENCE)
    for command in ([tmp_path / "in_process"], [tmp_path / "over_grpc", common_server.address]):
        before, after = map(float, re.findall(r"[\d.]+", run(*command).stdout))
        assert after < before / 2
