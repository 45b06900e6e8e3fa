"""Noise for the experiments. Each recipe spoils a cube of rows x columns x bands within 0..1."""

from functools import partial
from typing import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Cube = NDArray[np.float64]
Recipe = Callable[[Cube, Generator], Cube]


def gaussian(clean: Cube, random: Generator, sigma: float = 0.03) -> Cube:
    return random.normal(clean, sigma)


def mixed(clean: Cube, random: Generator, sigma: float, impulses: float, dead: float) -> Cube:
    """The paper's noise: Gaussian, then salt and pepper, then dead columns in every band."""
    _, columns, bands = clean.shape
    noisy = gaussian(clean, random, sigma)
    hit = random.random(clean.shape) < impulses
    noisy[hit] = random.integers(2, size=hit.sum())
    noisy[:, random.random((columns, bands)).argsort(axis=0) < round(dead * columns)] = 0
    return noisy


def _sparse(random: Generator, shape: tuple[int, ...], share: float, size: float) -> Cube:
    return np.where(random.random(shape) < share, random.uniform(-size, size, shape), 0)


def _dead_lines(clean: Cube, random: Generator, widest: int, whole: bool, jitter: float) -> Cube:
    rows, columns, bands = clean.shape
    noisy = gaussian(clean, random)
    for _ in range(3 * bands):
        left, width = random.integers(columns), 1 + random.integers(widest)
        top, bottom = (0, rows) if whole else sorted(random.integers(rows, size=2))
        line = noisy[top:bottom, left:left + width, random.integers(bands)]
        line[:] = random.normal(random.choice([0, 1, random.random()]), jitter, line.shape)
    return noisy


def _impulses(clean: Cube, random: Generator, share: float, bands: float, most: float) -> Cube:
    hit = random.random(clean.shape) < share * (random.random(clean.shape[2]) < bands)
    return np.where(hit, random.uniform(0, most, clean.shape), gaussian(clean, random))


def _stripes(clean: Cube, random: Generator, degrees: float, width: int = 1) -> Cube:
    rows, columns, bands = clean.shape
    row, column = np.indices((rows, columns))
    angle = np.radians(degrees)
    line = np.rint(column * np.cos(angle) - row * np.sin(angle)).astype(int) // width
    offsets = _sparse(random, (np.ptp(line) + 1, bands), 0.2, 0.25)
    offsets[:, random.random(bands) > 1 / 3] = 0
    return gaussian(clean + offsets[line - line.min()], random)


def _periodic(clean: Cube, random: Generator) -> Cube:
    offsets = random.uniform(-0.08, 0.08, (8, 1, clean.shape[2]))
    return gaussian(clean + (offsets - offsets.mean(0))[np.arange(len(clean)) % 8], random)


def _gains(clean: Cube, random: Generator) -> Cube:
    return gaussian(clean * (1 + _sparse(random, clean.shape[1:], 0.2, 0.3)), random)


def _slit(clean: Cube, random: Generator) -> Cube:
    return gaussian(clean + _sparse(random, (clean.shape[1], 1), 0.2, 0.2), random)


def _photons(clean: Cube, random: Generator, full_scale: float, read_noise: float = 0) -> Cube:
    return random.normal(random.poisson(full_scale * clean), read_noise) / full_scale


def _eight_bits(clean: Cube, random: Generator) -> Cube:
    noisy: Cube = np.rint(255 * gaussian(clean, random, 0.1).clip(0, 1)) / 255
    return noisy


def _saturated(clean: Cube, random: Generator) -> Cube:
    limits = np.where(random.random(clean.shape[2]) < 0.3, np.quantile(clean, 0.9, (0, 1)), np.inf)
    noisy: Cube = np.minimum(gaussian(clean, random), limits)
    return noisy


def resampled(clean: Cube, random: Generator, bands: bool = True, pixels: bool = False) -> Cube:
    """Noise that was interpolated between bands by 1-2-1, or between pixels by 1-1, and rounded."""
    noise = gaussian(np.zeros(np.add(clean.shape, (pixels, pixels, 2 * bands))), random)
    if bands:
        noise = (noise[..., 2:] + 2 * noise[..., 1:-1] + noise[..., :-2]) / np.sqrt(6)
    if pixels:
        noise = (noise[1:, 1:] + noise[1:, :-1] + noise[:-1, 1:] + noise[:-1, :-1]) / 2
    return gaussian(clean + noise, random, 0.003)


def _spikes(clean: Cube, random: Generator) -> Cube:
    rows, columns, bands = clean.shape
    place = np.arange(bands) - random.integers(bands, size=(rows, columns, 1))
    hit = (place >= 0) & (place <= random.integers(3, size=(rows, columns, 1)))
    sizes = 10 ** random.uniform(-0.5, 3, (rows, columns, 1))
    return gaussian(clean + hit * sizes * (random.random(sizes.shape) < 0.02), random)


CASES: dict[str, Recipe] = {
    f"case {number}": partial(mixed, sigma=sigma, impulses=impulses, dead=dead)
    for number, (sigma, impulses, dead) in enumerate(
        [(0.1, 0.15, 0), (0.1, 0, 0.2), (0.2, 0.1, 0.1), (0.1, 0.2, 0.2), (0.15, 0.15, 0.15)], 1)
}

FAULTS: dict[str, Recipe] = {
    "σ 0.03 alone": gaussian,
    "+ partial dead lines": partial(_dead_lines, widest=1, whole=False, jitter=0),
    "+ dead lines up to 6 wide": partial(_dead_lines, widest=6, whole=True, jitter=0),
    "+ nearly constant lines": partial(_dead_lines, widest=1, whole=True, jitter=0.01),
    "+ 0.3 % hot samples": partial(_impulses, share=0.003, bands=1, most=50),
    "+ 70 % impulses in a third of the bands": partial(_impulses, share=0.7, bands=1 / 3, most=1),
    "+ 40 % impulses in all bands": partial(_impulses, share=0.4, bands=1, most=1),
    "+ stripes along columns": partial(_stripes, degrees=0),
    "+ stripes along rows": partial(_stripes, degrees=90),
    "+ stripes at 25°": partial(_stripes, degrees=25),
    "+ stripes 8 wide": partial(_stripes, degrees=0, width=8),
    "+ stripes that repeat every 8 lines": _periodic,
    "+ stripes of gain": _gains,
    "+ the same stripes in every band": _slit,
    "+ a third of the bands saturated": _saturated,
    "+ cosmic rays, up to 3 bands wide": _spikes,
    "σ 0.03, shared by neighbouring bands": resampled,
    "σ 0.03, shared by neighbouring pixels": partial(resampled, bands=False, pixels=True),
    "σ 0.03, shared by both": partial(resampled, pixels=True),
    "100 photons at full scale": partial(_photons, full_scale=100),
    "2 photons": partial(_photons, full_scale=2),
    "2 photons, behind read noise of 0.3": partial(_photons, full_scale=2, read_noise=0.3),
    "0.3 photons": partial(_photons, full_scale=0.3),
    "σ 0.1, clipped to 8 bits": _eight_bits,
}
