"""A cube as the client reads it, a block at a time, whichever library holds it."""

import abc
import bisect
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from frhd._layout import Array, Axes, Cube, memory_order

BLOCK_BYTES = 16 << 20  # Large enough that a library's cost for each read does not count.


def numbers_of(value: Any) -> list[float]:
    """Of an attribute, which may be a number, several, or the text of an ENVI header."""
    parts = value.strip("{} ").split(",") if isinstance(value, str) else np.ravel(value).tolist()
    try:
        return [float(part) for part in parts if part is not None]
    except (TypeError, ValueError):
        return []


class BandAxis(NamedTuple):
    """What a cube says of its bands. Each list has a number for every band, or is empty."""

    size: int
    wavelengths: Sequence[float] = ()
    units: str = ""  # Of the wavelengths.
    gains: Sequence[float] = ()  # The scales that the samples still lack.

    def with_header(self, header: Mapping[str, Any]) -> "BandAxis":
        """Takes what it lacks from the keys of an ENVI header."""
        def listed(key: str) -> list[float]:
            numbers = numbers_of(header.get(key, ()))
            return numbers if len(numbers) == self.size else []

        return BandAxis(self.size, self.wavelengths or listed("wavelength"),
                        self.units or str(header.get("wavelength units", "")),
                        self.gains or listed("data gain values"))


class Input(abc.ABC):
    """Blocks are cut across the slowest axis of `order`, and so follow each other on the wire."""

    nodata: float | None = None
    bad_bands: Sequence[int] = ()
    masked = False  # Whether blocks are masked arrays.
    memory: Array | None = None  # The samples, if they are in memory.
    filename: str | None = None  # The file that holds them, if one is known to.

    def __init__(self, shape: tuple[int, ...], dtype: Any, axes: Axes, order: Axes) -> None:
        self.shape, self.dtype, self.axes, self.order = shape, np.dtype(dtype), axes, order
        self.band_axis = BandAxis(shape[axes.index("bands")])
        self.slowest = axes.index(order[0])
        self.plane_size = math.prod(size for i, size in enumerate(shape) if i != self.slowest)

    @abc.abstractmethod
    def read(self, planes: slice) -> Array:
        """Those planes across the slowest axis, as an array with the input's axes."""

    def chunks(self) -> Iterable[int]:
        """The numbers of planes that are stored together, and that no block should split."""
        return itertools.repeat(1, self.shape[self.slowest])

    def dress(self, cube: Array, component: str) -> Cube:
        """A cube of the result, in the form in which the input came."""
        return cube

    def blocks(self, first_plane: int = 0) -> Iterator[tuple[int, Array]]:
        """Each block with the number of its first plane, from the block that has `first_plane`."""
        edges = [0]
        for end in itertools.accumulate(self.chunks()):
            size = (end - edges[-1]) * self.plane_size * self.dtype.itemsize
            if size >= BLOCK_BYTES or end == self.shape[self.slowest]:
                edges.append(end)
        for start, end in itertools.pairwise(edges[bisect.bisect(edges, first_plane) - 1:]):
            yield start, self.read(slice(start, end))


def check_three_axes(shape: tuple[int, ...], subject: str) -> None:
    if len(shape) != 3:
        raise ValueError(f"{subject}'s shape is {shape}, but a cube has three axes")


class ArrayInput(Input):
    """A NumPy array, which travels as it lies in memory."""

    def __init__(self, given: ArrayLike, axes: Axes, subject: str) -> None:
        array = np.asanyarray(given)
        if array.ndim == 0 and array.dtype.kind in "USO":
            raise TypeError(f"{subject} is {array.item()!r}, but a cube must be an array: load the "
                            "file first, or use the frhd command")
        check_three_axes(array.shape, subject)
        super().__init__(array.shape, array.dtype, axes, memory_order(array, axes))
        self.masked = np.ma.isMaskedArray(array)
        self.memory = self._array = array if self.masked else np.asarray(array)
        if isinstance(array, np.memmap):
            self.filename = array.filename

    def read(self, planes: slice) -> Array:
        block: Array = self._array[(slice(None),) * self.slowest + (planes,)]
        return block

    def dress(self, cube: Array, component: str) -> Cube:
        if self.masked and component == "restored":
            return np.ma.MaskedArray(cube, np.isnan(cube))
        return cube
