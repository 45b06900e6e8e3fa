import contextlib
import select
import socket
import socketserver
import threading


class Relay(socketserver.ThreadingTCPServer):
    """A link to a loopback address that cuts every connection after so many bytes."""

    daemon_threads = True

    def __init__(self, target, bytes_per_connection):
        super().__init__(("127.0.0.1", 0), None)
        self.address = f"127.0.0.1:{self.server_address[1]}"
        self.port, self.budget, self.cuts = int(target.split(":")[1]), bytes_per_connection, 0
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def finish_request(self, near, _):
        with socket.create_connection(("127.0.0.1", self.port)) as far:
            other, left = {near: far, far: near}, self.budget
            with contextlib.suppress(OSError):
                while left > 0:
                    for side in select.select(list(other), [], [])[0]:
                        if not (data := side.recv(1 << 16)):
                            return
                        other[side].sendall(data)
                        left -= len(data)
                self.cuts += 1
