"""Whether denoising helps the work that follows: finding anomalies, and measuring absorptions."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import io, ndimage, stats

import mnf
from experiments_noise import Cube, gaussian
from programs import Server, frhd, print_table

Mask = NDArray[np.bool_]
MNF_COMPONENTS = (10, 20, 40)
SCENES = 4  # Generated ones, each with its own seed.
DEPTHS = {1: (0.03, 0.1), 3: (0.03, 0.1), 7: (0.015, 0.03)}  # Of absorptions, by their side.


@dataclass
class Denoisers:
    server: Server
    folder: Path

    def __call__(self, noisy: Cube, sought: Cube | None = None) -> tuple[dict[str, Cube], Cube]:
        """The cube before and after each denoiser, and the noise's variances as `auto` has them."""
        source, result = self.folder / "noisy.npy", self.folder / "restored.npy"
        np.save(source, noisy.astype(np.float32))
        _, report = self.server.denoise(source, result)
        cubes = {"input": noisy, "`auto`": np.load(result).astype(np.float64)}
        if sought is not None:
            np.savetxt(self.folder / "keep.csv", sought)
            self.server.denoise(source, result, "--keep", self.folder / "keep.csv")
            cubes["`auto --keep`"] = np.load(result).astype(np.float64)
        cubes |= {f"MNF, {count} components": mnf.denoise(noisy, count) for count in MNF_COMPONENTS}
        return cubes, np.array([band["noise"] ** 2 for band in report["bands"]])

    def scene(self, seed: int) -> Cube:
        path = self.folder / "scene.npy"
        frhd("simulate", path, "--size", "120x120x100", "--case", 0, "--seed", seed)
        return np.asarray(np.load(path), np.float64)


def rx(cube: Cube, noise_variances: Cube | float = 0) -> Cube:
    """Reed and Yu's detector: each pixel's Mahalanobis distance from the mean spectrum."""
    pixels = cube.reshape(-1, cube.shape[2]) - cube.mean((0, 1))
    covariance = np.cov(pixels.T) + np.eye(cube.shape[2]) * noise_variances
    distances: Cube = (pixels @ np.linalg.pinv(covariance, hermitian=True) * pixels).sum(1)
    return distances


def auc(scores: Cube, targets: Mask) -> float:
    """The area under the ROC curve: the chance that a target scores above a background pixel."""
    hits = targets.ravel()
    return float(stats.mannwhitneyu(scores[hits], scores[~hits]).statistic
                 / hits.sum() / (~hits).sum())


def squares(shape: tuple[int, ...], side: int, count: int, random: Generator) -> Mask:
    corners = np.zeros(shape[:2], bool)
    corners[tuple(random.integers(side, np.subtract(shape[:2], side), (count, 2)).T)] = True
    return np.asarray(ndimage.binary_dilation(corners, np.ones((side, side))))


def print_means(corner: str, trials: dict[str, Callable[[int], dict[str, Any]]],
                layout: str) -> None:
    """A column for each trial, and a row for each denoiser, with the means over the scenes."""
    found = [[trial(seed) for seed in range(SCENES)] for trial in trials.values()]
    print_table(corner, list(trials), {
        name: [layout.format(*np.mean([scene[name] for scene in column], 0)) for column in found]
        for name in found[0][0]})


def detections(denoise: Denoisers, noisy: Cube, targets: Mask) -> dict[str, Any]:
    cubes, noise = denoise(noisy)
    return {name: [auc(rx(cube), targets), auc(rx(cube, 0 if cube is noisy else noise), targets)]
            for name, cube in cubes.items()}


def print_labelled_scene(denoise: Denoisers, path: Path) -> None:
    file = io.loadmat(path)
    found = detections(denoise, file["data"].astype(np.float64), file["map"] > 0)
    print_table(f"AUC of RX on {path.name}", ["as it is", "with the noise added to the covariance"],
                {name: [f"{area:.3f}" for area in areas] for name, areas in found.items()})


def print_planted_targets(denoise: Denoisers) -> None:
    """Twenty targets of a material that the scene lacks fill a share of their pixels."""
    def trial(side: int, share: float) -> Callable[[int], dict[str, Any]]:
        def run(seed: int) -> dict[str, Any]:
            random, cube = np.random.default_rng(seed), denoise.scene(seed)
            targets = squares(cube.shape, side, 20, random)
            spectrum = ndimage.gaussian_filter1d(random.standard_normal(cube.shape[2]), 4)
            cube[targets] += share * (0.5 + 0.2 * spectrum / spectrum.std() - cube[targets])
            return detections(denoise, gaussian(cube, random), targets)
        return run

    print_means("AUC of RX, as it is / with the noise added",
                {f"{side}×{side} pixels, {share:.0%} filled": trial(side, share)
                 for side in (1, 3) for share in (0.05, 0.1, 0.2)}, "{:.3f} / {:.3f}")


def print_planted_absorptions(denoise: Denoisers) -> None:
    """The depth is read as users read it: at the centre, against the mean of the shoulders."""
    centre, width, shoulder = 60, 3, 9

    def depth_in(cube: Cube) -> Cube:
        return (cube[..., centre - shoulder] + cube[..., centre + shoulder]) / 2 - cube[..., centre]

    def trial(side: int, depth: float) -> Callable[[int], dict[str, Any]]:
        def run(seed: int) -> dict[str, Any]:
            random, plain = np.random.default_rng(seed), denoise.scene(seed)
            places = squares(plain.shape, side, 12, random)
            dip = depth * np.exp(-((np.arange(plain.shape[2]) - centre) / width) ** 2 / 2)
            cubes, _ = denoise(gaussian(plain - places[..., None] * dip, random), dip)
            shares = {name: depth_in(cube - plain)[places] / depth_in(-dip)
                      for name, cube in cubes.items()}
            return {name: [share.mean(), np.sqrt(np.mean((share - 1) ** 2))]
                    for name, share in shares.items()}
        return run

    print_means("depth found / its RMS error, over the true depth",
                {f"{side}×{side} pixels, {depth:g} deep": trial(side, depth)
                 for side, depths in DEPTHS.items() for depth in depths}, "{:.2f} / {:.2f}")
