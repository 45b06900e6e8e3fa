"""The client of one server."""

from __future__ import annotations

import contextlib
import os
import secrets
from collections.abc import Mapping
from typing import TYPE_CHECKING

from frhd import _calls
from frhd._api_level import check_server_knows, check_solver_knew
from frhd._channel import Channel
from frhd._credentials import File, call_metadata, channel_credentials
from frhd._download import Download, check_out, result_of
from frhd._errors import Error
from frhd._layout import DEFAULT_AXES, Array, Cube, dtype_of, parse_axes, shape_of
from frhd._options import Options, check_alone
from frhd._private_server import PROGRAM, PrivateServer
from frhd._records import Job, Result, job_of
from frhd._request import Request
from frhd._waiting import Shown, Waiting
from frhd.v1 import denoiser_pb2 as api

if TYPE_CHECKING:
    from typing_extensions import Unpack

_AXES_KEY = "frhd array axes"  # In a job's metadata, as the frhd command has it.


def _id_of(job: Job | str) -> str:
    return job.id if isinstance(job, Job) else job


class Client:
    """Calls one server. It may be shared between threads.

    An argument that is None is read from the variable of its name, such as FRHD_CA_CERT. Every
    call takes a `timeout` in seconds, after which it raises DeadlineExceededError.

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
    def private(cls, program: File = PROGRAM) -> Client:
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

    def denoise(self, array: Cube, *, out: Array | None = None, progress: Shown = None,
                timeout: float | None = None, **options: Unpack[Options]) -> Cube:
        """As frhd.denoise."""
        check_alone(options)
        return self.solve(array, out=out, progress=progress, timeout=timeout, **options).restored

    def solve(self, array: Cube, *, out: Array | None = None, progress: Shown = None,
              timeout: float | None = None, **options: Unpack[Options]) -> Result:
        """As frhd.solve."""
        request = Request(array, out, options)
        with Waiting(progress, timeout) as waiting:
            check_server_knows(self._channel, request.header, waiting)
            downloads, summary = _calls.denoise(self._channel, request, waiting)
        check_solver_knew(request.header, summary)
        return result_of(downloads, summary, request.cube, request.source.glimpse)

    def submit(self, array: Cube, *, name: str = "", request_id: str | None = None,
               metadata: Mapping[str, str] | None = None, progress: Shown = None,
               timeout: float | None = None, **options: Unpack[Options]) -> Job:
        """Makes a job that outlives this process. It is safe on disk when this returns.

        With a `request_id`, submitting again resumes the same job. Without, a job that could not
        be uploaded is deleted. `metadata` holds the keys and values of an ENVI header, which
        `frhd fetch` writes into its file.
        """
        request = Request(array, None, options, metadata)
        fields = {**(metadata or {}), _AXES_KEY: ",".join(request.cube.axes)}
        creation = api.CreateJobRequest(
            header=request.header, name=name, request_id=request_id or secrets.token_hex(16),
            metadata=[{"key": key, "value": value} for key, value in fields.items()])
        with Waiting(progress, timeout) as waiting:
            check_server_knows(self._channel, request.header, waiting)
            job = self._channel.unary("CreateJob", creation, waiting).job
            resumable = False
            try:
                request.source.check_awaited(job.size_bytes)
                resumable = bool(request_id)
                return job_of(_calls.upload_job(self._channel, job, request.source, waiting))
            except BaseException:
                if not resumable:
                    with contextlib.suppress(Error):  # A job that stays expires in time.
                        self.delete(job.id, timeout=2)
                raise

    def wait(self, job: Job | str, *, timeout: float | None = None, progress: Shown = None) -> Job:
        """Returns the job once it has succeeded, failed or been cancelled."""
        with Waiting(progress, timeout) as waiting:
            return job_of(_calls.watch_job(self._channel, _id_of(job), waiting))

    def fetch(self, job: Job | str, *, out: Array | None = None, progress: Shown = None,
              timeout: float | None = None) -> Result:
        """Waits for the job and downloads its results, or raises its error."""
        with Waiting(progress, timeout) as waiting:
            ended = job_of(_calls.watch_job(self._channel, _id_of(job), waiting))
            if ended.error:
                raise ended.error
            check_solver_knew(ended.message.header, ended.message.summary)
            axes = parse_axes(self._metadata(job, waiting).get(_AXES_KEY, DEFAULT_AXES))
            results = ended.message.results
            if out is not None:
                check_out(out, shape_of(results[0].cube, axes))
                if out.dtype.name != (wanted := dtype_of(results[0].cube).name):
                    raise TypeError(f"the dtype of out is {out.dtype}, but must be {wanted}")
            downloads = [Download(result, axes, out, waiting.show) for result in results]
            for result, download in zip(results, downloads):
                _calls.download_job(self._channel, ended.id, result, download, waiting)
        return result_of(downloads, ended.message.summary)

    def status(self, job: Job | str, *, timeout: float | None = None) -> Job:
        request = api.GetJobRequest(id=_id_of(job))
        return job_of(self._channel.unary("GetJob", request, Waiting(timeout=timeout)).job)

    def metadata(self, job: Job | str, *, timeout: float | None = None) -> dict[str, str]:
        """What was submitted with the job, such as its wavelengths."""
        return self._metadata(job, Waiting(timeout=timeout))

    def _metadata(self, job: Job | str, waiting: Waiting) -> dict[str, str]:
        found = self._channel.unary("GetJob", api.GetJobRequest(id=_id_of(job)), waiting)
        return {field.key: field.value for field in found.metadata}

    def jobs(self, *, timeout: float | None = None) -> list[Job]:
        """All of the caller's jobs, newest first."""
        jobs: list[Job] = []
        request, waiting = api.ListJobsRequest(), Waiting(timeout=timeout)
        while True:
            page = self._channel.unary("ListJobs", request, waiting)
            jobs += map(job_of, page.jobs)
            if not page.next_page_token:
                return jobs
            request.page_token = page.next_page_token

    def cancel(self, job: Job | str, *, timeout: float | None = None) -> Job:
        """Ends the job. One that has already ended stays as it is."""
        request = api.CancelJobRequest(id=_id_of(job))
        return job_of(self._channel.unary("CancelJob", request, Waiting(timeout=timeout)).job)

    def delete(self, job: Job | str, *, timeout: float | None = None) -> None:
        """Cancels the job if need be, and removes it with its cubes."""
        request = api.DeleteJobRequest(id=_id_of(job))
        self._channel.unary("DeleteJob", request, Waiting(timeout=timeout))

    def server_info(self, *, timeout: float | None = None) -> api.GetServerInfoResponse:
        """The server's version and limits."""
        info: api.GetServerInfoResponse = self._channel.unary(
            "GetServerInfo", api.GetServerInfoRequest(), Waiting(timeout=timeout))
        return info
