"""DataArrays, as rioxarray and open_dataset give them. The library itself is never imported."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from frhd._dimensions import axes_of
from frhd._errors import warn
from frhd._input import BLOCK_BYTES, BandAxis, Input, check_three_axes, numbers_of
from frhd._layout import Array, Cube, parse_axes

_FILLS = ("_FillValue", "missing_value", "nodata", "nodatavals", "data_ignore_value")
_UNBOUNDED = (-math.inf, math.inf)
_GOOD_BANDS = ("good_wavelengths", "bbl")
_WAVELENGTHS = ("wavelength", "wavelengths", "wl", "wvl", "lambda", "wavenumber")
_GAINS = ("scales", "data_gain_values")  # No library applies those that differ between bands.
# These describe how the input's values are stored, and are wrong for any other cube.
_PACKING = ("dtype", "rasterio_dtype", "scale_factor", "add_offset", "_Unsigned", *_FILLS,
            "valid_range", "valid_min", "valid_max", "scales", "offsets")


def _fills(described: Any) -> list[float]:
    found = (fill for name in _FILLS for fill in numbers_of(described.get(name, ())))
    return list(dict.fromkeys(filter(math.isfinite, found)))


def _stored_type(array: Any) -> np.dtype[Any]:
    encoding = array.encoding
    stored: np.dtype[Any] = np.dtype(
        encoding.get("dtype", encoding.get("rasterio_dtype", array.dtype)))
    unsigned = stored.kind == "i" and str(encoding.get("_Unsigned")).lower() == "true"
    return np.dtype(f"u{stored.itemsize}") if unsigned else stored


def _unpacked(array: Any, low: float, high: float) -> tuple[float, float]:
    """The values that round to stored integers from `low` to `high`."""
    scale, offset = array.encoding.get("scale_factor", 1), array.encoding.get("add_offset", 0)
    first, second = (end * float(scale) + float(offset) for end in (low - 0.49, high + 0.49))
    return min(first, second), max(first, second)


def _valid_range(array: Any) -> tuple[float, float]:
    """xarray leaves CF's valid range in the attributes, in stored units, and does not apply it."""
    attrs = array.attrs
    ends = attrs.get("valid_range", (attrs.get("valid_min", ()), attrs.get("valid_max", ())))
    if isinstance(ends, str) or np.isscalar(ends) or len(ends) != 2:
        return _UNBOUNDED
    (low, *_), (high, *_) = [*numbers_of(ends[0]), -math.inf], [*numbers_of(ends[1]), math.inf]
    if not any(np.asarray(end).dtype.kind in "iu" for end in ends):
        return low, high
    # Arithmetic drops the encoding, and with it the meaning of a range of integers.
    return _unpacked(array, low, high) if _stored_type(array).kind in "iu" else _UNBOUNDED


def _storable_range(array: Any) -> tuple[float, float]:
    """What the array's encoding can write. Beyond it, integers would wrap around unnoticed."""
    stored = _stored_type(array)
    if stored.kind not in "iu" or not {"dtype", "rasterio_dtype"} & array.encoding.keys():
        return _UNBOUNDED
    low, high = np.iinfo(stored).min, np.iinfo(stored).max
    fills = {(fill - low) % (high - low + 1) + low  # An unsigned type's may be written as -1.
             for fill in _fills(array.encoding) + _fills(array.attrs)}
    return _unpacked(array, low + (low in fills), high - (high in fills))


def _chunks_of(array: Any, axis: int) -> tuple[int, ...]:
    if array.chunks:
        return tuple(array.chunks[axis])
    size, dimension = array.shape[axis], array.dims[axis]
    step = int(np.max(array.encoding.get("preferred_chunks", {}).get(dimension, 1)))
    return tuple(min(step, size - start) for start in range(0, size, step))


def _by_band(array: Any, name: Any, bands: int) -> list[float]:
    """A coordinate or an attribute, if it has a number for each band."""
    numbers = numbers_of(array.coords[name].values if name in array.coords
                         else array.attrs.get(name, ()))
    return numbers if len(numbers) == bands else []


def _band_axis(array: Any, axis: int) -> BandAxis:
    bands = array.shape[axis]
    gains = max((_by_band(array, name, bands) for name in _GAINS), key=len)
    for name in (*_WAVELENGTHS, array.dims[axis]):
        wavelengths = _by_band(array, name, bands)
        # A dimension's own coordinate may only number the bands.
        if wavelengths and (name in _WAVELENGTHS or np.any(np.diff(wavelengths) != 1)):
            units = array.coords[name].attrs.get("units", "") if name in array.coords else ""
            return BandAxis(bands, wavelengths, str(units), gains)
    return BandAxis(bands, gains=gains)


class XarrayInput(Input):
    """Is read in whole chunks of dask or of its file, so that none is computed twice."""

    def __init__(self, array: Any, axes: str | None, subject: str) -> None:
        check_three_axes(array.shape, subject)
        named = parse_axes(axes) if axes else axes_of(array)
        self._array, self._fills, self._valid = array, _fills(array.attrs), _valid_range(array)
        self.nodata = self._fills[0] if self._fills else None
        self._screened = len(self._fills) > 1 or any(map(math.isfinite, self._valid))
        dtype = array.dtype
        if self._screened and self.nodata is None:
            dtype = np.promote_types(dtype, np.float32)

        def cost(axis: int) -> tuple[float, bool]:
            share = max(_chunks_of(array, axis), default=0) / (array.shape[axis] or 1)
            # GDAL reads rows quickly from any file, but bands only from some.
            best = named.index("rows") if "rasterio_dtype" in array.encoding else 0
            return max(share * array.nbytes, BLOCK_BYTES), axis != best

        slowest = named[min(range(3), key=cost)]
        order = (slowest, *(axis for axis in named if axis != slowest))
        super().__init__(array.shape, dtype, named, order)
        if getattr(array, "_in_memory", False):
            self.memory = array.values
        for name in _GOOD_BANDS:
            if flags := _by_band(array, name, self.band_axis.size):
                self.bad_bands = [band for band, flag in enumerate(flags) if not flag]
        self.band_axis = _band_axis(array, named.index("bands"))

    def chunks(self) -> Iterable[int]:
        return _chunks_of(self._array, self.slowest)

    def read(self, planes: slice) -> Array:
        block: Array = self._array.variable[{self._array.dims[self.slowest]: planes}].values
        if not self._screened:
            return block
        missing = (block < self._valid[0]) | (block > self._valid[1])
        missing |= np.isin(block, np.array(self._fills).astype(block.dtype))
        block = block.astype(self.dtype)
        block[missing] = np.nan if self.nodata is None else self.nodata
        return block

    def dress(self, cube: Array, component: str) -> Cube:
        dressed = self._array.copy(deep=False, data=cube)
        if component == "restored":
            self._saturate(cube)
            return dressed
        dressed.name = component if dressed.name is None else f"{dressed.name}_{component}"
        for described in (dressed.attrs, dressed.encoding):
            for name in _PACKING:
                described.pop(name, None)
        if component == "repairs":
            dressed.attrs.pop("units", None)
        return dressed

    def _saturate(self, cube: Array) -> None:
        storable = _storable_range(self._array)
        low, high = max(storable[0], self._valid[0]), min(storable[1], self._valid[1])
        if math.isinf(low) and math.isinf(high):
            return
        count = 0
        for plane in np.moveaxis(cube, self.slowest, 0):  # In parts, as it may be memory-mapped.
            beyond = (plane < low) | (plane > high)
            if self.nodata is not None:
                beyond &= plane != plane.dtype.type(self.nodata)
            plane[beyond] = plane[beyond].clip(low, high)
            count += int(beyond.sum())
        if count:
            warn(f"{count} samples of the result did not fit the array's encoding or valid range, "
                 f"and were limited to it ({low:g} to {high:g}): remove those to keep them")
