"""Runs the real programs, for the end-to-end tests."""

import collections
import contextlib
import os
import re
import signal
import subprocess
import time
import urllib.request
from pathlib import Path

import grpc

from frhd.v1 import denoiser_pb2, denoiser_pb2_grpc

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("FRHD_TEST_BUILD", ROOT / "build")).resolve() / "bin"
SHARED = ROOT.parent / "shared"
PATIENCE = 120  # Seconds until a test that hangs is ended.
SANITIZED = "FRHD_TEST_SANITIZED" in os.environ


def environment(**extra):
    """Ours without FRHD's settings, so that no test reaches a server that it did not start."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("FRHD_")}
    return kept | {name: str(value) for name, value in extra.items()}


def run_frhd(*arguments, status=0, cwd=None, env=None, timeout=PATIENCE):
    """Runs the client to its end, and checks its exit status unless that is None."""
    done = subprocess.run([BIN / "frhd", *map(str, arguments)], cwd=cwd, timeout=timeout,
                          env=environment(**(env or {})), capture_output=True, text=True,
                          errors="replace")
    assert status is None or done.returncode == status, done.stderr
    return done


def start_frhd(*arguments, cwd=None, env=None, stderr=subprocess.PIPE):
    return subprocess.Popen([BIN / "frhd", *map(str, arguments)], cwd=cwd, text=True,
                            env=environment(**(env or {})), stdout=subprocess.PIPE, stderr=stderr)


def wait_until(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return value


class Server:
    """A frhd-server on free loopback ports. Keywords become flags: queue_limit=1."""

    def __init__(self, folder, env=None, wrapper=(), **flags):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.flags = {"state_dir": self.folder / "state", "listen": "127.0.0.1:0",
                      "metrics_listen": "127.0.0.1:0"} | flags
        self.env, self.wrapper = env or {}, wrapper
        self.process = self.channel = None

    def command(self):
        words = [*self.wrapper, BIN / "frhd-server"]
        for name, value in self.flags.items():
            flag = "--" + name.replace("_", "-")
            words += [flag] if value is True else [] if value is None else [flag, value]
        return list(map(str, words))

    def start(self, **flags):
        """Starts it, or starts it again on the same address."""
        self.flags |= flags
        with open(self.folder / "server.log", "a") as log:
            self.process = subprocess.Popen(self.command(), stdout=subprocess.PIPE, stderr=log,
                                            text=True, env=environment(**self.env))
        with self.process.stdout as lines:
            for line in lines:
                kind, _, address = line.split()
                if kind == "listening":
                    self.address = self.flags["listen"] = address
                    self.channel = self.connect()
                    self.stub = denoiser_pb2_grpc.DenoiserStub(self.channel)
                    return self
                self.metrics_address = address
        raise AssertionError(f"the server ended with {self.process.wait()}: {self.log()}")

    def refused_start(self, status=1):
        """What the server says when it will not start."""
        done = subprocess.run(self.command(), capture_output=True, text=True, timeout=PATIENCE,
                              env=environment(**self.env))
        assert done.returncode == status, done.stderr
        return done.stderr

    def connect(self, credentials=None):
        """A channel with a connection of its own."""
        options = [("grpc.use_local_subchannel_pool", 1), ("grpc.enable_http_proxy", 0)]
        if credentials:
            return grpc.secure_channel(self.address, credentials, options)
        return grpc.insecure_channel(self.address, options)

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.channel.close()

    def stop(self):
        """Stops it in good order, if it runs, and checks that it ends well."""
        if self.process is None or self.process.returncode is not None:
            return
        self.channel.close()
        self.process.send_signal(signal.SIGTERM)
        self.process.send_signal(signal.SIGINT)  # The second signal cuts the drain short.
        try:
            assert self.process.wait(PATIENCE) == 0, self.log()
        finally:
            self.process.kill()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def log(self):
        return (self.folder / "server.log").read_text()

    def info(self):
        return self.stub.GetServerInfo(denoiser_pb2.GetServerInfoRequest(), timeout=PATIENCE)

    def serving(self):
        check = self.channel.unary_unary("/grpc.health.v1.Health/Check")
        return check(b"", timeout=PATIENCE) == b"\x08\x01"

    def path_to(self, path):
        """A path as the server sees it, which may have mounts of its own."""
        return Path(f"/proc/{self.process.pid}/root{path}")

    def scrape(self):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{self.metrics_address}/metrics", timeout=PATIENCE) as page:
            return page.read().decode()

    def metrics(self):
        """Values by series, such as 'frhd_jobs_total{outcome="failed"}'."""
        rows = (line.rsplit(" ", 1) for line in self.scrape().splitlines() if line[0] != "#")
        return {series: float(value) for series, value in rows}

    def ended(self, outcome):
        return self.metrics()[f'frhd_jobs_total{{outcome="{outcome}"}}']

    def refusals(self, reason):
        return self.metrics()[f'frhd_refusals_total{{reason="{reason}"}}']

    def await_metric(self, series, value):
        wait_until(lambda: self.metrics()[series] == value, f"{series} to be {value}")

    def usage(self, field):
        """A number from /proc/PID/status, such as Threads, or VmHWM in KiB."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.search(rf"^{field}:\s*(\d+)", status, re.MULTILINE)[1])

    def threads(self):
        """How many there are of each name."""
        names = collections.Counter()
        for task in Path(f"/proc/{self.process.pid}/task").iterdir():
            with contextlib.suppress(OSError):
                names[(task / "comm").read_text().strip()] += 1
        return names

    def descriptors(self):
        return len(os.listdir(f"/proc/{self.process.pid}/fd"))
