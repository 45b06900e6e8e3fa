"""Times the methods against the limit that memory sets, and against NumPy."""

import argparse
import math
import re
import statistics
import sys
from dataclasses import dataclass
from pathlib import Path

from programs import (BUILD, MIB, ROOT, Server, frhd, print_machine, print_table, run, scratch,
                      serve)

SIZES = ["200x200x31", "300x300x103", "256x256x191", "251x257x191", "1000x1000x224"]
REFERENCE = ROOT.parent / "shared" / "reference" / "frhd.py"
REFERENCE_MOST_SAMPLES = 30_000_000  # It takes a microsecond and 130 bytes for each.
PAPER = "--method frhd --normalize none --stripes columns --rank 3 --tau 0.5 --beta 1.5 --gamma 6"


@dataclass
class Timing:
    solve: float
    trip: float  # From file to file.
    iterations: int
    peak_bytes: int


def best_of(repeats: int, cube: Path, threads: int, flags: str) -> Timing:
    with serve(cube.parent / "state", "--threads", threads) as server:
        runs = [server.denoise(cube, cube.with_name("out.npy"), *flags.split())
                for _ in range(repeats)]
        return Timing(min(report["solve_seconds"] for _, report in runs),
                      min(done.seconds for done, _ in runs), runs[0][1]["iterations"],
                      server.peak_bytes())


def numpy_seconds(cube: Path, samples: int, threads: int) -> float:
    if not REFERENCE.exists() or samples > REFERENCE_MOST_SAMPLES:
        return math.nan
    done = run(sys.executable, REFERENCE, cube, cube.with_name("out.npy"), 3, 0.5, 1.5, 6,
               OMP_NUM_THREADS=threads, OPENBLAS_NUM_THREADS=threads)
    return float(re.findall(r"solve_seconds=(\S+)", done.output)[0])


def gain_of_two_threads(repeats: int, cube: Path, flags: str) -> float:
    """The median over pairs of runs, as a shared machine's speed drifts between distant ones."""
    with (serve(cube.parent / "one", "--threads", 1) as one,
          serve(cube.parent / "two", "--threads", 2) as two):
        def solve(server: Server) -> float:
            _, report = server.denoise(cube, cube.with_name("out.npy"), *flags.split())
            return float(report["solve_seconds"])
        return statistics.median(solve(one) / solve(two) for _ in range(repeats))


def repeats_for(samples: int) -> int:
    return 9 if samples < 100_000_000 else 2


def measure(cube: Path, samples: int, threads: int) -> dict[str, float]:
    repeats = repeats_for(samples)
    triad = float(run(BUILD / "bench" / "triad", samples, OMP_NUM_THREADS=threads).output)
    numpy = numpy_seconds(cube, samples, threads)
    paper, auto = best_of(repeats, cube, threads, PAPER), best_of(repeats, cube, threads, "")
    few, many = (best_of(repeats, cube, threads, f"{PAPER} --tolerance 0 --max-iterations {count}")
                 for count in (4, 20))
    iteration = (many.solve - few.solve) / (many.iterations - few.iterations)
    return {
        "triad, ms": triad * 1e3,
        "NumPy solve, s": numpy,
        "`frhd` solve, s": paper.solve,
        "`frhd` iterations": paper.iterations,
        "NumPy over `frhd`": numpy / paper.solve,
        "one iteration, in triads": iteration / triad,
        "one iteration, ns a sample": iteration / samples * 1e9,
        "`auto` solve, s": auto.solve,
        "`auto` over `frhd`": auto.solve / paper.solve,
        "`frhd` file to file, over its solve": paper.trip / paper.solve,
        "`auto` file to file, over its solve": auto.trip / auto.solve,
        "`frhd` peak memory, in cubes": paper.peak_bytes / (4 * samples),
        "`auto` peak memory, in cubes": auto.peak_bytes / (4 * samples),
        "peak memory, MiB": max(paper.peak_bytes, auto.peak_bytes) / MIB,
    }


def text(value: float) -> str:
    return "not run" if math.isnan(value) else f"{value:.3g}" if value < 1000 else f"{value:.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", default=SIZES, metavar="ROWSxCOLUMNSxBANDS")
    sizes = parser.parse_args().sizes
    print_machine()
    one, two = [], []
    for size in sizes:
        with scratch() as folder:
            frhd("simulate", cube := folder / "noisy.npy", "--size", size, "--case", 5)
            samples = math.prod(map(int, size.split("x")))
            one.append(measure(cube, samples, 1))
            two.append(measure(cube, samples, 2))
            for method, flags in (("`frhd`", PAPER), ("`auto`", "")):
                two[-1][f"{method}, times faster than on one"] = gain_of_two_threads(
                    repeats_for(samples), cube, flags)
    for title, columns in (("one thread", one), ("two threads", two)):
        print_table(title, sizes,
                    {row: [text(each[row]) for each in columns] for row in columns[0]})


if __name__ == "__main__":
    main()
