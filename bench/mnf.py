"""Prints the best of three times of Spectral Python's MNF filter on a cube, and the BLAS in use."""

import re
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import spectral
from numpy.typing import NDArray

COMPONENTS = 20


def denoise(cube: NDArray[Any], components: int = COMPONENTS) -> NDArray[Any]:
    signal, noise = spectral.calc_stats(cube), spectral.noise_from_diffs(cube)
    return np.real(spectral.mnf(signal, noise).denoise(cube, num=components))


def seconds_for(path: str) -> float:
    cube = np.load(path).astype(np.float32)
    start = time.perf_counter()
    denoise(cube)
    return time.perf_counter() - start


if __name__ == "__main__":
    best = min(seconds_for(sys.argv[1]) for _ in range(3))
    libraries = re.findall(r"/(lib\w*blas\S*)", Path("/proc/self/maps").read_text())
    print(best, max(libraries, key=len))
