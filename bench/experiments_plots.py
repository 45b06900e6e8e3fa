"""Draws the experiments' curves."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Sequence

from matplotlib.figure import Figure


@dataclass
class Panel:
    x_label: str
    y_label: str
    curves: dict[str, tuple[Sequence[float], Sequence[float]]] = field(default_factory=dict)
    x_scale: str = "linear"
    y_scale: str = "linear"


def draw(path: Path, panels: Sequence[Panel]) -> None:
    figure = Figure(figsize=(3.6 * len(panels), 3.2), layout="constrained")
    for axes, panel in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels):
        for label, (x, y) in panel.curves.items():
            axes.plot(x, y, marker=".", label=label)
        axes.set(xlabel=panel.x_label, ylabel=panel.y_label,
                 xscale=panel.x_scale, yscale=panel.y_scale)
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")
    figure.savefig(path, dpi=80)
    print(f"![{path.stem}]({path})\n", flush=True)
