"""Times solves through running servers."""

import contextlib
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence

from programs import serve


@dataclass
class Timing:
    solve: float
    trip: float  # From file to file.
    iterations: int
    rank: int
    peak_bytes: int


def best_times(cube: Path, flags: str, servers: Sequence[str], repeats: int) -> list[Timing]:
    """The best of several runs on a server with each of these flags.

    The servers take turns, as a shared machine's speed drifts between distant runs.
    """
    with contextlib.ExitStack() as stack:
        running = [stack.enter_context(serve(cube.parent / f"state{number}", *own.split()))
                   for number, own in enumerate(servers)]
        rounds = [[server.denoise(cube, cube.with_name("out.npy"), *flags.split())
                   for server in running] for _ in range(repeats)]
        peaks = [server.peak_bytes() for server in running]
    return [Timing(min(report["solve_seconds"] for _, report in runs),
                   min(done.seconds for done, _ in runs), runs[0][1]["iterations"],
                   runs[0][1]["parameters"]["rank"], peak)
            for peak, runs in zip(peaks, zip(*rounds))]
