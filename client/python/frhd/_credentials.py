"""Certificates and tokens, from arguments or from the variables that the frhd command reads."""

import ipaddress
import os
import re
from pathlib import Path
from typing import Any

import grpc

File = str | os.PathLike[str]


def is_loopback(address: str) -> bool:
    if address.startswith(("unix:", "unix-abstract:")):
        return True
    parts = re.fullmatch(r"(?:dns:///)?\[?(.+?)\]?:\d+", address)
    host = parts[1].lower() if parts else ""
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _is_on(given: bool | None, variable: str) -> bool:
    if given is not None:
        return given
    text = os.environ.get(variable, "").lower()
    if text not in ("1", "true", "yes", "on", "0", "false", "no", "off", ""):
        raise ValueError(f"{variable} is {text!r}, but must be true or false")
    return text in ("1", "true", "yes", "on")


def _read(given: File | None, variable: str) -> bytes | None:
    if not (path := given or os.environ.get(variable)):
        return None
    if not (text := Path(path).read_bytes()):
        raise ValueError(f"{path}: the file is empty")
    return text


def channel_credentials(tls: bool | None, ca_cert: File | None, client_cert: File | None,
                        client_key: File | None) -> Any:
    """None without TLS."""
    if tls is False:
        if ca_cert or client_cert or client_key:
            raise ValueError("a certificate is given, but tls is False")
        return None
    authority = _read(ca_cert, "FRHD_CA_CERT")
    chain, key = _read(client_cert, "FRHD_CLIENT_CERT"), _read(client_key, "FRHD_CLIENT_KEY")
    if bool(chain) != bool(key):
        raise ValueError("a client certificate and its key must be given together")
    if authority or chain or _is_on(tls, "FRHD_TLS"):
        return grpc.ssl_channel_credentials(authority, key, chain)
    return None


def call_metadata(token: str | None, address: str, encrypted: bool,
                  allow_plaintext: bool | None) -> list[tuple[str, str]]:
    if token is None:
        stored = _read(None, "FRHD_TOKEN_FILE")
        token = stored.decode(errors="replace") if stored else os.environ.get("FRHD_TOKEN", "")
    if not (token := token.removeprefix("\ufeff").strip()):
        return []
    if not re.fullmatch("[!-~]+", token):
        raise ValueError("the token must be one word of ASCII characters")
    if not (encrypted or is_loopback(address)
            or _is_on(allow_plaintext, "FRHD_ALLOW_PLAINTEXT_TOKEN")):
        raise ValueError(f"the token would go to {address} in clear text: use tls=True, or "
                         "allow_plaintext_token=True")
    return [("authorization", "Bearer " + token)]
