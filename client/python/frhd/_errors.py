"""An exception for each of the service's status codes."""

import inspect
import warnings

import grpc


class Error(Exception):
    """A failure of the service, or of the way to it."""

    code = "INTERNAL"  # The name of the gRPC status code.


class InvalidArgumentError(Error, ValueError):
    """The request is wrong."""

    code = "INVALID_ARGUMENT"


class ResourceExhaustedError(Error):
    """The cube can never fit the server's limits, or its disk is full."""

    code = "RESOURCE_EXHAUSTED"


class UnavailableError(Error, ConnectionError):
    """The server was busy or away for longer than the client retries."""

    code = "UNAVAILABLE"


class DataLossError(Error):
    """A checksum is wrong."""

    code = "DATA_LOSS"


class DeadlineExceededError(Error, TimeoutError):
    """The time to wait has passed, or a transfer kept stalling."""

    code = "DEADLINE_EXCEEDED"


class NotFoundError(Error, LookupError):
    """The caller has no such job."""

    code = "NOT_FOUND"


class AlreadyExistsError(Error):
    """The request id belongs to a different job."""

    code = "ALREADY_EXISTS"


class FailedPreconditionError(Error):
    """The job is in the wrong state, or the solve diverged."""

    code = "FAILED_PRECONDITION"


class AbortedError(Error):
    """A newer upload took over, or the job kept crashing the server."""

    code = "ABORTED"


class UnauthenticatedError(Error, PermissionError):
    """The token is missing or wrong."""

    code = "UNAUTHENTICATED"


class CancelledError(Error):
    """The job was cancelled."""

    code = "CANCELLED"


class DataWarning(UserWarning):
    """Something that the server found in the cube, and that you should know."""


_BY_NAME = {kind.code: kind for kind in Error.__subclasses__()}
_NAMES = {code.value[0]: code.name for code in grpc.StatusCode}


def error_of(number: int, message: str) -> Error:
    """The exception for a gRPC status."""
    name = _NAMES.get(number, "UNKNOWN")
    error = _BY_NAME.get(name, Error)(message)
    error.code = name
    return error


def warn(text: str, category: type[Warning] = DataWarning) -> None:
    """Points at the caller's line, however deep in this package we are."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, category, stacklevel=level)
