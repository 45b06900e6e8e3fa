# Made by scripts/generate-python. Do not edit it.
from typing import Literal, TypedDict


class Keywords(TypedDict, total=False):
    """The fields of Parameters and FrhdParameters in solve.proto, which describes them."""

    method: Literal['auto', 'frhd', 'rctv'] | None
    normalize: Literal['band', 'none'] | None
    stripes: Literal['auto', 'columns', 'rows', 'none'] | None
    rank: int | None
    strength: float | None
    fill_missing: bool | None
    impulses: Literal['auto', 'none'] | None
    tau: float | None
    tau_vertical: float | None
    tau_horizontal: float | None
    beta: float | None
    gamma: float | None
    adaptive_weights: bool | None
    alpha: float | None
    min_weight: float | None
    rho: float | None
    eta: float | None
    max_rho: float | None
    tolerance: float | None
    max_iterations: int | None
    gaussian_weight: float | None
