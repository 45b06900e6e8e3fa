import subprocess


class Authority:
    """A certificate authority in a folder, made with openssl."""

    def __init__(self, folder, name="authority"):
        self.folder = folder
        self.cert, self.key = self._make(name)

    def issue(self, name):
        """The paths of a certificate for loopback, and of its key."""
        return self._make(name, "-CA", self.cert, "-CAkey", self.key,
                          "-addext", "basicConstraints=CA:FALSE",
                          "-addext", "subjectAltName=IP:127.0.0.1,DNS:localhost")

    def _make(self, name, *more):
        cert, key = self.folder / f"{name}.pem", self.folder / f"{name}.key"
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                        "ec_paramgen_curve:P-256", "-nodes", "-days", "2", "-subj", f"/CN={name}",
                        "-out", cert, "-keyout", key, *more], check=True, capture_output=True)
        return cert, key
