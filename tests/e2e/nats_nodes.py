"""Runs Debian's nats-server on loopback, alone or as a cluster."""

import json
import shutil
import socket
import subprocess
import time
from pathlib import Path

from harness import wait_until

PROGRAM = shutil.which("nats-server") or "/usr/sbin/nats-server"


def free_ports(count):
    """Below the range from which the system hands ports to other tests."""
    ports = []
    candidate = 20000 + time.time_ns() // 1000 % 10000
    while len(ports) < count:
        candidate += 1
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", candidate)) != 0:
                ports.append(candidate)
    return ports


class Node:
    def __init__(self, folder, port, settings):
        self.folder, self.port = Path(folder), port
        self.folder.mkdir(parents=True)
        self.url = f"nats://127.0.0.1:{port}"
        settings = {"listen": f"127.0.0.1:{port}", "server_name": self.folder.name,
                    "jetstream": {"store_dir": self.folder}} | settings
        (self.folder / "nats.conf").write_text(json.dumps(settings, default=str, indent=1))
        self.process = None

    def start(self):
        log = self.folder / "nats.log"
        with open(log, "w") as lines:
            self.process = subprocess.Popen([PROGRAM, "-c", self.folder / "nats.conf"],
                                            stderr=lines)
        wait_until(lambda: "Server is ready" in log.read_text() or self.process.poll())
        assert self.process.poll() is None, log.read_text()

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()


class Nats:
    """Keywords go into each node's configuration."""

    def __init__(self, folder, size=1, **settings):
        ports = free_ports(2 * size)
        routes = [f"nats://127.0.0.1:{port}" for port in ports[size:]]
        self.nodes = []
        for number in range(size):
            if size > 1:
                settings["cluster"] = {"name": "test", "routes": routes,
                                       "listen": f"127.0.0.1:{ports[size + number]}"}
            self.nodes.append(Node(Path(folder) / f"node{number}", ports[number], settings))
        self.flags = {"nats": ",".join(node.url for node in self.nodes), "nats_replicas": size,
                      "state_dir": Path(folder) / "shared"}

    def __enter__(self):
        for node in self.nodes:
            node.start()
        return self

    def __exit__(self, *_):
        for node in self.nodes:
            node.kill()
