"""A stream of chunks into arrays."""

import os
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from frhd._errors import DataLossError, UnavailableError, warn
from frhd._glimpse import Glimpse
from frhd._input import Input
from frhd._layout import Array, Axes, allocate, dtype_of, in_wire_order
from frhd._options import short_name
from frhd._records import Callback, Progress, Result
from frhd.v1 import cube_pb2, solve_pb2


def check_out(out: Array, shape: tuple[int, ...], source: Input | None = None) -> None:
    if not isinstance(out, np.ndarray) or not out.flags.writeable:
        raise TypeError("out must be a NumPy array that can be written to")
    if out.shape != shape:
        raise ValueError(f"the shape of out is {out.shape}, but must be {shape}")
    if source is None:
        return
    first, second = out.filename if isinstance(out, np.memmap) else None, source.filename
    if ((source.memory is not None and np.may_share_memory(out, source.memory))
            or (first and second and os.path.samefile(first, second))):
        raise ValueError("out overlaps the input, which a failed call would then destroy")


class Download:
    """Fills an array with one cube of a result."""

    def __init__(self, header: cube_pb2.ResultHeader, axes: Axes, out: Array | None,
                 progress: Callback) -> None:
        self.name = short_name(header.DESCRIPTOR.fields_by_name["component"].enum_type,
                               header.component)
        self.array = allocate(header.cube, axes) if out is None or self.name != "restored" else out
        self.offset = 0
        self._header, self._axes, self._progress = header, axes, progress
        self._dtype = dtype_of(header.cube)
        view = in_wire_order(self.array, axes, header.cube)
        self._samples: Any = view.reshape(-1) if view.flags.c_contiguous else view.flat
        self._crc32 = 0
        self._rest = b""  # A chunk may end inside a sample.

    def add(self, chunk: cube_pb2.Chunk) -> None:
        data = chunk.data
        if len(data) > self._header.size_bytes - self.offset:
            raise DataLossError("the server sent more bytes than it announced")
        if zlib.crc32(data) != chunk.crc32:  # Worth another try, unlike a whole that is wrong.
            raise UnavailableError("a chunk was damaged on its way")
        first = self.offset // self._dtype.itemsize
        self.offset += len(data)
        self._crc32 = zlib.crc32(data, self._crc32)
        data = self._rest + data
        samples = np.frombuffer(data, self._dtype, len(data) // self._dtype.itemsize)
        self._samples[first:first + samples.size] = samples
        self._rest = data[samples.nbytes:]
        self._progress(Progress("downloading", self.offset / self._header.size_bytes))

    def checked(self) -> Array:
        if (self.offset, self._crc32) != (self._header.size_bytes, self._header.crc32):
            raise DataLossError("the result does not match its size and checksum: it was damaged "
                                "on the server")
        return self.array

    def glimpse(self) -> Glimpse:
        glimpse = Glimpse(self._header.cube, self._axes)
        glimpse.see(self.array)
        return glimpse


def result_of(downloads: Sequence[Download], summary: solve_pb2.Summary,
              cube: Input | None = None, before: Glimpse | None = None) -> Result:
    """`cube` and `before` describe the input, if it is at hand."""
    arrays = {download.name: download.checked() for download in downloads}
    for warning in summary.warnings:
        warn(warning)
    if cube:
        arrays = {name: cube.dress(array, name) for name, array in arrays.items()}
    return Result(arrays.pop("restored"), summary, arrays, before, downloads[0].glimpse())
