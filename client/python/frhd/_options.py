"""From keywords to the API's header."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
from google.protobuf.descriptor import EnumDescriptor
from numpy.typing import ArrayLike, DTypeLike

from frhd._input import Input
from frhd._keep import add_kept
from frhd._layout import Array, Cube, memory_order, order_fields, sample_type
from frhd.v1 import cube_pb2, solve_pb2
from frhd.v1.keywords import Keywords

_FLAGGED = {"uncertainty": cube_pb2.COMPONENT_UNCERTAINTY, "repairs": cube_pb2.COMPONENT_REPAIRS}


class Options(Keywords, total=False):
    """The keywords of denoise, solve and submit. None stands for the default.

    These are about the input and the result. The solve's parameters are inherited.
    """

    axes: str | None
    nodata: float | None
    bad_bands: Iterable[int] | None
    dtype: DTypeLike | None
    components: Sequence[Literal["sparse", "stripes", "weights", "uncertainty", "repairs"]] | None
    uncertainty: bool | None  # The same as components=["uncertainty"].
    repairs: bool | None  # The same as components=["repairs"].
    # Spectra whose amplitude must not change: one, an array of spectra x bands, or a CSV file.
    keep: ArrayLike | str | os.PathLike[str] | None
    # A dark frame or a uniform panel, with the cube's axes, bands and `nodata`.
    noise_from: Cube | None
    # Each sample's variance, with the cube's axes. Any of them may have a length of 1.
    variance: Cube | None


def short_name(enum: EnumDescriptor, number: int) -> str:
    """Such as "queued" for JOB_STATE_QUEUED."""
    prefix = enum.values[0].name.removesuffix("UNSPECIFIED")
    value = enum.values_by_number.get(number)
    return str(value.name.removeprefix(prefix).lower() if value else number)


def _set(message: Any, name: str, value: Any, keyword: str = "") -> None:
    field = message.DESCRIPTOR.fields_by_name[name]
    if isinstance(value, np.generic):
        value = value.item()
    given = f"{keyword or name} has {value!r}"
    if enum := field.enum_type:
        choices = {short_name(enum, choice.number): choice.number for choice in enum.values[1:]}
        if value not in choices:
            raise ValueError(f"{given}, but must be one of {', '.join(choices)}")
        value = choices[value]
    try:
        if hasattr(current := getattr(message, name), "append"):
            current.append(value)
        else:
            setattr(message, name, value)
    except TypeError:
        raise TypeError(f"{given}, which is of the wrong type") from None
    except ValueError:
        raise ValueError(f"{given}, which is out of range") from None


def check_alone(options: Options) -> None:
    """Of a call that returns the restored cube alone."""
    for name in _FLAGGED:
        if options.get(name):
            raise TypeError(f"denoise returns one cube: use solve(..., {name}=True).{name}")


def _describe(cube: Input, subject: str) -> cube_pb2.Cube:
    name = sample_type(cube.dtype, f"{subject}'s dtype")
    if cube.masked:  # Masked samples travel as NaN.
        name = sample_type(np.promote_types(cube.dtype, np.float16), f"{subject}'s dtype")
    fields: dict[str, Any] = dict(zip(cube.axes, cube.shape)) | order_fields(cube.order)
    return cube_pb2.Cube(sample_type=name, no_data=cube.nodata, **fields)


def make_header(cube: Input, reference: Input | None, variance: Input | None, out: Array | None,
                options: Options) -> solve_pb2.Header:
    """A keyword that is given overrides what the input says of itself."""
    header = solve_pb2.Header(cube=_describe(cube, "the array"))
    if options.get("bad_bands") is None:
        header.cube.bad_bands.extend(cube.bad_bands)
    if reference is not None:
        header.noise_reference.CopyFrom(_describe(reference, "noise_from"))
    if variance is not None:
        header.variance.CopyFrom(_describe(variance, "variance"))
    dtype = options.get("dtype")
    if out is not None:
        if dtype is not None and np.dtype(dtype).name != out.dtype.name:
            raise ValueError(f"dtype is {np.dtype(dtype)}, but that of out is {out.dtype}")
        dtype = out.dtype
        header.output.MergeFrom(cube_pb2.Output(**order_fields(memory_order(out, cube.axes))))
    if cube.masked:
        dtype = dtype if dtype is not None else "f8" if cube.dtype.name == "float64" else "f4"
        if np.dtype(dtype).kind != "f":
            raise TypeError(f"a masked array needs a floating-point result, not {np.dtype(dtype)}")
    if dtype is not None:
        header.output.MergeFrom(cube_pb2.Output(sample_type=sample_type(dtype, "dtype")))

    given: dict[str, Any] = dict(options)
    for keyword, value in given.items():
        if keyword not in Options.__annotations__:
            raise TypeError(f"{keyword!r} is no option: see frhd.Options")
        if value is None or keyword in ("axes", "dtype", "noise_from", "variance", "keep"):
            continue
        if keyword == "nodata":
            _set(header.cube, "no_data", value, keyword)
            if reference is not None:
                header.noise_reference.no_data = header.cube.no_data
        elif keyword == "bad_bands":
            for band in value:
                if isinstance(band, bool | np.bool_):
                    raise TypeError("bad_bands must be band numbers: use np.flatnonzero on a mask")
                _set(header.cube, keyword, band)
        elif keyword == "components":
            for component in [value] if isinstance(value, str) else value:
                _set(header.output, keyword, component)
        elif keyword in _FLAGGED:
            header.output.components.extend([_FLAGGED[keyword]] if value else [])
        elif keyword in header.parameters.DESCRIPTOR.fields_by_name:
            _set(header.parameters, keyword, value)
        else:
            _set(header.parameters.frhd, keyword, value)
    if (kept := options.get("keep")) is not None:
        add_kept(header, kept, cube.band_axis)
    return header
