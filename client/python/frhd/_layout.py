"""Between an array's axes and strides, and the API's cubes.

The API can name all six orders of three axes, so samples travel as they lie in memory.
"""

import re
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from frhd.v1 import cube_pb2

Array = NDArray[Any]
Cube = Any  # An Array, or a DataArray of xarray, which is optional.
Axes = tuple[str, ...]  # "rows", "columns" and "bands", in some order.

DEFAULT_AXES = "rows,columns,bands"

# The slowest axis first, by interleave and column_major.
_ORDERS: dict[tuple[Any, bool], Axes] = {
    (cube_pb2.INTERLEAVE_BSQ, False): ("bands", "rows", "columns"),
    (cube_pb2.INTERLEAVE_BIL, False): ("rows", "bands", "columns"),
    (cube_pb2.INTERLEAVE_BIP, False): ("rows", "columns", "bands"),
    (cube_pb2.INTERLEAVE_BSQ, True): ("bands", "columns", "rows"),
    (cube_pb2.INTERLEAVE_BIL, True): ("columns", "bands", "rows"),
    (cube_pb2.INTERLEAVE_BIP, True): ("columns", "rows", "bands"),
}
_INTERLEAVES = {"bsq": "bands,rows,columns", "bil": "rows,bands,columns", "bip": DEFAULT_AXES}
_LETTERS = {"r": "rows", "y": "rows", "h": "rows", "c": "columns", "x": "columns", "w": "columns",
            "b": "bands"}


def parse_axes(text: str) -> Axes:
    lower = str(text).lower()
    axes = tuple(re.findall(r"\w+", _INTERLEAVES.get(lower, lower)))
    if len(axes) == 1:  # In "hwc" the c is a channel, and in "rcb" a column.
        letters = lower.replace("c", "b") if "w" in lower else lower
        axes = tuple(_LETTERS.get(letter, letter) for letter in letters)
    if axes not in _ORDERS.values():
        raise ValueError(f"axes is {text!r}, but must name each axis once, as in "
                         "'bands,rows,columns', or be 'bsq', 'bil' or 'bip'")
    return axes


def sample_type(dtype: DTypeLike, subject: str) -> str:
    name = "SAMPLE_TYPE_" + np.dtype(dtype).name.upper()
    if name not in cube_pb2.DESCRIPTOR.enum_types_by_name["SampleType"].values_by_name:
        raise TypeError(f"{subject} is {np.dtype(dtype)}, but must be an integer or "
                        "floating-point type of up to 64 bits")
    return name


def dtype_of(cube: cube_pb2.Cube) -> np.dtype[Any]:
    """As the samples travel."""
    name = cube_pb2.SampleType.Name(cube.sample_type).removeprefix("SAMPLE_TYPE_")
    return np.dtype(name.lower()).newbyteorder("<")


def memory_order(array: Array, axes: Axes) -> Axes:
    """The slowest axis first."""
    return tuple(sorted(axes, key=lambda axis: -abs(array.strides[axes.index(axis)])))


def order_fields(order: Axes) -> dict[str, Any]:
    """The API's `interleave` and `column_major` for it."""
    interleave, column_major = next(key for key in _ORDERS if _ORDERS[key] == order)
    return {"interleave": interleave, "column_major": column_major}


def shape_of(cube: cube_pb2.Cube, axes: Axes) -> tuple[int, ...]:
    return tuple(getattr(cube, axis) for axis in axes)


def in_wire_order(array: Array, axes: Axes, cube: cube_pb2.Cube) -> Array:
    """A view whose C order is that of the cube's samples."""
    order = _ORDERS[cube.interleave, cube.column_major]
    return np.asarray(array).transpose([axes.index(axis) for axis in order])


def allocate(cube: cube_pb2.Cube, axes: Axes) -> Array:
    """An array with these axes, that lies in memory as the cube travels."""
    order = _ORDERS[cube.interleave, cube.column_major]
    samples = np.empty(shape_of(cube, order), dtype_of(cube))
    return samples.transpose([order.index(axis) for axis in axes])
