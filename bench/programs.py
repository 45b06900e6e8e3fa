"""Runs the built programs, and measures them."""

import contextlib
import json
import os
import re
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterator, Mapping, Sequence

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
MIB = 1 << 20
# Without settings for FRHD, or any that would keep OpenBLAS from its best kernels.
ENVIRONMENT = {name: value for name, value in os.environ.items()
               if not name.startswith(("FRHD_", "OPENBLAS_"))}


@dataclass
class Run:
    output: str
    seconds: float
    peak_bytes: int


def run(*words: object, **variables: object) -> Run:
    environment = ENVIRONMENT | {name: str(value) for name, value in variables.items()}
    with tempfile.NamedTemporaryFile("r") as peak:
        # A child of this process would start with our own peak.
        command = ["/usr/bin/time", "--format=%M", "--output", peak.name, *map(str, words)]
        start = time.perf_counter()
        done = subprocess.run(command, env=environment, text=True, capture_output=True)
        if done.returncode != 0:
            raise SystemExit(done.stderr)
        return Run(done.stdout, time.perf_counter() - start, int(peak.read()) << 10)


def frhd(*words: object) -> Run:
    return run(BUILD / "bin" / "frhd", *words)


@dataclass
class Server:
    address: str
    pid: int

    def denoise(self, source: Path, result: Path, *flags: object) -> tuple[Run, dict[str, Any]]:
        """The client's run, and its report."""
        report = result.with_suffix(".json")
        result.unlink(missing_ok=True)
        done = frhd("denoise", source, result, "--quiet", "--server", self.address,
                    "--report", report, *flags)
        return done, json.loads(report.read_text())

    def peak_bytes(self) -> int:
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) << 10


@contextlib.contextmanager
def serve(state_dir: Path, *flags: object) -> Iterator[Server]:
    command = [BUILD / "bin" / "frhd-server", "--listen", "127.0.0.1:0", "--metrics-listen", "off",
               "--log-level", "warn", "--state-dir", state_dir, *flags]
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True,
                          env=ENVIRONMENT) as process:
        try:
            assert process.stdout
            yield Server(process.stdout.readline().split()[-1], process.pid)
        finally:
            process.terminate()


@contextlib.contextmanager
def scratch() -> Iterator[Path]:
    """A folder on the build's disk, as /tmp may be memory."""
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        yield Path(folder)


def print_table(corner: str, columns: Sequence[str], rows: Mapping[str, Sequence[str]]) -> None:
    for cells in ([corner, *columns], ["---"] * (len(columns) + 1),
                  *([name, *values] for name, values in rows.items())):
        print("| " + " | ".join(cells) + " |")
    print(flush=True)


def print_machine() -> None:
    model = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()) or ["unknown"]
    print(f"{model[0]}, {len(os.sched_getaffinity(0))} cores\n")
