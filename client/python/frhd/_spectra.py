"""Fits a table of spectra to a cube's bands. The command's formats/table follows the same rules."""

import re
from collections.abc import Callable, Collection

import numpy as np

from frhd._errors import warn
from frhd._input import BandAxis
from frhd._layout import Array
from frhd._table import Column

_WAVENUMBER_WORDS = {"wavenumber", "wavenumbers", "cm"}
_WAVELENGTH_WORDS = {"wavelength", "wavelengths", "wavelen", "wl", "wvl", "lambda", "wavenumber",
                     "wavenumbers"}
_UNIT_WORDS = {"nm", "um", "micron", "microns", "nanometer", "nanometers", "nanometres",
               "micrometer", "micrometers", "micrometres"}
_COUNT_WORDS = {"band", "bands", "channel", "index", "idx", "number", "no", "nr", "id"}
# From one unit of length to another, the likeliest first.
_UNIT_FACTORS = (1, 1e3, 1e-3, 1e6, 1e-6, 1e9, 1e-9)


def _words(name: str) -> set[str]:
    spelled = name.translate({ord("µ"): "u", ord("μ"): "u", ord("λ"): "lambda"})
    return set(re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", spelled).lower()))


def _is_named_as_count(column: Column) -> bool:
    words = _words(column.name)
    return bool(words) and words <= _COUNT_WORDS and column.name != "NO"  # That is a gas.


def _is_named_as_wavelengths(column: Column) -> bool:
    """A unit counts only by itself, as in "band (nm)": "methane 2300 nm" is a spectrum."""
    words = {word for word in _words(column.name) - _COUNT_WORDS if not word.startswith("cent")}
    return bool(words & _WAVELENGTH_WORDS or (words and words <= _UNIT_WORDS))


def _counts_up(values: Array) -> bool:
    return values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def _is_monotonic(values: Array) -> bool:
    return bool(np.all(np.diff(values) > 0) or np.all(np.diff(values) < 0))


def _is_evenly_spaced(values: Array) -> bool:
    """No step is twice another."""
    steps = np.abs(np.diff(values))
    return len(values) > 2 and _is_monotonic(values) and bool(steps.max() < 2 * steps.min())


def _are_alike(table: Array, cube: Array, tolerance: float) -> bool:
    """Whether they are the same in some unit, but for this share."""
    return len(table) == len(cube) and any(
        np.allclose(factor * table, cube, rtol=tolerance, atol=0) for factor in _UNIT_FACTORS)


def _take(columns: list[Column], is_it: Callable[[Column], bool]) -> Column | None:
    if found := next(filter(is_it, columns), None):
        columns.remove(found)
    return found


def _looks_like_wavelengths(column: Column, cube: BandAxis) -> bool:
    """Of a first column whose name does not tell. In doubt it is a spectrum, and nothing lost."""
    rising = np.sort(column.values)
    if _is_named_as_count(column) and rising[0] <= cube.size:
        return False
    if len(rising) != cube.size:
        return bool(cube.wavelengths and len(rising) > 2 and rising[0] > 0
                    and (_is_monotonic(column.values) or _is_evenly_spaced(rising)))
    return _are_alike(rising, np.sort(cube.wavelengths), 0.01) or bool(
        not column.name and rising[0] >= 100 and _is_evenly_spaced(rising))  # In nanometres.


def _covering_factor(rising: Array, cube: BandAxis, bad_bands: Collection[int]) -> float:
    """From the table's wavelengths to the cube's. They must reach every band that is denoised."""
    def missed(factor: float) -> list[int]:
        wanted = np.divide(cube.wavelengths, factor)
        slack = 0.002 * np.abs(wanted)  # For their rounding.
        reached = (wanted + slack >= rising[0]) & (wanted - slack <= rising[-1])
        return [band for band in np.flatnonzero(~reached) if band not in bad_bands]

    factor = min(_UNIT_FACTORS, key=lambda factor: len(missed(factor)))
    if bands := missed(factor):
        place = f"{cube.wavelengths[bands[0]]:g} {cube.units}".rstrip()
        raise ValueError(f"its wavelengths run from {rising[0]:g} to {rising[-1]:g}, and miss "
                         f"{len(bands)} of the cube's {cube.size} bands, such as band {bands[0]} "
                         f"at {place}: add rows for them, with 0 where a spectrum adds nothing")
    return factor


def _interpolated(axis: Column, spectra: Array, cube: BandAxis,
                  bad_bands: Collection[int]) -> Array:
    kinds = {not _words(name) & _WAVENUMBER_WORDS for name in (axis.name, cube.units) if name}
    if len(kinds) > 1:
        raise ValueError(f"{axis} is not in the cube's kind of unit, which is {cube.units!r}")
    # Where two detectors overlap, a cube's own list may name a wavelength twice.
    if _are_alike(axis.values, np.array(cube.wavelengths), 1e-6):
        return spectra
    order = np.argsort(axis.values)
    rising = axis.values[order]
    if len(twice := rising[1:][np.diff(rising) == 0]):
        raise ValueError(f"{axis} has the wavelength {twice[0]:g} twice")
    wanted = np.divide(cube.wavelengths, _covering_factor(rising, cube, bad_bands))
    return np.array([np.interp(wanted, rising, spectrum[order]) for spectrum in spectra])


def _check_row_for_each_band(columns: list[Column], cube: BandAxis) -> None:
    if (rows := len(columns[0].values)) == cube.size:
        return
    advice = ("give each spectrum a column, not a row" if len(columns) == cube.size else
              "give a row for each band, or a first column named wavelength" if cube.wavelengths
              else "give a row for each band, as the cube has no wavelengths")
    raise ValueError(f"it has {rows} rows of numbers, but the cube has {cube.size} bands: {advice}")


def spectra_for(cube: BandAxis, bad_bands: Collection[int], table: list[Column]) -> Array:
    """Spectra x bands, in the units of the samples."""
    columns = list(table)

    def leads(column: Column) -> bool:
        return len(columns) > 1 and column is columns[0]

    def is_count(column: Column) -> bool:
        if _is_named_as_count(column):
            return bool(axis and not np.any(column.values % 1)) or _counts_up(
                np.sort(column.values))
        return leads(column) and len(column.values) > 2 and _counts_up(column.values)

    axis, count = _take(columns, _is_named_as_wavelengths), None
    if second := _take(columns, _is_named_as_wavelengths):
        raise ValueError(f"{second} is a second column of wavelengths: all spectra must share one")
    while found := _take(columns, is_count):
        count = found
    axis = axis or _take(columns, lambda first: leads(first)
                         and _looks_like_wavelengths(first, cube))
    if wrong := _take(columns, _is_named_as_count):
        raise ValueError(f"{wrong} must number the bands from 0 to {cube.size - 1}, or from 1 to "
                         f"{cube.size}")
    if not columns:
        raise ValueError("it has no spectrum beside its wavelengths or band numbers")

    spectra = np.array([column.values for column in columns])
    if axis and cube.wavelengths:
        spectra = _interpolated(axis, spectra, cube, bad_bands)
    else:
        _check_row_for_each_band(columns, cube)
        if count and _counts_up(np.sort(count.values)):
            spectra = spectra[:, np.argsort(count.values)]
        elif axis:
            warn("keep: the cube has no wavelengths, so each row is taken as one band")
        elif leads(columns[0]) and _is_evenly_spaced(columns[0].values):
            warn(f"keep: {columns[0]} is taken as a spectrum: name it wavelength if it is none")
    if cube.gains:  # A scale that differs between bands changes a spectrum's shape.
        gains = np.nan_to_num(cube.gains)
        spectra = np.divide(spectra, gains, out=np.zeros_like(spectra), where=gains != 0)
    for column, spectrum in zip(columns, spectra):
        if not spectrum.any():
            raise ValueError(f"{column} is zero in every band of the cube")
    return spectra
