"""The way to the server, and how calls over it are retried."""

import math
import operator
import random
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import grpc

from frhd._credentials import is_loopback
from frhd._errors import DeadlineExceededError, Error, UnavailableError, error_of
from frhd._records import Progress
from frhd._waiting import Waiting
from frhd.v1.denoiser_pb2_grpc import DenoiserStub

T = TypeVar("T")

# gRPC reports a connection that broke in several ways, and the server ends a stream that stalled.
_PASSING = {"UNAVAILABLE", "CANCELLED", "UNKNOWN", "DEADLINE_EXCEEDED"}
_NOT_CONNECTED = re.compile("failed to connect|resolution|resolving")
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 3.0
_KEEPALIVE_MILLISECONDS = 20_000


@dataclass
class Attempt:
    """One try of a call."""

    method: Any
    options: dict[str, Any]
    progressed: bool = False  # Set it if the job got further: the time for retries starts again.

    def start(self, request: Any) -> Any:
        return self.method(request, **self.options)

    def start_future(self, request: Any) -> Any:
        return self.method.future(request, **self.options)


class Channel:
    def __init__(self, address: str, credentials: Any, metadata: list[tuple[str, str]],
                 retry_for: float | None) -> None:
        self.address = address
        self.answered = False  # From then on a failure is an outage, and not a wrong address.
        self._credentials, self._metadata, self._retry_for = credentials, metadata, retry_for
        self._closed = False
        self._connect()

    def _connect(self) -> None:
        options = {
            "grpc.use_local_subchannel_pool": 1,
            "grpc.enable_retries": 0,  # Ours resume, and keep no copy of what was sent.
            "grpc.keepalive_time_ms": _KEEPALIVE_MILLISECONDS,
            "grpc.keepalive_timeout_ms": _KEEPALIVE_MILLISECONDS,
            "grpc.http2.max_pings_without_data": 0,
            # A proxy from the environment would take the call, and its token, off this machine.
            "grpc.enable_http_proxy": int(not is_loopback(self.address)),
        }.items()
        self._channel = (grpc.secure_channel(self.address, self._credentials, list(options))
                         if self._credentials else
                         grpc.insecure_channel(self.address, list(options)))
        self._stub = DenoiserStub(self._channel)

    def close(self) -> None:
        self._closed = True
        self._channel.close()

    def _translate(self, failure: Any) -> Error:
        error = error_of(failure.code().value[0], failure.details() or "")
        # So a proxy such as nginx says that it lost the server, or tired of waiting for it.
        if error.code == "INTERNAL" and "RST_STREAM" in str(error):
            error = UnavailableError(f"the call was reset on its way: {error}")
        if error.code != "UNAVAILABLE" or not _NOT_CONNECTED.search(str(error)):
            self.answered = True
            return error
        self._connect()  # gRPC lets a channel that has failed lie for seconds.
        cause = str(error).rpartition(": ")[2]  # The last of several clauses.
        if self.answered:
            return UnavailableError(f"lost the server at {self.address}: {cause}")
        if "refused" not in cause:
            cause += (" (does it use TLS, and are the certificates right?)" if self._credentials
                      else " (does it want TLS?)")
        return UnavailableError(f"cannot reach a server at {self.address}: {cause}")

    def _patience(self) -> float:
        if self._retry_for is not None:
            return self._retry_for
        return 60 if self.answered else 3

    def retry(self, method: str, call: Callable[[Attempt], T], waiting: Waiting) -> T:
        """Runs `call` until it succeeds, fails for good, or has failed for too long."""
        failing_since, pause = None, _FIRST_PAUSE
        while not self._closed:
            attempt = Attempt(getattr(self._stub, method), {"metadata": self._metadata})
            if math.isfinite(seconds := waiting.seconds_left()):
                attempt.options["timeout"] = seconds
            try:
                value = call(attempt)
                self.answered = True
                return value
            except grpc.RpcError as failure:
                self.answered |= attempt.progressed
                error = self._translate(failure)
            except UnavailableError as failure:
                error = failure
            if error.code not in _PASSING:
                raise error
            now = time.monotonic()
            # The server is told the deadline, and may notice it a moment before we do.
            if (seconds := waiting.seconds_left()) < _FIRST_PAUSE:
                raise DeadlineExceededError(f"gave up waiting after {waiting.timeout} s")
            if attempt.progressed or failing_since is None:
                failing_since, pause = now, _FIRST_PAUSE
            if (left := failing_since + self._patience() - now) <= 0:
                raise error
            waiting.show(Progress("retrying", cause=error))
            # The jitter keeps many clients from coming back all at once.
            time.sleep(min(left, seconds, pause * random.SystemRandom().uniform(0.5, 1)))
            pause = min(_LONGEST_PAUSE, 2 * pause)
        raise ValueError("the client is closed")

    def unary(self, method: str, request: Any, waiting: Waiting) -> Any:
        call: Callable[[Attempt], Any] = operator.methodcaller("start", request)
        return self.retry(method, call, waiting)
