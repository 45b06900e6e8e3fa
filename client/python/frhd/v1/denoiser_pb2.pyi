from frhd.v1 import cube_pb2 as _cube_pb2
from frhd.v1 import job_pb2 as _job_pb2
from frhd.v1 import solve_pb2 as _solve_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

API_LEVEL_KEEP: ApiLevel
API_LEVEL_UNSPECIFIED: ApiLevel
DESCRIPTOR: _descriptor.FileDescriptor

class Accepted(_message.Message):
    __slots__ = ["job_id", "size_bytes"]
    JOB_ID_FIELD_NUMBER: _ClassVar[int]
    SIZE_BYTES_FIELD_NUMBER: _ClassVar[int]
    job_id: str
    size_bytes: int
    def __init__(self, job_id: _Optional[str] = ..., size_bytes: _Optional[int] = ...) -> None: ...

class CancelJobRequest(_message.Message):
    __slots__ = ["id"]
    ID_FIELD_NUMBER: _ClassVar[int]
    id: str
    def __init__(self, id: _Optional[str] = ...) -> None: ...

class CancelJobResponse(_message.Message):
    __slots__ = ["job"]
    JOB_FIELD_NUMBER: _ClassVar[int]
    job: _job_pb2.Job
    def __init__(self, job: _Optional[_Union[_job_pb2.Job, _Mapping]] = ...) -> None: ...

class CreateJobRequest(_message.Message):
    __slots__ = ["header", "metadata", "name", "request_id"]
    HEADER_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    header: _solve_pb2.Header
    metadata: _containers.RepeatedCompositeFieldContainer[_job_pb2.MetadataField]
    name: str
    request_id: str
    def __init__(self, header: _Optional[_Union[_solve_pb2.Header, _Mapping]] = ..., request_id: _Optional[str] = ..., name: _Optional[str] = ..., metadata: _Optional[_Iterable[_Union[_job_pb2.MetadataField, _Mapping]]] = ...) -> None: ...

class CreateJobResponse(_message.Message):
    __slots__ = ["job"]
    JOB_FIELD_NUMBER: _ClassVar[int]
    job: _job_pb2.Job
    def __init__(self, job: _Optional[_Union[_job_pb2.Job, _Mapping]] = ...) -> None: ...

class DeleteJobRequest(_message.Message):
    __slots__ = ["id"]
    ID_FIELD_NUMBER: _ClassVar[int]
    id: str
    def __init__(self, id: _Optional[str] = ...) -> None: ...

class DeleteJobResponse(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class DenoiseRequest(_message.Message):
    __slots__ = ["chunk", "header"]
    CHUNK_FIELD_NUMBER: _ClassVar[int]
    HEADER_FIELD_NUMBER: _ClassVar[int]
    chunk: _cube_pb2.Chunk
    header: _solve_pb2.Header
    def __init__(self, header: _Optional[_Union[_solve_pb2.Header, _Mapping]] = ..., chunk: _Optional[_Union[_cube_pb2.Chunk, _Mapping]] = ...) -> None: ...

class DenoiseResponse(_message.Message):
    __slots__ = ["accepted", "chunk", "progress", "queued", "result", "summary"]
    ACCEPTED_FIELD_NUMBER: _ClassVar[int]
    CHUNK_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    QUEUED_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    accepted: Accepted
    chunk: _cube_pb2.Chunk
    progress: _solve_pb2.Progress
    queued: Queued
    result: _cube_pb2.ResultHeader
    summary: _solve_pb2.Summary
    def __init__(self, accepted: _Optional[_Union[Accepted, _Mapping]] = ..., queued: _Optional[_Union[Queued, _Mapping]] = ..., progress: _Optional[_Union[_solve_pb2.Progress, _Mapping]] = ..., result: _Optional[_Union[_cube_pb2.ResultHeader, _Mapping]] = ..., chunk: _Optional[_Union[_cube_pb2.Chunk, _Mapping]] = ..., summary: _Optional[_Union[_solve_pb2.Summary, _Mapping]] = ...) -> None: ...

class DownloadJobRequest(_message.Message):
    __slots__ = ["component", "id", "offset"]
    COMPONENT_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    component: _cube_pb2.Component
    id: str
    offset: int
    def __init__(self, id: _Optional[str] = ..., component: _Optional[_Union[_cube_pb2.Component, str]] = ..., offset: _Optional[int] = ...) -> None: ...

class DownloadJobResponse(_message.Message):
    __slots__ = ["chunk", "result"]
    CHUNK_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    chunk: _cube_pb2.Chunk
    result: _cube_pb2.ResultHeader
    def __init__(self, result: _Optional[_Union[_cube_pb2.ResultHeader, _Mapping]] = ..., chunk: _Optional[_Union[_cube_pb2.Chunk, _Mapping]] = ...) -> None: ...

class GetJobRequest(_message.Message):
    __slots__ = ["id"]
    ID_FIELD_NUMBER: _ClassVar[int]
    id: str
    def __init__(self, id: _Optional[str] = ...) -> None: ...

class GetJobResponse(_message.Message):
    __slots__ = ["job", "metadata"]
    JOB_FIELD_NUMBER: _ClassVar[int]
    METADATA_FIELD_NUMBER: _ClassVar[int]
    job: _job_pb2.Job
    metadata: _containers.RepeatedCompositeFieldContainer[_job_pb2.MetadataField]
    def __init__(self, job: _Optional[_Union[_job_pb2.Job, _Mapping]] = ..., metadata: _Optional[_Iterable[_Union[_job_pb2.MetadataField, _Mapping]]] = ...) -> None: ...

class GetServerInfoRequest(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class GetServerInfoResponse(_message.Message):
    __slots__ = ["api_level", "cpu_path", "limits", "threads", "version", "workers"]
    API_LEVEL_FIELD_NUMBER: _ClassVar[int]
    CPU_PATH_FIELD_NUMBER: _ClassVar[int]
    LIMITS_FIELD_NUMBER: _ClassVar[int]
    THREADS_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    WORKERS_FIELD_NUMBER: _ClassVar[int]
    api_level: ApiLevel
    cpu_path: str
    limits: Limits
    threads: int
    version: str
    workers: int
    def __init__(self, version: _Optional[str] = ..., cpu_path: _Optional[str] = ..., workers: _Optional[int] = ..., threads: _Optional[int] = ..., limits: _Optional[_Union[Limits, _Mapping]] = ..., api_level: _Optional[_Union[ApiLevel, str]] = ...) -> None: ...

class Limits(_message.Message):
    __slots__ = ["disk_limit_bytes", "job_ttl_seconds", "max_bands", "max_chunk_bytes", "max_cube_bytes", "max_iterations", "max_metadata_bytes", "max_streams", "memory_limit_bytes", "min_bytes_per_second", "queue_limit", "stall_seconds", "upload_ttl_seconds"]
    DISK_LIMIT_BYTES_FIELD_NUMBER: _ClassVar[int]
    JOB_TTL_SECONDS_FIELD_NUMBER: _ClassVar[int]
    MAX_BANDS_FIELD_NUMBER: _ClassVar[int]
    MAX_CHUNK_BYTES_FIELD_NUMBER: _ClassVar[int]
    MAX_CUBE_BYTES_FIELD_NUMBER: _ClassVar[int]
    MAX_ITERATIONS_FIELD_NUMBER: _ClassVar[int]
    MAX_METADATA_BYTES_FIELD_NUMBER: _ClassVar[int]
    MAX_STREAMS_FIELD_NUMBER: _ClassVar[int]
    MEMORY_LIMIT_BYTES_FIELD_NUMBER: _ClassVar[int]
    MIN_BYTES_PER_SECOND_FIELD_NUMBER: _ClassVar[int]
    QUEUE_LIMIT_FIELD_NUMBER: _ClassVar[int]
    STALL_SECONDS_FIELD_NUMBER: _ClassVar[int]
    UPLOAD_TTL_SECONDS_FIELD_NUMBER: _ClassVar[int]
    disk_limit_bytes: int
    job_ttl_seconds: float
    max_bands: int
    max_chunk_bytes: int
    max_cube_bytes: int
    max_iterations: int
    max_metadata_bytes: int
    max_streams: int
    memory_limit_bytes: int
    min_bytes_per_second: int
    queue_limit: int
    stall_seconds: float
    upload_ttl_seconds: float
    def __init__(self, max_cube_bytes: _Optional[int] = ..., max_bands: _Optional[int] = ..., max_iterations: _Optional[int] = ..., max_chunk_bytes: _Optional[int] = ..., max_metadata_bytes: _Optional[int] = ..., queue_limit: _Optional[int] = ..., max_streams: _Optional[int] = ..., memory_limit_bytes: _Optional[int] = ..., disk_limit_bytes: _Optional[int] = ..., stall_seconds: _Optional[float] = ..., min_bytes_per_second: _Optional[int] = ..., job_ttl_seconds: _Optional[float] = ..., upload_ttl_seconds: _Optional[float] = ...) -> None: ...

class ListJobsRequest(_message.Message):
    __slots__ = ["page_size", "page_token"]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListJobsResponse(_message.Message):
    __slots__ = ["jobs", "next_page_token"]
    JOBS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    jobs: _containers.RepeatedCompositeFieldContainer[_job_pb2.Job]
    next_page_token: str
    def __init__(self, jobs: _Optional[_Iterable[_Union[_job_pb2.Job, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class Queued(_message.Message):
    __slots__ = ["position"]
    POSITION_FIELD_NUMBER: _ClassVar[int]
    position: int
    def __init__(self, position: _Optional[int] = ...) -> None: ...

class UploadJobRequest(_message.Message):
    __slots__ = ["chunk", "start"]
    CHUNK_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    chunk: _cube_pb2.Chunk
    start: UploadStart
    def __init__(self, start: _Optional[_Union[UploadStart, _Mapping]] = ..., chunk: _Optional[_Union[_cube_pb2.Chunk, _Mapping]] = ...) -> None: ...

class UploadJobResponse(_message.Message):
    __slots__ = ["job"]
    JOB_FIELD_NUMBER: _ClassVar[int]
    job: _job_pb2.Job
    def __init__(self, job: _Optional[_Union[_job_pb2.Job, _Mapping]] = ...) -> None: ...

class UploadStart(_message.Message):
    __slots__ = ["id", "offset"]
    ID_FIELD_NUMBER: _ClassVar[int]
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    id: str
    offset: int
    def __init__(self, id: _Optional[str] = ..., offset: _Optional[int] = ...) -> None: ...

class WatchJobRequest(_message.Message):
    __slots__ = ["id"]
    ID_FIELD_NUMBER: _ClassVar[int]
    id: str
    def __init__(self, id: _Optional[str] = ...) -> None: ...

class WatchJobResponse(_message.Message):
    __slots__ = ["job"]
    JOB_FIELD_NUMBER: _ClassVar[int]
    job: _job_pb2.Job
    def __init__(self, job: _Optional[_Union[_job_pb2.Job, _Mapping]] = ...) -> None: ...

class ApiLevel(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
