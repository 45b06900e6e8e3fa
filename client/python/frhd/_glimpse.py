"""A few bands of a cube, thinned to the size of a picture."""

import math

import numpy as np

from frhd._layout import DEFAULT_AXES, Array, Axes, parse_axes, shape_of
from frhd.v1 import cube_pb2

_LONGEST_SIDE = 320


class Glimpse:
    """Is gathered from blocks as they pass, because an input may be costly to read again."""

    def __init__(self, cube: cube_pb2.Cube, axes: Axes) -> None:
        self.step = max(1, math.ceil(max(cube.rows, cube.columns) / _LONGEST_SIDE))
        self.bands = np.unique(cube.bands * np.array([1, 3, 5]) // 6)
        self._axes, self._nodata = axes, cube.no_data if cube.HasField("no_data") else None
        self._picked = [self.bands if axis == "bands" else np.arange(0, size, self.step)
                        for axis, size in zip(axes, shape_of(cube, axes))]
        self._samples = np.full([len(picked) for picked in self._picked], np.nan, np.float32)

    def see(self, block: Array, axis: int = 0, start: int = 0) -> None:
        """Takes from a block that begins at `start` along `axis`."""
        picked = list(self._picked)
        inside = (picked[axis] >= start) & (picked[axis] < start + block.shape[axis])
        picked[axis] = picked[axis][inside] - start
        seen = block[np.ix_(*picked)]
        with np.errstate(all="ignore"):
            values = np.ma.filled(seen.astype(np.float32), np.nan)
            if self._nodata is not None:
                values[values == np.float32(self._nodata)] = np.nan
        self._samples[(slice(None),) * axis + (inside,)] = values

    def pictures(self) -> Array:
        """Rows x columns x bands, with NaN for what is missing."""
        order = [self._axes.index(axis) for axis in parse_axes(DEFAULT_AXES)]
        return self._samples.transpose(order)
