#!/usr/bin/python3
"""Repeats the paper's experiments on clean cubes, and prints the results as Markdown.

Each band is stretched to 0..1 before noise is added. Over several cubes, figures are means.
"""

import argparse
import json
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Callable, Mapping, Sequence

import numpy as np

import experiments_uses
import mnf
from experiments_noise import CASES, FAULTS, Recipe, gaussian, mixed
from experiments_plots import Panel, draw
from programs import BUILD, ROOT, Server, frhd, print_machine, print_table, scratch, serve

DATA = ROOT.parent / "shared" / "data"
AUTO = "--method auto"
RCTV = "--method rctv --normalize none --rank 4 --tau 0.8 --beta 1 --lambda 50"
ESTIMATED = "--method frhd --normalize none"
# Rank, τ, β and γ for the paper's glass tiles: as we tuned them, and as printed.
TUNED = {case: (3, 0.5, 1.5, 6) for case in CASES} | {"case 1": (4, 0.6, 0.8, 0)}
PRINTED = {case: (3, 2.5, 1.5, 2.5) for case in CASES} | {
    "case 1": (4, 1, 1, 0), "case 2": (4, 3, 2.1, 1)}


def paper(rank: float, tau: float, beta: float, gamma: float) -> str:
    return f"{ESTIMATED} --stripes columns --rank {rank} --tau {tau} --beta {beta} --gamma {gamma}"


@dataclass
class Score:
    psnr: float
    ssim: float
    sam: float
    seconds: float

    def cells(self) -> list[str]:
        return [f"{self.psnr:.2f}", f"{self.ssim:.3f}", f"{self.sam:.3f}", f"{self.seconds:.2f}"]


@dataclass
class Lab:
    server: Server
    folder: Path
    cubes: list[Path]  # Stretched.
    seed: int
    plots: Path
    labelled: Path

    def denoise(self, cube: Path, recipe: Recipe, flags: str) -> dict[str, Any]:
        """The run's report, with the result's scores."""
        noisy, restored = self.folder / "noisy.npy", self.folder / "restored.npy"
        clean = np.load(cube).astype(np.float64)
        np.save(noisy, recipe(clean, np.random.default_rng(self.seed)).astype(np.float32))
        _, report = self.server.denoise(noisy, restored, *flags.split())
        report.update(json.loads(frhd("compare", cube, restored, "--json").output))
        return report

    def score(self, recipe: Recipe, flags: str) -> Score:
        reports = [self.denoise(cube, recipe, flags) for cube in self.cubes]
        return Score(*(float(np.mean([report[key] for report in reports]))
                       for key in ("psnr", "ssim", "sam", "solve_seconds")))

    def best_mnf(self, cube: Path, recipe: Recipe) -> float:
        """The PSNR of Spectral Python's MNF filter, with its rank tuned against the clean cube."""
        clean = np.load(cube).astype(np.float64)
        noisy = recipe(clean, np.random.default_rng(self.seed))
        errors = (np.mean((mnf.denoise(noisy, rank) - clean) ** 2, (0, 1)) for rank in range(1, 9))
        return max(float(np.mean(-10 * np.log10(error))) for error in errors)

    def print_scores(self, corner: str, recipe: Recipe, runs: Mapping[str, str]) -> None:
        print_table(corner, ["PSNR", "SSIM", "SAM", "seconds"],
                    {name: self.score(recipe, flags).cells() for name, flags in runs.items()})


def cases(lab: Lab) -> None:
    for case, recipe in CASES.items():
        lab.print_scores(case, recipe, {
            "`rctv`": RCTV,
            "`frhd`, printed parameters": paper(*PRINTED[case]),
            "`frhd`, tuned": paper(*TUNED[case]),
            "`frhd`, estimated": ESTIMATED,
            "`auto`": AUTO,
        })
    print_table("PSNR", list(CASES), {"MNF, at its best rank": [
        f"{np.mean([lab.best_mnf(cube, recipe) for cube in lab.cubes]):.2f}"
        for recipe in CASES.values()]})


def ablation(lab: Lab) -> None:
    rank, tau, beta, gamma = TUNED["case 5"]
    lab.print_scores("case 5", CASES["case 5"], {
        "baseline": paper(rank, tau, beta, 0) + " --no-weights",
        "+ stripe term": paper(rank, tau, beta, gamma) + " --no-weights",
        "+ weights": paper(rank, tau, beta, gamma),
    })


def sensitivity(lab: Lab) -> None:
    grids: dict[str, Sequence[float]] = {
        "rank": (2, 3, 4, 5, 6, 8), "τ": (0.03, 0.1, 0.3, 0.5, 1, 2.5),
        "β": (0.5, 0.8, 1, 1.5, 2.5, 4), "γ": (0, 2.5, 4, 6, 9, 15)}
    panels = []
    for place, (name, grid) in enumerate(grids.items()):
        panels.append(Panel(name, "PSNR, dB", x_scale="log" if name == "τ" else "linear"))
        for case, recipe in CASES.items():
            runs = (paper(*[*TUNED[case][:place], value, *TUNED[case][place + 1:]])
                    for value in grid)
            panels[-1].curves[case] = grid, [lab.score(recipe, flags).psnr for flags in runs]
    draw(lab.plots / "sensitivity.png", panels)


def sweeps(lab: Lab) -> None:
    levels = [step / 20 for step in range(1, 11)]
    recipes: dict[str, Callable[[float], Recipe]] = {
        "impulses": lambda share: partial(mixed, sigma=0, impulses=share, dead=0),
        "sigma": lambda sigma: partial(mixed, sigma=sigma, impulses=0.05, dead=0.05),
    }
    methods = {"rctv": RCTV, "frhd": paper(*TUNED["case 5"]), "auto": AUTO}
    for name, recipe_at in recipes.items():
        scores = {method: [lab.score(recipe_at(level), flags) for level in levels]
                  for method, flags in methods.items()}
        print_table(f"PSNR at {name}", [f"{level:g}" for level in levels], {
            f"`{method}`": [f"{score.psnr:.1f}" for score in row]
            for method, row in scores.items()})
        draw(lab.plots / f"{name}.png", [
            Panel(name, measure.upper(), {
                method: (levels, [getattr(score, measure) for score in row])
                for method, row in scores.items()})
            for measure in ("psnr", "ssim", "sam")])


def convergence(lab: Lab) -> None:
    panels = []
    for method, flags in {"rctv": RCTV, "frhd": paper(*TUNED["case 5"]), "auto": AUTO}.items():
        history = lab.denoise(lab.cubes[0], CASES["case 5"], flags)["history"]
        panels.append(Panel("iteration", f"{method}: squared residual", y_scale="log", curves={
            name: (range(1, len(history) + 1), [step[name] for step in history])
            for name in history[0] if history[0][name] > 0}))
    draw(lab.plots / "convergence.png", panels)


def faults(lab: Lab) -> None:
    recipes: dict[str, Recipe] = {**CASES, "σ 0.01": partial(gaussian, sigma=0.01), **FAULTS}
    scores = {name: lab.score(recipe, AUTO) for name, recipe in recipes.items()}
    print_table("`auto`", ["PSNR", "SSIM", "SAM"],
                {name: score.cells()[:3] for name, score in scores.items()})


def uncertainty(lab: Lab) -> None:
    def calibration(cube: Path, recipe: Recipe) -> tuple[float, float]:
        lab.denoise(cube, recipe, f"--uncertainty {lab.folder / 'errors.npy'}")
        stated = np.load(lab.folder / "errors.npy")
        real = np.abs(np.load(lab.folder / "restored.npy") - np.load(cube))
        largest = stated >= np.quantile(stated, 0.9)
        return (float(100 * np.mean(real <= 1.96 * stated)),
                float(np.linalg.norm(real[largest]) / np.linalg.norm(stated[largest])))

    rows = {}
    for name, recipe in (CASES | FAULTS).items():
        held, ratio = np.transpose([calibration(cube, recipe) for cube in lab.cubes])
        rows[name] = [f"{held.min():.0f} to {held.max():.0f}",
                      f"{ratio.min():.2f} to {ratio.max():.2f}"]
    print_table("noise", ["within ±1.96 errors, %", "real over stated error, largest tenth"], rows)


def uses(lab: Lab) -> None:
    denoisers = experiments_uses.Denoisers(lab.server, lab.folder)
    if lab.labelled.exists():
        experiments_uses.print_labelled_scene(denoisers, lab.labelled)
    else:
        print(f"There is no {lab.labelled}, so RX on a real scene is skipped.\n")
    experiments_uses.print_planted_targets(denoisers)
    experiments_uses.print_planted_absorptions(denoisers)


STUDIES = {study.__name__: study for study in (
    cases, ablation, sensitivity, sweeps, convergence, faults, uncertainty, uses)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cubes", nargs="*", type=Path, metavar="CUBE",
                        help="in any format that frhd reads [../shared/data/clean/*.npy]")
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument("--plots", type=Path, default=BUILD / "experiments",
                        help="the folder for them [build/experiments]")
    parser.add_argument("--labelled", type=Path, default=DATA / "native" / "abu-urban-1.mat",
                        help="a MATLAB file with a cube in `data` and its anomalies in `map`")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args()
    sources = arguments.cubes or sorted((DATA / "clean").glob("*.npy"))
    if not sources:
        parser.error("give a clean cube: `frhd simulate clean.npy --case 0` makes one")

    arguments.plots.mkdir(parents=True, exist_ok=True)
    print_machine()
    with scratch() as folder, serve(folder / "state", "--threads", arguments.threads) as server:
        cubes = [folder / f"clean{number}.npy" for number in range(len(sources))]
        for source, cube in zip(sources, cubes):
            frhd("simulate", cube, "--from", source, "--case", 0, "--stretch")
        for name in arguments.studies:
            print(f"## {name.capitalize()}\n", flush=True)
            STUDIES[name](Lab(server, folder, cubes, arguments.seed, arguments.plots,
                              arguments.labelled))


if __name__ == "__main__":
    main()
