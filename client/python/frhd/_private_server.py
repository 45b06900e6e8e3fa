"""A frhd-server for one client alone."""

import os
import secrets
import shutil
import subprocess
import weakref

from frhd._credentials import File
from frhd._errors import UnavailableError

# The shell ends the server once its input has a line or closes, so also if this process is killed.
_WATCHDOG = '"$@" & exec >&- 2>&-; read -r _; kill -KILL $!; wait'
# The other FRHD_* variables are meant for a shared server.
_OBEYED = ("FRHD_THREADS", "FRHD_MEMORY_LIMIT", "FRHD_CPU_PATH", "FRHD_MAX_")


def _stop(process: subprocess.Popen[bytes], owner: int) -> None:
    if os.getpid() == owner:  # A forked child must leave its parent's server alone.
        process.communicate(b"\n")


class PrivateServer:
    """Listens on a Unix socket that has no file, wants a token, and stores nothing."""

    def __init__(self, program: File) -> None:
        if not (path := shutil.which(program)):
            raise UnavailableError(f"cannot find the program {program}: put it on the PATH, or "
                                   "name a running server with server= or FRHD_SERVER")
        self.address = "unix-abstract:frhd-" + secrets.token_hex(16)
        self.token = secrets.token_hex(16)
        environment = {name: value for name, value in os.environ.items()
                       if not name.startswith("FRHD_") or name.startswith(_OBEYED)}
        with open(os.memfd_create("tokens"), "wb", buffering=0) as tokens:
            tokens.write(f"private {self.token}".encode())
            process = subprocess.Popen(
                ["/bin/sh", "-c", _WATCHDOG, "frhd", path, "--listen", self.address, "--ephemeral",
                 "--auth-tokens", f"/proc/self/fd/{tokens.fileno()}", "--caller-share", "1",
                 "--metrics-listen", "off", "--log-level", "off"],
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                env=environment, pass_fds=[tokens.fileno()],
                start_new_session=True)  # Ctrl-C is for the caller, which then cancels.
        self.stop = weakref.finalize(self, _stop, process, os.getpid())

        said = b""
        for line in process.stdout or ():
            if line.startswith(b"listening on"):
                return
            said += line
        self.stop()
        raise UnavailableError(f"cannot start {path}: {said.decode(errors='replace').strip()}")
