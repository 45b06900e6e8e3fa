"""The version of the whole project. CMake reads it here, and scripts/set-version changes it."""

__version__ = "0.2.0"
