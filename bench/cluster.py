"""Compares the throughput of two one-thread replicas with that of one."""

import contextlib
import json
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Iterator

from programs import Server, frhd, print_machine, print_table, scratch, serve

# The cube's size, and the number of jobs.
LOADS = {"many jobs": ("256x256x191", 20), "one tiled cube": ("4000x300x100", 1),
         "tiny jobs": ("16x16x8", 400)}


@contextlib.contextmanager
def nats(folder: Path) -> Iterator[str]:
    command = [shutil.which("nats-server") or "/usr/sbin/nats-server", "-js", "-a", "127.0.0.1",
               "-p", "-1", "-sd", str(folder), "--ports_file_dir", str(folder)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            ports = folder / f"nats-server_{process.pid}.ports"
            while process.poll() is None and not (ports.exists() and ports.read_text()):
                time.sleep(0.01)
            yield json.loads(ports.read_text())["nats"][0]
        finally:
            process.terminate()


def seconds_for(cube: Path, jobs: int, replicas: int) -> float:
    """From the first upload to the last download, with two callers for each replica."""
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(scratch())
        flags = ["--nats", stack.enter_context(nats(folder)), "--workers", 1, "--threads", 1,
                 "--memory-limit", "512MiB"]
        servers: list[Server] = [stack.enter_context(serve(folder / "state", *flags))
                                 for _ in range(replicas)]
        callers = min(jobs, 2 * replicas)

        def call(caller: int) -> None:
            (own := folder / str(caller)).mkdir()
            inputs = [own / f"{job}.npy" for job in range(caller, jobs, callers)]
            for link in inputs:
                link.hardlink_to(cube)  # A batch would take symbolic links for one cube.
            (results := own / "results").mkdir()
            frhd("denoise", *inputs, results, "--quiet", "--server",
                 servers[caller % replicas].address)

        start = time.perf_counter()
        with ThreadPoolExecutor(callers) as pool:
            list(pool.map(call, range(callers)))
        seconds = time.perf_counter() - start
    return seconds


def main() -> None:
    print_machine()
    rows = {}
    for name, (size, jobs) in LOADS.items():
        with scratch() as folder:
            frhd("simulate", cube := folder / "noisy.npy", "--size", size, "--case", 5)
            one, two = (seconds_for(cube, jobs, replicas) for replicas in (1, 2))
        rows[f"{name}: {jobs} × {size}"] = [f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}"]
    print_table("load", ["one replica, s", "two replicas, s", "gain"], rows)


if __name__ == "__main__":
    main()
