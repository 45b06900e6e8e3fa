"""Holds the program frhd-server, which the package frhd starts when no server is named."""

import os
import sys

PROGRAM = os.path.join(os.path.dirname(__file__), "bin", "frhd-server")


def main() -> None:
    os.execv(PROGRAM, [PROGRAM, *sys.argv[1:]])
