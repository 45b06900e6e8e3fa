"""The API as a caller in any language sees it, with nothing of our clients in between."""

import contextlib
import queue
import zlib

import grpc
import numpy as np
import pytest

from frhd.v1 import cube_pb2, denoiser_pb2 as api, denoiser_pb2_grpc, job_pb2, solve_pb2
from harness import PATIENCE, wait_until

QUICK = {"method": "METHOD_FRHD", "rank": 3, "stripes": "STRIPES_COLUMNS",
         "frhd": {"tau": 0.5, "beta": 1.5, "gamma": 6}}
QUICK_FLAGS = "--method frhd --rank 3 --stripes columns --tau 0.5 --beta 1.5 --gamma 6".split()


def lasting(iterations):
    """Parameters for a solve of exactly this many iterations."""
    return QUICK | {"frhd": QUICK["frhd"] | {"tolerance": 0, "eta": 1, "rho": 0.1,
                                             "max_iterations": iterations}}


# Holds a worker until it is cancelled, on a server with HOLDS_WORKERS among its flags.
ENDLESS = lasting(1_000_000)
HOLDS_WORKERS = {"max_iterations": 1_000_000, "threads": 1}


def scene(shape=(24, 20, 12), seed=0, noise=0.05):
    """A float32 cube of three materials, about 0 to 1, with Gaussian noise."""
    random = np.random.default_rng(seed)
    rows, columns = np.meshgrid(np.arange(shape[0]), np.arange(shape[1]), indexing="ij")
    maps = np.stack([np.sin(rows / 7) ** 2, np.cos(columns / 5) ** 2,
                     (rows // 8 + columns // 8) % 2])
    spectra = random.uniform(0.05, 0.35, (3, shape[2]))
    clean = np.tensordot(maps.astype("f4"), spectra.astype("f4"), (0, 0))
    return clean + noise * random.standard_normal(shape, "f4")


def header_of(array, parameters=QUICK, output=None, **cube):
    rows, columns, bands = array.shape
    described = {"rows": rows, "columns": columns, "bands": bands, "interleave": "INTERLEAVE_BIP",
                 "sample_type": f"SAMPLE_TYPE_{array.dtype.name.upper()}"}
    return solve_pb2.Header(cube=described | cube, parameters=parameters, output=output)


def chunks_of(data, size=1 << 20):
    pieces = (data[start:start + size] for start in range(0, len(data), size))
    return [cube_pb2.Chunk(data=piece, crc32=zlib.crc32(piece)) for piece in pieces]


def denoise_requests(header, data, size=1 << 20):
    return [api.DenoiseRequest(header=header),
            *(api.DenoiseRequest(chunk=chunk) for chunk in chunks_of(data, size))]


def events_of(responses, kind):
    return [getattr(response, kind) for response in responses if response.HasField(kind)]


def samples_of(responses):
    return b"".join(chunk.data for chunk in events_of(responses, "chunk"))


def start_denoise(stub, array, parameters=QUICK, timeout=PATIENCE, **options):
    requests = denoise_requests(header_of(array, parameters), array.tobytes())
    return stub.Denoise(iter(requests), timeout=timeout, **options)


def denoise(stub, array, parameters=QUICK, **options):
    """The bytes of the result."""
    return samples_of(list(start_denoise(stub, array, parameters, **options)))


def next_event(call, kind):
    return next(getattr(response, kind) for response in call if response.HasField(kind))


class OpenStream:
    """Requests that are sent as they are put, on a stream that stays open until it is closed."""

    def __init__(self, *requests):
        self.waiting = queue.SimpleQueue()
        self.put(*requests)

    def put(self, *requests):
        for request in requests:
            self.waiting.put(request)

    def close(self):
        self.waiting.put(None)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def __iter__(self):
        return self

    def __next__(self):
        if (request := self.waiting.get()) is None:
            raise StopIteration
        return request


@contextlib.contextmanager
def refused(code, *words):
    """Expects a gRPC error with this code, whose message has these words."""
    with pytest.raises(grpc.RpcError) as caught:
        yield
    assert caught.value.code().name == code, caught.value.details()
    for word in words:
        assert word in caught.value.details()


class Jobs:
    """The job calls of one caller."""

    def __init__(self, stub, token=None):
        self.stub = stub
        self.options = {"timeout": PATIENCE}
        if token:
            self.options["metadata"] = [("authorization", f"Bearer {token}")]

    @classmethod
    def on(cls, channel):
        return cls(denoiser_pb2_grpc.DenoiserStub(channel))

    def create(self, header, **fields):
        request = api.CreateJobRequest(header=header, **fields)
        return self.stub.CreateJob(request, **self.options).job

    @staticmethod
    def upload_requests(id, data, offset=0, size=1 << 20):
        return [api.UploadJobRequest(start={"id": id, "offset": offset}),
                *(api.UploadJobRequest(chunk=chunk) for chunk in chunks_of(data, size))]

    def upload(self, id, data, offset=0):
        return self.stub.UploadJob(iter(self.upload_requests(id, data, offset)), **self.options).job

    def submit(self, array, parameters=QUICK, **fields):
        """The new job's id."""
        id = self.create(header_of(array, parameters), **fields).id
        return self.upload(id, array.tobytes()).id

    def get(self, id):
        return self.stub.GetJob(api.GetJobRequest(id=id), **self.options).job

    def metadata(self, id):
        return self.stub.GetJob(api.GetJobRequest(id=id), **self.options).metadata

    def state(self, id):
        return state_of(self.get(id))

    def await_state(self, id, state):
        wait_until(lambda: self.state(id) == state, f"the job to be {state}")

    def watch(self, id):
        return (seen.job for seen in self.stub.WatchJob(api.WatchJobRequest(id=id), **self.options))

    def wait(self, id):
        return list(self.watch(id))[-1]

    def list(self, **fields):
        return self.stub.ListJobs(api.ListJobsRequest(**fields), **self.options)

    def cancel(self, id):
        return self.stub.CancelJob(api.CancelJobRequest(id=id), **self.options).job

    def delete(self, id):
        self.stub.DeleteJob(api.DeleteJobRequest(id=id), **self.options)

    def download(self, id, **fields):
        request = api.DownloadJobRequest(id=id, **fields)
        return samples_of(list(self.stub.DownloadJob(request, **self.options)))

    def result(self, id):
        job = self.wait(id)
        assert state_of(job) == "succeeded", job.error
        return self.download(id)


def state_of(job):
    return job_pb2.JobState.Name(job.state).removeprefix("JOB_STATE_").lower()
