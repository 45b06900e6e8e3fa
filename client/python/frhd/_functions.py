"""One call, with nothing to set up."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from frhd._client import Client
from frhd._layout import Array
from frhd._options import Options
from frhd._records import Callback, Result

if TYPE_CHECKING:
    from typing_extensions import Unpack


def denoise(array: ArrayLike, *, server: str | None = None, out: Array | None = None,
            progress: Callback | None = None, **options: Unpack[Options]) -> Array:
    """Returns the denoised cube, in the input's units, shape and memory order.

    Args:
        array: Rows x columns x bands, unless `axes` says otherwise. It may have any integer or
            floating-point type and any strides, and is read a piece at a time. NaN, infinities
            and masked samples count as missing.
        server: HOST:PORT. Default: FRHD_SERVER, or else the frhd-server on the PATH, started for
            this call. For TLS and tokens, see Client.
        out: Takes the result, and sets its type. It may be memory-mapped. Default: a new array of
            float32, or of float64 for float64 input.
        progress: Is called with a Progress, on this thread. If it raises, the work is cancelled.
        options: Such as axes="bands,rows,columns", nodata=-9999 or strength=0.5. See Options.

    Raises:
        Error: The server refused the cube, failed, or could not be reached.
    """
    return solve(array, server=server, out=out, progress=progress, **options).restored


def solve(array: ArrayLike, *, server: str | None = None, out: Array | None = None,
          progress: Callback | None = None, **options: Unpack[Options]) -> Result:
    """As denoise, but also returns what the server found, and any `components`."""
    with Client(server) if server or os.environ.get("FRHD_SERVER") else Client.private() as client:
        return client.solve(array, out=out, progress=progress, **options)
