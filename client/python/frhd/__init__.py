"""Denoises hyperspectral cubes through the FRHD service.

    restored = frhd.denoise(noisy)  # An array of rows x columns x bands.
"""

from frhd._client import Client
from frhd._errors import (AbortedError, AlreadyExistsError, CancelledError, DataLossError,
                          DataWarning, DeadlineExceededError, Error, FailedPreconditionError,
                          InvalidArgumentError, NotFoundError, ResourceExhaustedError,
                          UnauthenticatedError, UnavailableError)
from frhd._functions import denoise, solve
from frhd._options import Options
from frhd._records import Finding, Job, Progress, Repair, Result
from frhd._version import __version__

__all__ = [
    "denoise", "solve", "Client", "Finding", "Job", "Options", "Progress", "Repair", "Result",
    "__version__",
    "Error", "AbortedError", "AlreadyExistsError", "CancelledError", "DataLossError",
    "DeadlineExceededError", "FailedPreconditionError", "InvalidArgumentError", "NotFoundError",
    "ResourceExhaustedError", "UnauthenticatedError", "UnavailableError", "DataWarning",
]
