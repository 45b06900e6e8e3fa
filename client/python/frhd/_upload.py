"""Arrays as a stream of chunks."""

import queue
import threading
import zlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from frhd._errors import FailedPreconditionError
from frhd._glimpse import Glimpse
from frhd._input import Input
from frhd._layout import Array, Axes, dtype_of, in_wire_order
from frhd._records import Callback, Progress
from frhd.v1 import cube_pb2, solve_pb2

_CHUNK_BYTES = 1 << 20


def _bytes_of(block: Array, axes: Axes, cube: cube_pb2.Cube, offset: int) -> Iterator[bytes]:
    """A block's samples from a byte on, a chunk at a time and with no copy of the whole."""
    dtype = dtype_of(cube)
    operands = [in_wire_order(block, axes, cube)]
    if (mask := np.ma.getmask(block)) is not np.ma.nomask:
        operands.append(in_wire_order(np.asarray(mask), axes, cube))
    first, skip = divmod(offset, dtype.itemsize)
    dtypes: list[Any] = [dtype, bool][:len(operands)]
    pieces: Any = np.nditer(operands, ["external_loop", "buffered", "ranged"], order="C",
                            op_dtypes=dtypes, buffersize=_CHUNK_BYTES // dtype.itemsize)
    pieces.iterrange = (first, pieces.itersize)
    for piece in pieces:
        if isinstance(piece, tuple):
            piece = np.where(piece[1], dtype.type(np.nan), piece[0])
        yield piece.tobytes()[skip:]
        skip = 0


class _Samples:
    """The bytes of one input."""

    def __init__(self, given: Input, cube: cube_pb2.Cube) -> None:
        self._given, self._cube = given, cube
        self._plane_bytes = given.plane_size * dtype_of(cube).itemsize
        self.size = given.shape[given.slowest] * self._plane_bytes
        self.glimpse = Glimpse(cube, given.axes)

    def read(self, offset: int) -> Iterator[bytes]:
        for start, block in self._given.blocks(offset // self._plane_bytes):
            self.glimpse.see(block, self._given.slowest, start)
            skipped = max(0, offset - start * self._plane_bytes)
            yield from _bytes_of(block, self._given.axes, self._cube, skipped)


class Source:
    """All that follows a header: the samples of the cube, any noise reference and variance."""

    def __init__(self, cube: Input, reference: Input | None, variance: Input | None,
                 header: solve_pb2.Header) -> None:
        self._parts = [_Samples(cube, header.cube)]
        if reference is not None:
            self._parts.append(_Samples(reference, header.noise_reference))
        if variance is not None:
            self._parts.append(_Samples(variance, header.variance))
        self._last = "noise reference" if variance is None else "variance"
        self.size = sum(part.size for part in self._parts)
        self.glimpse = self._parts[0].glimpse  # Of the cube, once it has been read.

    def check_awaited(self, size: int) -> None:
        """Of a server that waits for `size` bytes. An old one overlooks the reference."""
        if len(self._parts) > 1 and size != self.size:
            raise FailedPreconditionError(f"the server is too old to take a {self._last}")

    def read(self, offset: int) -> Iterator[bytes]:
        for part in self._parts:
            if offset < part.size:
                yield from part.read(offset)
            offset = max(0, offset - part.size)

    def crc32(self, length: int) -> int:
        """Of the first bytes."""
        crc32 = 0
        pieces = self.read(0)
        while length > 0:
            piece = next(pieces)[:length]
            crc32, length = zlib.crc32(piece, crc32), length - len(piece)
        return crc32


class Upload:
    """A call whose requests come from the calling thread.

    gRPC would draw them on a thread of its own, and hide what a callback raises there.
    """

    def __init__(self, start: Callable[[Iterator[Any]], Any], opening: Any) -> None:
        self._requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._requests.put(opening)
        self._request_type = type(opening)
        self._room = threading.Semaphore(1)
        self.call = start(self._draw())
        self.call.add_done_callback(lambda _: self._room.release())

    def _draw(self) -> Iterator[Any]:
        while (request := self._requests.get()) is not None:
            yield request
            self._room.release()

    def send(self, source: Source, offset: int, progress: Callback) -> None:
        """Sends the samples from `offset` on, unless the call ends first."""
        for data in source.read(offset):
            self._room.acquire()
            if self.call.done():
                break
            self._requests.put(self._request_type(chunk={"data": data, "crc32": zlib.crc32(data)}))
            offset += len(data)
            progress(Progress("uploading", offset / source.size))
        self._requests.put(None)

    def close(self) -> None:
        self.call.cancel()
        self._requests.put(None)
