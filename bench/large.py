"""Sends cubes through a server whose memory they do not fit. It needs 20 GiB of disk."""

import argparse
import json
from pathlib import Path

import numpy as np
from PIL import Image

from programs import BUILD, MIB, frhd, print_machine, print_table, scratch, serve


def psnr(clean: Path, restored: Path) -> float:
    return float(json.loads(frhd("compare", clean, restored, "--json").output)["psnr"])


def draw_difference(first: Path, second: Path, picture: Path) -> None:
    """Its root mean square over the bands, from black at zero to white at three times its mean."""
    pairs = zip(np.load(first, mmap_mode="r"), np.load(second, mmap_mode="r"))
    difference = np.array([np.sqrt(np.mean((a - b) ** 2, axis=1)) for a, b in pairs]).T
    Image.fromarray((85 * difference / difference.mean()).clip(0, 255).astype("u1")).save(picture)


def tiles_against_whole(folder: Path) -> None:
    noisy, clean, whole, tiled = (folder / f"{name}.npy"
                                  for name in ("noisy", "clean", "whole", "tiled"))
    frhd("simulate", noisy, "--clean", clean, "--size", "4000x300x100", "--case", 5)
    rows = {}
    for method in ("auto", "frhd"):
        for result, limit in ((whole, "8GiB"), (tiled, "256MiB")):
            with serve(folder / "state", "--memory-limit", limit) as server:
                done, report = server.denoise(noisy, result, "--method", method)
                rows[f"`{method}`, limit {limit}"] = [
                    str(report.get("tiles", 0)), f"{server.peak_bytes() / MIB:.0f}",
                    f"{psnr(clean, result):.2f}", f"{done.seconds:.1f}"]
        draw_difference(whole, tiled, BUILD / f"seams-{method}.png")
    print_table("4000×300×100", ["tiles", "server's peak, MiB", "PSNR, dB", "seconds"], rows)
    print("Pictures of the differences: build/seams-auto.png and build/seams-frhd.png\n")


def write_long_cube(strip: Path, path: Path, copies: int) -> None:
    """The strip over and over, every other copy upside down."""
    part = np.load(strip)
    shape = (copies * len(part), *part.shape[1:])
    whole = np.lib.format.open_memmap(path, "w+", part.dtype, shape)
    for copy, rows in enumerate(np.split(whole, copies)):
        rows[:] = part[::-1] if copy % 2 else part


def past_four_gibibytes(folder: Path) -> None:
    strip, clean, noisy, result = (folder / f"{name}.npy"
                                   for name in ("strip", "clean", "noisy", "result"))
    frhd("simulate", strip, "--clean", clean, "--size", "500x1000x224", "--case", 5)
    write_long_cube(strip, noisy, 11)
    with serve(folder / "state", "--memory-limit", "1GiB") as server:
        done, report = server.denoise(noisy, result)
        peak = server.peak_bytes()
    np.save(end := folder / "end.npy", np.load(result, mmap_mode="r")[-500:])
    print_table(f"5500×1000×224, {noisy.stat().st_size / (1 << 30):.2f} GiB",
                ["tiles", "server's peak, MiB", "client's peak, MiB",
                 "PSNR of the last 500 rows, dB", "seconds"],
                {"`auto`, limit 1GiB": [str(report["tiles"]), f"{peak / MIB:.0f}",
                                        f"{done.peak_bytes / MIB:.0f}", f"{psnr(clean, end):.2f}",
                                        f"{done.seconds:.0f}"]})


def main() -> None:
    trials = {"seams": tiles_against_whole, "huge": past_four_gibibytes}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=trials)
    only = parser.parse_args().only
    print_machine()
    for name in [only] if only else trials:
        with scratch() as folder:
            trials[name](folder)


if __name__ == "__main__":
    main()
