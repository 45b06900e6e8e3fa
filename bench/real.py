"""Times `auto` beside Spectral Python's MNF filter, on real cubes with no noise added."""

import argparse
import sys
import time
import warnings
from pathlib import Path
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

import frhd
from programs import ROOT, print_machine, print_table, run, scratch, serve
from timing import best_times

Array = NDArray[Any]
DATA = ROOT.parent / "shared" / "data"
# Each small cube, and the side to which it is mirrored.
CUBES = {"airport": ("clean", 512), "pavia": ("noisy", 700), "reno": ("clean", 600)}
REPEATS = 3
ROOMY = "--memory-limit 16GiB"  # So that no cube is cut into tiles.


def mirrored(cube: Array, side: int) -> Array:
    rows, columns, _ = cube.shape
    return np.pad(cube, ((0, side - rows), (0, side - columns), (0, 0)), "symmetric")


def generated(side: int, bands: int, rank: int = 30) -> Array:
    """Like a good airborne cube: ever weaker components, and photon noise that bands share."""
    random = np.random.default_rng(0)
    images = ndimage.gaussian_filter(random.standard_normal((side, side, rank), "f4"), (1, 1, 0))
    spectra = ndimage.gaussian_filter1d(random.standard_normal((rank, bands), "f4"), bands / 100)
    sizes = np.geomspace(500, 1.5, rank, dtype="f4")[:, None]
    signal = (3000 + images / images.std() @ (sizes * spectra / spectra.std())).clip(0)
    noise = ndimage.convolve1d(random.standard_normal(signal.shape, "f4"), [0.25, 1, 0.25])
    counts: Array = (signal + noise * np.sqrt(signal / 100 + 4)).clip(0).astype("u2")
    return counts


def sources() -> dict[str, tuple[Callable[[int], Array], int]]:
    """For each cube, a way to make it with any side, and its usual side."""
    if not DATA.is_dir():
        print("There is no ../shared, so a generated cube stands in for the real ones.\n")
        return {"generated": (lambda side: generated(side, 100), 600)}

    def maker(path: Path) -> Callable[[int], Array]:
        return lambda side: mirrored(np.load(path), side)
    return {name: (maker(DATA / folder / f"{name}.npy"), side)
            for name, (folder, side) in CUBES.items()}


def mnf(cube: Path) -> tuple[float, str]:
    seconds, blas = run(sys.executable, "-B", ROOT / "bench" / "mnf.py", cube,
                        OPENBLAS_NUM_THREADS=2).output.split()
    return float(seconds), blas


def measure(samples: Array, cube: Path) -> dict[str, str]:
    np.save(cube, samples)
    peer, blas = mnf(cube)
    two, one, narrow = best_times(
        cube, "", [f"{ROOMY} --threads 2", f"{ROOMY} --threads 1",
                   f"{ROOMY} --threads 2 --cpu-path {'avx2' if has_avx2() else 'portable'}"],
        REPEATS)
    with_errors, = best_times(cube, f"--uncertainty {cube.with_name('errors.npy')}",
                              [f"{ROOMY} --threads 2"], REPEATS)
    return {
        "size": "×".join(map(str, samples.shape)),
        "rank": str(two.rank),
        "MNF's BLAS": blas,
        "MNF, s": f"{peer:.2f}",
        "`auto`, s": f"{two.solve:.2f}",
        "`auto` over MNF": f"{two.solve / peer:.2f}",
        "ns a sample": f"{two.solve / samples.size * 1e9:.1f}",
        "with AVX2 alone, s": f"{narrow.solve:.2f}" if has_avx2() else "not run",
        "with `--uncertainty`, over without": f"{with_errors.solve / two.solve:.2f}",
        "on one thread, s": f"{one.solve:.2f}",
        "two threads over one": f"{one.solve / two.solve:.2f}",
        "file to file, over the solve": f"{two.trip / two.solve:.2f}",
        "peak memory, in float32 cubes": f"{two.peak_bytes / (4 * samples.size):.2f}",
    } | responsiveness(cube)


def has_avx2() -> bool:
    return " avx2" in Path("/proc/cpuinfo").read_text()


def growth(make: Callable[[int], Array], side: int, cube: Path) -> str:
    """The time for a sample at ten times the pixels, over that at this size."""
    times = []
    for size in (side, round(side * 10 ** 0.5)):
        np.save(cube, make(size))
        times.append(best_times(cube, "", [f"{ROOMY} --threads 2"], REPEATS)[0].solve / size ** 2)
    return f"{times[1] / times[0]:.2f}"


def responsiveness(cube: Path) -> dict[str, str]:
    """How evenly the progress moves, and how soon a cancel frees the only worker."""
    reports: list[tuple[float, float]] = []

    def note(progress: frhd.Progress) -> None:
        if progress.stage == "solving":
            reports.append((time.perf_counter(), progress.fraction))

    samples = np.load(cube, mmap_mode="r")
    waits = []
    with serve(cube.parent / "state", *ROOMY.split(), "--workers", 1) as server:
        client = frhd.Client(server.address)
        client.solve(samples, progress=note)
        times, fractions = np.transpose(reports)
        for share in 0.05, 0.25, 0.45, 0.65:
            job = client.submit(samples)
            time.sleep(share * np.ptp(times))
            start = time.perf_counter()
            client.cancel(job)
            client.denoise(samples[:8, :8, :8])
            waits.append(time.perf_counter() - start)
    elapsed = (times - times[0]) / np.ptp(times)
    return {"longest wait for a cancel, s": f"{max(waits):.2f}",
            "progress off the clock, at most": f"{np.abs(fractions - elapsed).max():.0%}"}


def print_columns(corner: str, columns: dict[str, dict[str, str]]) -> None:
    rows = next(iter(columns.values()))
    print_table(corner, list(columns), {row: [each[row] for each in columns.values()]
                                        for row in rows})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--extremes", action="store_true",
                        help="also ten times the pixels, 16 bands and 2,000 bands")
    extremes = parser.parse_args().extremes
    warnings.simplefilter("ignore", frhd.DataWarning)  # Only the time matters here.
    print_machine()
    with scratch() as folder:
        cube = folder / "cube.npy"
        columns = {}
        for name, (make, side) in sources().items():
            columns[name] = measure(make(side), cube)
            if extremes:
                columns[name]["a sample's time at ten times the pixels"] = growth(make, side, cube)
                columns[name] |= {f"{row} (ten times)": value
                                  for row, value in responsiveness(cube).items()}
        print_columns("two threads", columns)
        if extremes:
            print_columns("generated", {"few bands": measure(generated(1200, 16, rank=6), cube),
                                        "many bands": measure(generated(200, 2000), cube)})


if __name__ == "__main__":
    main()
