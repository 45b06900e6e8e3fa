"""The calls that stream, each with its own way to go on after a failure."""

import contextlib
from collections.abc import Iterator
from typing import Any

from frhd._channel import Attempt, Channel
from frhd._download import Download
from frhd._errors import AlreadyExistsError, Error, FailedPreconditionError, UnavailableError
from frhd._records import Progress, progress_of, solving
from frhd._request import Request
from frhd._upload import Source, Upload
from frhd._waiting import Waiting
from frhd.v1 import cube_pb2, denoiser_pb2 as api, job_pb2, solve_pb2


@contextlib.contextmanager
def _responses(attempt: Attempt, request: Any) -> Iterator[Any]:
    call = attempt.start(request)
    try:
        yield call
    finally:
        call.cancel()


def denoise(channel: Channel, request: Request,
            waiting: Waiting) -> tuple[list[Download], solve_pb2.Summary]:
    """A retry starts again."""
    def call(attempt: Attempt) -> tuple[list[Download], solve_pb2.Summary]:
        downloads, summary = [], None
        opening = api.DenoiseRequest(header=request.header)
        with contextlib.closing(Upload(attempt.start, opening)) as upload:
            for response in upload.call:
                if response.HasField("accepted"):
                    channel.answered = True
                    request.source.check_awaited(response.accepted.size_bytes)
                    upload.send(request.source, 0, waiting.show)
                elif response.HasField("queued"):
                    waiting.show(Progress("queued", position=response.queued.position))
                elif response.HasField("progress"):
                    waiting.show(solving(response.progress))
                elif response.HasField("result"):
                    downloads.append(
                        Download(response.result, request.cube.axes, request.out, waiting.show))
                elif response.HasField("chunk"):
                    downloads[-1].add(response.chunk)
                elif response.HasField("summary"):
                    summary = response.summary
        if summary is None:
            raise Error("the server sent no summary")
        return downloads, summary

    return channel.retry("Denoise", call, waiting)


def upload_job(channel: Channel, job: job_pb2.Job, source: Source,
               waiting: Waiting) -> job_pb2.Job:
    """A retry resumes after what the server has on disk."""
    def call(attempt: Attempt) -> job_pb2.Job:
        nonlocal job
        before = job.received_bytes
        job = channel.unary("GetJob", api.GetJobRequest(id=job.id), waiting).job
        attempt.progressed = job.received_bytes > before
        if job.HasField("error") and not job.HasField("queue_time"):
            raise FailedPreconditionError(f"job {job.id} takes no more samples: "
                                          f"{job.error.message}")
        if source.crc32(job.received_bytes) != job.received_crc32:
            raise AlreadyExistsError(f"job {job.id} has other samples than this array: it "
                                     "changed, or the request id was used for another")
        if job.state != job_pb2.JOB_STATE_UPLOADING:
            return job
        opening = api.UploadJobRequest(start={"id": job.id, "offset": job.received_bytes})
        with contextlib.closing(Upload(attempt.start_future, opening)) as upload:
            upload.send(source, job.received_bytes, waiting.show)
            if upload.call.code().name == "DATA_LOSS":  # Damaged on its way: worth another try.
                raise UnavailableError(upload.call.details())
            job = upload.call.result().job
        return job

    return channel.retry("UploadJob", call, waiting)


def watch_job(channel: Channel, id: str, waiting: Waiting) -> job_pb2.Job:
    """Returns the job in its final state."""
    def call(attempt: Attempt) -> job_pb2.Job:
        job = job_pb2.Job()
        with _responses(attempt, api.WatchJobRequest(id=id)) as responses:
            for response in responses:
                job, attempt.progressed = response.job, True
                if event := progress_of(job):
                    waiting.show(event)
        return job

    return channel.retry("WatchJob", call, waiting)


def download_job(channel: Channel, id: str, result: cube_pb2.ResultHeader, download: Download,
                 waiting: Waiting) -> None:
    """A retry resumes after what has come."""
    def call(attempt: Attempt) -> None:
        request = api.DownloadJobRequest(id=id, component=result.component, offset=download.offset)
        with _responses(attempt, request) as responses:
            for response in responses:
                if response.HasField("chunk"):
                    download.add(response.chunk)
                    attempt.progressed = True

    channel.retry("DownloadJob", call, waiting)
