"""One call, with nothing to set up."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from frhd._client import Client
from frhd._layout import Array, Cube
from frhd._options import Options, check_alone
from frhd._private_server import common_server
from frhd._records import Result
from frhd._waiting import Shown

if TYPE_CHECKING:
    from typing_extensions import Unpack


def denoise(array: Cube, *, server: str | None = None, out: Array | None = None,
            progress: Shown = None, timeout: float | None = None,
            **options: Unpack[Options]) -> Cube:
    """Returns the denoised cube, in the input's units, shape and memory order.

    Args:
        array: A NumPy array of rows x columns x bands, unless `axes` says otherwise; a DataArray,
            which comes back as one; or an image of Spectral Python. It may have any integer or
            floating-point type and any strides, and is read a piece at a time. NaN, infinities
            and masked samples count as missing.
        server: HOST:PORT. Default: FRHD_SERVER, or else a private server that the first call
            starts and that ends with this process. For TLS and tokens, see Client.
        out: Takes the result, and sets its type. It may be memory-mapped. Default: a new array of
            float32, or of float64 for float64 input.
        progress: True shows a tqdm bar. A function is called with a Progress, on this thread; if
            it raises, the work is cancelled.
        timeout: Seconds after which the work is cancelled. Default: no limit.
        options: Such as axes="bands,rows,columns", nodata=-9999 or strength=0.5. See Options.

    Raises:
        Error: The server refused the cube, failed, could not be reached, or took too long.
    """
    check_alone(options)
    return solve(array, server=server, out=out, progress=progress, timeout=timeout,
                 **options).restored


def solve(array: Cube, *, server: str | None = None, out: Array | None = None,
          progress: Shown = None, timeout: float | None = None,
          **options: Unpack[Options]) -> Result:
    """As denoise, but also returns what the server found, and any `components`."""
    if server or os.environ.get("FRHD_SERVER"):
        client = Client(server)
    else:
        # Each call has a connection of its own, since gRPC survives a fork only with none open.
        private = common_server()
        client = Client(private.address, tls=False, token=private.token, retry_for=0)
    with client:
        return client.solve(array, out=out, progress=progress, timeout=timeout, **options)
