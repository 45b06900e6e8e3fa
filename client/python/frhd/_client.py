"""The client of one server."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import secrets
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from frhd import _calls
from frhd._channel import Channel, ignore
from frhd._credentials import File, call_metadata, channel_credentials
from frhd._download import Download, check_out, result_of
from frhd._errors import Error
from frhd._layout import DEFAULT_AXES, Array, dtype_of, parse_axes, shape_of
from frhd._options import Options, make_header, reference_of
from frhd._private_server import PrivateServer
from frhd._records import Callback, Job, Result, job_of
from frhd._upload import Source
from frhd.v1 import denoiser_pb2 as api

if TYPE_CHECKING:
    from typing_extensions import Unpack

_AXES_KEY = "frhd array axes"  # In a job's metadata, as the frhd command has it.


def _id_of(job: Job | str) -> str:
    return job.id if isinstance(job, Job) else job


class Client:
    """Calls one server. It may be shared between threads.

    An argument that is None is read from the variable of its name, such as FRHD_CA_CERT.

    Args:
        server: HOST:PORT, or any gRPC target. Default: 127.0.0.1:50051.
        tls: Use TLS, trusting the system's authorities.
        ca_cert: A PEM file. Use TLS, trusting this authority.
        client_cert, client_key: PEM files, for mutual TLS.
        token: A bearer token. FRHD_TOKEN_FILE may name a file that holds it.
        allow_plaintext_token: Send the token beyond loopback without TLS.
        retry_for: Seconds for which a call is retried while the server is busy or away.
            Default: 60, or 3 if the server has never answered.
    """

    def __init__(self, server: str | None = None, *, tls: bool | None = None,
                 ca_cert: File | None = None, client_cert: File | None = None,
                 client_key: File | None = None, token: str | None = None,
                 allow_plaintext_token: bool | None = None, retry_for: float | None = None) -> None:
        address = server or os.environ.get("FRHD_SERVER") or "127.0.0.1:50051"
        if retry_for is None and (seconds := os.environ.get("FRHD_RETRY_FOR")):
            retry_for = float(seconds)
        if retry_for is not None and not retry_for >= 0:
            raise ValueError(f"retry_for is {retry_for}, but must be at least 0")
        credentials = channel_credentials(tls, ca_cert, client_cert, client_key)
        metadata = call_metadata(token, address, credentials is not None, allow_plaintext_token)
        self._channel = Channel(address, credentials, metadata, retry_for)
        self._private_server: PrivateServer | None = None

    @classmethod
    def private(cls, program: File = "frhd-server") -> Client:
        """Starts a server that only this client can use, and that ends with it."""
        server = PrivateServer(program)
        client = cls(server.address, tls=False, token=server.token, retry_for=0)
        client._private_server = server
        return client

    def close(self) -> None:
        self._channel.close()
        if self._private_server:
            self._private_server.stop()

    def __enter__(self) -> Client:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"frhd.Client({self._channel.address!r})"

    def denoise(self, array: ArrayLike, *, out: Array | None = None,
                progress: Callback | None = None, **options: Unpack[Options]) -> Array:
        """As frhd.denoise."""
        return self.solve(array, out=out, progress=progress, **options).restored

    def solve(self, array: ArrayLike, *, out: Array | None = None,
              progress: Callback | None = None, **options: Unpack[Options]) -> Result:
        """As frhd.solve."""
        cube = np.asanyarray(array)
        axes = parse_axes(options.get("axes") or DEFAULT_AXES)
        if out is not None and cube.ndim == 3:
            check_out(out, cube.shape, cube)
        reference = reference_of(options)
        header = make_header(cube, reference, axes, out, options)
        source = Source(cube, reference, axes, header)
        result = result_of(*_calls.denoise(self._channel, header, source, axes, out,
                                           progress or ignore))
        if not np.ma.isMaskedArray(cube):
            return result
        masked: Array = np.ma.MaskedArray(result.restored, np.isnan(result.restored))
        return dataclasses.replace(result, restored=masked)

    def submit(self, array: ArrayLike, *, name: str = "", request_id: str | None = None,
               metadata: Mapping[str, str] | None = None, progress: Callback | None = None,
               **options: Unpack[Options]) -> Job:
        """Makes a job that outlives this process. It is safe on disk when this returns.

        With a `request_id`, submitting again resumes the same job. Without, a job that could not
        be uploaded is deleted. `metadata` holds the keys and values of an ENVI header, which
        `frhd fetch` writes into its file.
        """
        cube = np.asanyarray(array)
        axes = parse_axes(options.get("axes") or DEFAULT_AXES)
        reference = reference_of(options)
        header = make_header(cube, reference, axes, None, options)
        source = Source(cube, reference, axes, header)
        fields = {**(metadata or {}), _AXES_KEY: ",".join(axes)}
        request = api.CreateJobRequest(
            header=header, name=name, request_id=request_id or secrets.token_hex(16),
            metadata=[{"key": key, "value": value} for key, value in fields.items()])
        job = self._channel.unary("CreateJob", request, progress or ignore).job
        resumable = False
        try:
            source.check_awaited(job.size_bytes)
            resumable = bool(request_id)
            return job_of(_calls.upload_job(self._channel, job, source, progress or ignore))
        except BaseException:
            if not resumable:
                with contextlib.suppress(Error):  # A job that stays expires in time.
                    self._channel.unary("DeleteJob", api.DeleteJobRequest(id=job.id), timeout=2)
            raise

    def wait(self, job: Job | str, *, timeout: float | None = None,
             progress: Callback | None = None) -> Job:
        """Returns the job once it has succeeded, failed or been cancelled."""
        return job_of(_calls.watch_job(self._channel, _id_of(job), progress or ignore, timeout))

    def fetch(self, job: Job | str, *, out: Array | None = None,
              progress: Callback | None = None) -> Result:
        """Waits for the job and downloads its results, or raises its error."""
        ended = self.wait(job, progress=progress)
        if ended.error:
            raise ended.error
        axes = parse_axes(self.metadata(job).get(_AXES_KEY, DEFAULT_AXES))
        results = ended.message.results
        if out is not None:
            check_out(out, shape_of(results[0].cube, axes))
            if out.dtype.name != (wanted := dtype_of(results[0].cube).name):
                raise TypeError(f"the dtype of out is {out.dtype}, but the result's is {wanted}")
        downloads = [Download(result, axes, out, progress or ignore) for result in results]
        for result, download in zip(results, downloads):
            _calls.download_job(self._channel, ended.id, result, download, progress or ignore)
        return result_of(downloads, ended.message.summary)

    def status(self, job: Job | str) -> Job:
        return job_of(self._channel.unary("GetJob", api.GetJobRequest(id=_id_of(job))).job)

    def metadata(self, job: Job | str) -> dict[str, str]:
        """What was submitted with the job, such as its wavelengths."""
        found = self._channel.unary("GetJob", api.GetJobRequest(id=_id_of(job)))
        return {field.key: field.value for field in found.metadata}

    def jobs(self) -> list[Job]:
        """All of the caller's jobs, newest first."""
        jobs: list[Job] = []
        request = api.ListJobsRequest()
        while True:
            page = self._channel.unary("ListJobs", request)
            jobs += map(job_of, page.jobs)
            if not page.next_page_token:
                return jobs
            request.page_token = page.next_page_token

    def cancel(self, job: Job | str) -> Job:
        """Ends the job. One that has already ended stays as it is."""
        return job_of(self._channel.unary("CancelJob", api.CancelJobRequest(id=_id_of(job))).job)

    def delete(self, job: Job | str) -> None:
        """Cancels the job if need be, and removes it with its cubes."""
        self._channel.unary("DeleteJob", api.DeleteJobRequest(id=_id_of(job)))

    def server_info(self) -> api.GetServerInfoResponse:
        """The server's version and limits."""
        info: api.GetServerInfoResponse
        info = self._channel.unary("GetServerInfo", api.GetServerInfoRequest())
        return info
