"""The spectra of the keyword `keep`, from an array or a file."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from frhd._input import BandAxis
from frhd._layout import Array
from frhd._spectra import spectra_for
from frhd._table import read_table
from frhd.v1 import solve_pb2


def _from_array(given: Any, bands: int) -> Array:
    try:
        array = np.ma.filled(np.ma.asarray(given, float), np.nan)
    except (TypeError, ValueError) as error:
        raise TypeError(f"keep must be a path, or an array of numbers: {error}") from None
    if array.shape == (0,):
        return np.empty((0, bands))
    if array.ndim not in (1, 2) or bands not in array.shape:
        raise ValueError(f"the shape of keep is {array.shape}, but must be ({bands},) or "
                         f"(spectra, {bands}), as the cube has {bands} bands")
    spectra: Array = np.atleast_2d(array if array.shape[-1] == bands else array.T)
    for number, spectrum in enumerate(spectra, 1):
        if not np.isfinite(spectrum).all():
            raise ValueError(f"spectrum {number} of keep has a value that is not finite")
        if not spectrum.any():
            raise ValueError(f"spectrum {number} of keep is zero in every band")
    return spectra


def add_kept(header: solve_pb2.Header, given: Any, cube: BandAxis) -> None:
    if isinstance(given, str | os.PathLike):
        try:
            spectra = spectra_for(cube, set(header.cube.bad_bands), read_table(Path(given)))
        except ValueError as error:
            raise ValueError(f"keep: {os.fspath(given)}: {error}") from None
    else:
        spectra = _from_array(given, cube.size)
    # A peak of 1 fits any float.
    header.keep.extend(solve_pb2.Spectrum(values=(spectrum / np.abs(spectrum).max()).tolist())
                       for spectrum in spectra)
