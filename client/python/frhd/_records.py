"""What the client hands back."""

import enum
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timezone
from typing import Any, Literal, cast

from frhd._display import result_html
from frhd._errors import Error, error_of
from frhd._glimpse import Glimpse
from frhd._layout import Cube
from frhd._options import short_name
from frhd.v1 import cube_pb2, job_pb2, solve_pb2

State = Literal["uploading", "queued", "running", "succeeded", "failed", "cancelled"]


@dataclass(frozen=True)
class Progress:
    """How far a call has come."""

    stage: Literal["uploading", "queued", "solving", "downloading", "retrying"]
    fraction: float = 0.0  # Of the upload, solve or download, from 0 to 1.
    iteration: int = 0  # While solving.
    position: int = 0  # While queued: 1 if the job is next.
    cause: Error | None = None  # While retrying.


Callback = Callable[[Progress], object]


class Repair(enum.IntEnum):
    """The bits of Result.repairs. cube.proto describes them."""

    IMPULSE = cube_pb2.REPAIR_IMPULSE
    DEAD_LINE = cube_pb2.REPAIR_DEAD_LINE
    STRIPE = cube_pb2.REPAIR_STRIPE
    CLIPPED = cube_pb2.REPAIR_CLIPPED
    FILLED = cube_pb2.REPAIR_FILLED
    PUT_BACK = cube_pb2.REPAIR_PUT_BACK
    DOUBTFUL = cube_pb2.REPAIR_DOUBTFUL
    PASSED = cube_pb2.REPAIR_PASSED


@dataclass(frozen=True)
class Finding:
    """A place to look at, as a box in the input. The slices index its arrays."""

    kind: str  # "put_back", "doubtful_lines", "stripes_left" or "scene_removed".
    rows: slice
    columns: slice
    bands: slice
    deviations: float  # How far it stands out of the noise, with all its samples pooled.
    direction: Literal["columns", "rows"] | None  # Of lines.


def _finding_of(message: solve_pb2.Finding) -> Finding:
    rows, columns, bands = (slice(span.begin, span.begin + span.size)
                            for span in (message.rows, message.columns, message.bands))
    direction: Literal["columns", "rows"] | None = (
        "columns" if message.direction == solve_pb2.STRIPES_COLUMNS else
        "rows" if message.direction == solve_pb2.STRIPES_ROWS else None)
    kind = short_name(message.DESCRIPTOR.fields_by_name["kind"].enum_type, message.kind)
    return Finding(kind, rows, columns, bands, message.deviations, direction)


@dataclass(frozen=True, eq=False)
class Result:
    """All that a solve returns. The cubes have the input's axes. A notebook shows pictures."""

    restored: Cube
    summary: solve_pb2.Summary  # The parameters used, the noise's kind and level, and timings.
    components: dict[str, Cube]  # Those that were asked for, by name.
    _before: Glimpse | None = field(default=None, repr=False)
    _after: Glimpse | None = field(default=None, repr=False)

    @property
    def uncertainty(self) -> Cube | None:
        """Each sample's standard error, if it was asked for."""
        return self.components.get("uncertainty")

    @property
    def repairs(self) -> Cube | None:
        """What was done to each sample, as a sum of the bits of Repair, if it was asked for."""
        return self.components.get("repairs")

    @property
    def findings(self) -> list[Finding]:
        """By kind, and then the strongest first."""
        return [_finding_of(message) for message in self.summary.findings]

    def _repr_html_(self) -> str:
        return result_html(self.summary, self._before, self._after)


@dataclass(frozen=True)
class Job:
    """A job as it was when the server was asked."""

    id: str
    name: str
    state: State
    shape: tuple[int, int, int]  # Rows, columns and bands.
    fraction: float  # Of the solve, from 0 to 1.
    position: int  # While queued: 1 if it is next. Else 0.
    error: Error | None  # Once it has failed or been cancelled.
    created: datetime
    expires: datetime | None  # None while it is queued or running.
    message: job_pb2.Job = field(repr=False)  # All that the server said of it.


def job_of(message: job_pb2.Job) -> Job:
    def time(stamp: Any) -> datetime:
        return cast(datetime, stamp.ToDatetime().replace(tzinfo=timezone.utc))

    state = short_name(message.DESCRIPTOR.fields_by_name["state"].enum_type, message.state)
    cube, error = message.header.cube, message.error
    return Job(
        id=message.id,
        name=message.name,
        state=cast(State, state),
        shape=(cube.rows, cube.columns, cube.bands),
        fraction=1.0 if state == "succeeded" else message.progress.fraction,
        position=message.queue_position,
        error=error_of(error.code, error.message) if message.HasField("error") else None,
        created=time(message.create_time),
        expires=time(message.expire_time) if message.HasField("expire_time") else None,
        message=message)


def solving(progress: solve_pb2.Progress) -> Progress:
    return Progress("solving", progress.fraction, progress.iteration)


def progress_of(job: job_pb2.Job) -> Progress | None:
    if job.state == job_pb2.JOB_STATE_UPLOADING:
        return Progress("uploading", job.received_bytes / job.size_bytes)
    if job.state == job_pb2.JOB_STATE_QUEUED:
        return Progress("queued", position=job.queue_position)
    return solving(job.progress) if job.state == job_pb2.JOB_STATE_RUNNING else None
