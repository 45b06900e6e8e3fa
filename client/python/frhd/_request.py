"""From the arguments of a call to what it sends."""

import sys
from collections.abc import Mapping
from typing import Any

from frhd._download import check_out
from frhd._input import ArrayInput, Input
from frhd._layout import DEFAULT_AXES, Array, parse_axes
from frhd._options import Options, make_header
from frhd._spectral import spectral_input
from frhd._upload import Source
from frhd._xarray import XarrayInput


def _is_a(given: Any, kind: str) -> bool:
    """An object of an optional library exists only if the caller has imported that library."""
    module, _, name = kind.rpartition(".")
    return isinstance(given, getattr(sys.modules.get(module), name, ()))


def _input_of(given: Any, axes: str | None, subject: str) -> Input:
    if _is_a(given, "xarray.DataArray"):
        return XarrayInput(given, axes, subject)
    if _is_a(given, "xarray.Dataset"):
        cubes = [name for name, variable in given.data_vars.items() if variable.ndim == 3]
        raise TypeError(f"{subject} is a Dataset: pass one of its cubes, which are {cubes}")
    if _is_a(given, "spectral.image.Image"):
        return spectral_input(given, axes, subject)
    return ArrayInput(given, parse_axes(axes or DEFAULT_AXES), subject)


class Request:
    """Making one checks the arguments, and sends nothing."""

    def __init__(self, array: Any, out: Array | None, options: Options,
                 metadata: Mapping[str, str] | None = None) -> None:
        self.cube = _input_of(array, options.get("axes"), "the array")
        self.cube.band_axis = self.cube.band_axis.with_header(metadata or {})
        self.out = out
        reference = self._beside(options.get("noise_from"), options, "noise_from")
        variance = self._beside(options.get("variance"), options, "variance")
        if out is not None:
            check_out(out, self.cube.shape, self.cube)
        self.header = make_header(self.cube, reference, variance, out, options)
        self.source = Source(self.cube, reference, variance, self.header)

    def _beside(self, given: Any, options: Options, subject: str) -> Input | None:
        """A plain array has the cube's axes. Any other knows its own, unless they were named."""
        if given is None:
            return None
        knows = _is_a(given, "xarray.DataArray") or _is_a(given, "spectral.image.Image")
        return _input_of(given, options.get("axes") if knows else ",".join(self.cube.axes), subject)
