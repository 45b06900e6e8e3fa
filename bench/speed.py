"""Times both methods on very noisy synthetic cubes, against NumPy and the limit of memory."""

import argparse
import math
import re
import sys
from pathlib import Path

from programs import BUILD, ROOT, frhd, print_machine, print_table, run, scratch
from timing import best_times

SIZES = ["200x200x31", "300x300x103", "256x256x191", "251x257x191", "1000x1000x224"]
REFERENCE = ROOT.parent / "shared" / "reference" / "frhd.py"
REFERENCE_MOST_SAMPLES = 30_000_000  # It takes a microsecond and 130 bytes for each.
PAPER = "--method frhd --normalize none --stripes columns --rank 3 --tau 0.5 --beta 1.5 --gamma 6"
TWO_AND_ONE = ["--threads 2", "--threads 1"]


def numpy_seconds(cube: Path, samples: int) -> float:
    if not REFERENCE.exists() or samples > REFERENCE_MOST_SAMPLES:
        return math.nan
    done = run(sys.executable, REFERENCE, cube, cube.with_name("out.npy"), 3, 0.5, 1.5, 6,
               OPENBLAS_NUM_THREADS=2)
    return float(re.findall(r"solve_seconds=(\S+)", done.output)[0])


def measure(cube: Path, samples: int) -> dict[str, float]:
    repeats = 9 if samples < 100_000_000 else 2
    triad = float(run(BUILD / "bench" / "triad", samples, OMP_NUM_THREADS=2).output)
    auto, auto_alone = best_times(cube, "", TWO_AND_ONE, repeats)
    paper, paper_alone = best_times(cube, PAPER, TWO_AND_ONE, repeats)
    estimated, few, many = (
        best_times(cube, flags, TWO_AND_ONE[:1], repeats)[0]
        for flags in ("--method frhd", *(f"{PAPER} --tolerance 0 --max-iterations {count}"
                                         for count in (4, 20))))
    iteration = (many.solve - few.solve) / (many.iterations - few.iterations)
    return {
        "`auto`, s": auto.solve,
        "`auto` on one thread, s": auto_alone.solve,
        "`frhd` with its parameters given, s": paper.solve,
        "the same on one thread, s": paper_alone.solve,
        "`frhd` with no parameters, s": estimated.solve,
        "NumPy over `frhd`": numpy_seconds(cube, samples) / paper.solve,
        "one `frhd` iteration, in triads": iteration / triad,
        "`auto`'s peak memory, in cubes": auto.peak_bytes / (4 * samples),
        "`frhd`'s peak memory, in cubes": paper.peak_bytes / (4 * samples),
    }


def text(value: float) -> str:
    return "not run" if math.isnan(value) else f"{value:.3g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", default=SIZES, metavar="ROWSxCOLUMNSxBANDS")
    sizes = parser.parse_args().sizes
    print_machine()
    columns = []
    for size in sizes:
        with scratch() as folder:
            frhd("simulate", cube := folder / "noisy.npy", "--size", size, "--case", 5)
            columns.append(measure(cube, math.prod(map(int, size.split("x")))))
    print_table("two threads", sizes,
                {row: [text(each[row]) for each in columns] for row in columns[0]})


if __name__ == "__main__":
    main()
